//! What the server says unasked. The thread that has a result sends it, which spares it a wait for another.

use std::sync::Mutex;

use tower_lsp_server::ls_types::notification::{Notification, PublishDiagnostics, ShowMessage};
use tower_lsp_server::ls_types::{Diagnostic, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};

use super::document::{Document, lock};
use super::features::Report;

/// Sends the body of a message to the client, from any thread.
pub type Notify = Box<dyn Fn(Vec<u8>) + Send + Sync>;

pub struct Outbox {
    send: Notify,
    /// It is held from the check that a result is current until that is sent, so a late one cannot overtake a newer one.
    turn: Mutex<()>,
}

impl Outbox {
    pub fn new(send: Notify) -> Outbox {
        Outbox { send, turn: Mutex::default() }
    }

    pub fn publish(&self, document: &Document, Report { items, found }: Report, is_draft: bool) {
        let _turn = lock(&self.turn);
        if document.awaits_diagnostics() {
            self.publish_now(document.uri.clone(), items, Some(document.version));
            document.set_shown(found, is_draft);
        }
    }

    /// For a document that has been closed.
    pub fn withdraw(&self, uri: Uri) {
        let _turn = lock(&self.turn);
        self.publish_now(uri, Vec::new(), None);
    }

    pub fn warn(&self, problem: &str) {
        let message = format!("while-analyzer: {problem}");
        self.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }

    fn publish_now(&self, uri: Uri, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
    }

    /// The library would first build a tree of values, which for a few hundred diagnostics takes as long as finding them.
    fn notify<N: Notification>(&self, params: N::Params) {
        let mut body = format!(r#"{{"jsonrpc":"2.0","method":"{}","params":"#, N::METHOD).into_bytes();
        serde_json::to_writer(&mut body, &params).expect("the protocol's types are JSON");
        body.push(b'}');
        (self.send)(body);
    }
}
