//! What the server says unasked. The thread that has a result sends it, which spares it a wait for another.

use std::sync::Mutex;

use tower_lsp_server::ls_types::notification::{PublishDiagnostics, ShowMessage};
use tower_lsp_server::ls_types::{Diagnostic, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};

use super::document::{Document, lock};
use super::features::Report;
use super::{Client, notify};

pub struct Outbox {
    client: Client,
    /// It is held from the check that a result is current until that is sent, so a late one cannot overtake a newer one.
    turn: Mutex<()>,
}

impl Outbox {
    pub fn new(client: Client) -> Outbox {
        Outbox { client, turn: Mutex::default() }
    }

    pub fn publish(&self, document: &Document, Report { items, found }: Report, is_draft: bool) {
        let _turn = lock(&self.turn);
        if document.awaits_diagnostics() {
            self.send(document.uri.clone(), items, Some(document.version));
            document.set_shown(found, is_draft);
        }
    }

    /// For a document that has been closed.
    pub fn withdraw(&self, uri: Uri) {
        let _turn = lock(&self.turn);
        self.send(uri, Vec::new(), None);
    }

    pub fn warn(&self, problem: &str) {
        let message = format!("while-analyzer: {problem}");
        notify::<ShowMessage>(&self.client, ShowMessageParams { typ: MessageType::WARNING, message });
    }

    fn send(&self, uri: Uri, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        notify::<PublishDiagnostics>(&self.client, PublishDiagnosticsParams { uri, diagnostics, version });
    }
}
