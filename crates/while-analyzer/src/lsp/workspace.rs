//! The open documents and the settings, and the publishing of diagnostics.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use dashmap::{DashMap, DashSet};
use futures::StreamExt;
use futures::channel::mpsc;
use futures::future::{OptionFuture, join};
use serde_json::Value;
use tower_lsp_server::Client;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{ConfigurationItem, Diagnostic, MessageType, Uri};
use while_ide::{Analysis, Interruption, Settings};

use super::capabilities::Abilities;
use super::document::Document;
use super::features::Features;
use crate::config::{self, Layer};

pub const SECTION: &str = "while-analyzer";

/// Settings in the same section that are meant for the editor's own plugin.
const CLIENT_SETTINGS: [&str; 2] = ["server.", "trace."];

pub struct Workspace {
    pub client: Client,
    pub abilities: OnceLock<Abilities>,
    documents: DashMap<String, Document>,
    /// In rising order of precedence: the flags, the initialization options, the editor's settings.
    layers: RwLock<[Layer; 3]>,
    reported: DashSet<String>,
    outbox: mpsc::UnboundedSender<Notice>,
}

/// These go out through one queue, so that a late result cannot overtake a newer one.
enum Notice {
    Diagnostics(Document, Vec<Diagnostic>),
    Closed(Uri),
    Warning(String),
}

#[derive(Clone, Copy)]
pub enum Origin {
    Initialization = 1,
    Editor = 2,
}

impl Workspace {
    pub fn new(client: Client, flags: Layer) -> Arc<Workspace> {
        let (outbox, notices) = mpsc::unbounded();
        tokio::spawn(deliver(client.clone(), notices));
        let layers = RwLock::new([flags, Layer::default(), Layer::default()]);
        Arc::new(Workspace {
            client,
            abilities: OnceLock::new(),
            documents: DashMap::new(),
            layers,
            reported: DashSet::new(),
            outbox,
        })
    }

    pub fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    pub fn open(self: &Arc<Self>, document: Document) {
        self.documents.insert(document.uri.as_str().to_owned(), document.clone()).into_iter().for_each(Document::close);
        self.analyse(&document);
    }

    pub fn change(self: &Arc<Self>, uri: &Uri, change: impl FnOnce(&mut Document)) {
        if let Some(mut document) = self.documents.get_mut(uri.as_str()) {
            change(&mut document);
            document.supersede();
            self.analyse(&document);
        }
    }

    pub fn close(&self, uri: Uri) {
        if let Some((_, document)) = self.documents.remove(uri.as_str()) {
            document.close();
        }
        if !self.abilities().pulls_diagnostics {
            self.post(Notice::Closed(uri));
        }
    }

    fn post(&self, notice: Notice) {
        // The queue only closes when the server does.
        _ = self.outbox.unbounded_send(notice);
    }

    /// Each problem is shown once, not at every keystroke.
    fn warn(&self, problem: String) {
        if self.reported.insert(problem.clone()) {
            self.post(Notice::Warning(problem));
        }
    }

    fn analyse(self: &Arc<Self>, document: &Document) {
        if self.abilities().pulls_diagnostics {
            return;
        }
        let workspace = self.clone();
        let query = self.query(document, |features| (features.document.clone(), features.diagnostics()));
        tokio::spawn(async move {
            match query.await {
                Ok((document, diagnostics)) => workspace.post(Notice::Diagnostics(document, diagnostics)),
                Err(Interruption::Panicked(cause)) => {
                    workspace.warn(format!("internal error, so the diagnostics may be out of date: {cause}"))
                }
                Err(Interruption::Cancelled) => {}
            }
        });
    }

    fn query<T: Send + 'static, W>(
        self: &Arc<Self>,
        document: &Document,
        work: W,
    ) -> impl Future<Output = std::result::Result<T, Interruption>> + use<T, W>
    where
        W: FnOnce(Features<'_>) -> T + Send + 'static,
    {
        let workspace = self.clone();
        let uri = document.uri.clone();
        let abilities = self.abilities();
        document.query(
            move || workspace.settings_for(&uri),
            move |analysis: &Analysis, document: &Document| {
                work(Features { analysis, document, text: &document.text, abilities })
            },
        )
    }

    /// Answers a request about the document as it is now. `None` if it is not open.
    pub async fn request<T: Send + 'static>(
        self: &Arc<Self>,
        uri: Uri,
        work: impl FnOnce(Features<'_>) -> Result<Option<T>> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(document) = self.documents.get(uri.as_str()).map(|document| document.clone()) else { return Ok(None) };
        self.query(&document, work).await.map_err(|interruption| match interruption {
            Interruption::Cancelled => Error::content_modified(),
            Interruption::Panicked(cause) => {
                Error { code: ErrorCode::InternalError, message: format!("internal error: {cause}").into(), data: None }
            }
        })?
    }

    /// The settings file is read for every revision, so that it also applies where the client watches no files.
    fn settings_for(&self, uri: &Uri) -> Settings {
        let path = uri.to_file_path().filter(|_| uri.scheme().as_str().eq_ignore_ascii_case("file"));
        let overrides = Layer(
            self.layers
                .read()
                .unwrap_or_else(PoisonError::into_inner)
                .iter()
                .flat_map(|layer| layer.0.clone())
                .collect(),
        );
        let (settings, problems) = config::resolve(path.as_deref().and_then(|path| path.parent()), &overrides);
        for problem in problems {
            self.warn(problem);
        }
        settings
    }

    /// `settings` is our section, or an object that has it.
    pub fn configure(self: &Arc<Self>, origin: Origin, settings: &Value) {
        let mut layer = Layer::from_json(settings);
        let prefix = format!("{SECTION}.");
        if layer.0.iter().any(|(name, _)| name.starts_with(&prefix)) {
            layer.0 = layer
                .0
                .into_iter()
                .filter_map(|(name, value)| Some((name.strip_prefix(&prefix)?.to_owned(), value)))
                .collect();
        }
        layer.0.retain(|(name, _)| !name.is_empty() && !CLIENT_SETTINGS.iter().any(|prefix| name.starts_with(prefix)));
        for problem in layer.apply(&mut Settings::default()) {
            self.warn(problem);
        }
        let old = std::mem::replace(
            &mut self.layers.write().unwrap_or_else(PoisonError::into_inner)[origin as usize],
            layer.clone(),
        );
        if old != layer {
            self.refresh();
        }
    }

    /// Asks the editor for its settings. Nothing waits for the answer.
    pub fn fetch_settings(self: &Arc<Self>) {
        let workspace = self.clone();
        tokio::spawn(async move {
            let answer = workspace
                .client
                .configuration(vec![ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) }])
                .await;
            for settings in answer.iter().flatten() {
                workspace.configure(Origin::Editor, settings);
            }
        });
    }

    /// Analyses every document again, with the settings as they are now.
    pub fn refresh(self: &Arc<Self>) {
        let uris: Vec<Uri> = self.documents.iter().map(|document| document.uri.clone()).collect();
        for uri in uris.iter() {
            self.change(uri, |_| {});
        }
        let client = self.client.clone();
        let abilities = self.abilities();
        if !uris.is_empty() {
            tokio::spawn(async move {
                let diagnostics = (abilities.pulls_diagnostics && abilities.refreshes_diagnostics)
                    .then(|| client.workspace_diagnostic_refresh());
                let hints = abilities.refreshes_inlay_hints.then(|| client.inlay_hint_refresh());
                join(OptionFuture::from(diagnostics), OptionFuture::from(hints)).await
            });
        }
    }
}

async fn deliver(client: Client, mut notices: mpsc::UnboundedReceiver<Notice>) {
    while let Some(notice) = notices.next().await {
        match notice {
            Notice::Diagnostics(document, diagnostics) if document.is_latest() => {
                client.publish_diagnostics(document.uri, diagnostics, Some(document.version)).await
            }
            Notice::Diagnostics(..) => {}
            Notice::Closed(uri) => client.publish_diagnostics(uri, Vec::new(), None).await,
            Notice::Warning(problem) => {
                client.show_message(MessageType::WARNING, format!("while-analyzer: {problem}")).await
            }
        }
    }
}
