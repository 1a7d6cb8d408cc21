//! The open documents and the settings, and the publishing of diagnostics.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use dashmap::{DashMap, DashSet};
use futures::FutureExt;
use futures::future::{OptionFuture, join};
use tower_lsp_server::Client;
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{ConfigurationItem, Uri};
use while_ide::Interruption;

use super::capabilities::Abilities;
use super::document::Document;
use super::drafts;
use super::features::Features;
use super::outbox::{Notify, Outbox};
use super::settings::{self, SECTION};
use crate::config::{self, Layer, Settings};
use crate::language::Analysis;
use crate::platform;

pub struct Workspace {
    pub client: Client,
    pub abilities: OnceLock<Abilities>,
    documents: DashMap<String, Document>,
    /// In rising order of precedence: the flags, the initialization options, the editor's settings.
    layers: RwLock<[Layer; 3]>,
    /// Counts the editor's news about its settings, so that a late answer cannot undo a later change.
    settings_news: AtomicU64,
    /// The problems that have been shown, and not yet mended.
    shown: DashMap<String, Cause>,
    /// The folders whose settings have named an analysis of the user's.
    folders: DashSet<PathBuf>,
    outbox: Outbox,
}

/// Where to look whether a problem is still there.
enum Cause {
    EditorSettings,
    /// The settings file that applies in this folder.
    SettingsFile(PathBuf),
    Bug,
}

#[derive(Clone, Copy)]
pub enum Origin {
    Initialization = 1,
    Editor = 2,
}

impl Workspace {
    pub fn new(client: Client, flags: Layer, notify: Notify) -> Arc<Workspace> {
        let outbox = Outbox::new(notify);
        let layers = RwLock::new([flags, Layer::default(), Layer::default()]);
        Arc::new(Workspace {
            client,
            abilities: OnceLock::new(),
            documents: DashMap::new(),
            layers,
            settings_news: AtomicU64::new(0),
            shown: DashMap::new(),
            folders: DashSet::new(),
            outbox,
        })
    }

    pub fn abilities(&self) -> Abilities {
        self.abilities.get().copied().unwrap_or_default()
    }

    pub fn document(&self, uri: &Uri) -> Option<Document> {
        self.documents.get(uri.as_str()).map(|document| document.clone())
    }

    pub fn open(self: &Arc<Self>, document: Document) {
        self.documents.insert(document.uri.as_str().to_owned(), document.clone()).into_iter().for_each(Document::close);
        self.analyse(&document, false);
    }

    pub fn change(self: &Arc<Self>, uri: &Uri, change: impl FnOnce(&mut Document)) {
        if let Some(mut document) = self.documents.get_mut(uri.as_str()) {
            change(&mut document);
            document.supersede();
            self.analyse(&document, true);
        }
    }

    pub fn close(&self, uri: Uri) {
        if let Some((_, document)) = self.documents.remove(uri.as_str()) {
            document.close();
        }
        if !self.abilities().pulls_diagnostics {
            self.outbox.withdraw(uri);
        }
    }

    /// Each problem is shown once, not at every keystroke.
    fn warn(&self, problem: String, cause: Cause) {
        if self.shown.insert(problem.clone(), cause).is_none() {
            self.outbox.warn(&problem);
        }
    }

    /// A problem that comes back after it was mended is shown again.
    fn forget_mended(&self) {
        self.shown.retain(|problem, cause| match cause {
            Cause::EditorSettings => self.editor_problems().contains(problem),
            Cause::SettingsFile(folder) => config::resolve(Some(folder), &Layer::default()).1.contains(problem),
            Cause::Bug => true,
        });
    }

    /// After an edit, a draft goes out first if the whole answer is slow.
    fn analyse(self: &Arc<Self>, document: &Document, is_edit: bool) {
        if self.abilities().pulls_diagnostics {
            return;
        }
        let workspace = self.clone();
        let answer = self.query(document, move |features| {
            workspace.outbox.publish(features.document, features.diagnostics(), false)
        });
        let (workspace, document) = (self.clone(), document.clone());
        platform::spawn(async move {
            let prepare = || workspace.query(&document, |features| features.draft()).map(|draft| draft.ok()?);
            let show = |draft| workspace.outbox.publish(&document, draft, true);
            let answer = if is_edit { drafts::before_answer(answer, prepare, show).await } else { answer.await };
            if let Err(Interruption::Panicked(cause)) = answer {
                workspace.warn(format!("internal error, so the diagnostics may be out of date: {cause}"), Cause::Bug);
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
            move || workspace.settings_for(&uri).0,
            move |analysis: &Analysis, document: &Document| {
                work(Features { analysis, document, text: &document.text, abilities })
            },
        )
    }

    /// Answers a request about the document as it is now. `None` if it is not open.
    pub async fn request<T: Send + 'static>(
        self: &Arc<Self>,
        uri: Uri,
        work: impl FnOnce(Features<'_>) -> Result<Option<T>> + Clone + Send + 'static,
    ) -> Result<Option<T>> {
        while let Some(document) = self.document(&uri) {
            let has_same_text =
                || self.document(&uri).is_some_and(|now| now.text.rope.is_instance(&document.text.rope));
            return match self.query(&document, work.clone()).await {
                Ok(answer) => answer,
                // Only the settings have changed. The client cannot know that, so it would not ask again.
                Err(Interruption::Cancelled) if !document.is_latest() && has_same_text() => continue,
                Err(Interruption::Cancelled) => Err(Error::content_modified()),
                Err(Interruption::Panicked(cause)) => Err(Error {
                    code: ErrorCode::InternalError,
                    message: format!("internal error: {cause}").into(),
                    data: None,
                }),
            };
        }
        Ok(None)
    }

    fn overrides(&self) -> Layer {
        let layers = self.layers.read().unwrap_or_else(PoisonError::into_inner);
        Layer(layers.iter().flat_map(|layer| layer.0.clone()).collect())
    }

    fn editor_problems(&self) -> Vec<String> {
        self.overrides().problems(|| self.folders.iter().map(|folder| folder.clone()).collect())
    }

    /// With whether the settings file is sound. It is read for every revision, since not every client watches files.
    fn settings_for(&self, uri: &Uri) -> (Settings, bool) {
        let path = super::paths::of(uri);
        let folder = path.as_deref().and_then(Path::parent);
        let (settings, problems) = config::resolve(folder, &self.overrides());
        if let Some(folder) = folder.filter(|_| !settings.of_files.user_analyses().is_empty()) {
            self.folders.insert(folder.to_owned());
        }
        self.forget_mended();
        for (problem, folder) in problems.iter().zip(folder.iter().cycle()) {
            self.warn(problem.clone(), Cause::SettingsFile(folder.to_path_buf()));
        }
        (settings, problems.is_empty())
    }

    /// Makes the next request see the settings file as it is now. Returns whether all settings are sound.
    pub fn reload_settings(self: &Arc<Self>, uri: &Uri) -> bool {
        self.change(uri, |_| {});
        self.settings_for(uri).1 && self.editor_problems().is_empty()
    }

    pub fn configure(self: &Arc<Self>, origin: Origin, layer: Layer) {
        self.settings_news.fetch_add(1, Ordering::Relaxed);
        let old = std::mem::replace(
            &mut self.layers.write().unwrap_or_else(PoisonError::into_inner)[origin as usize],
            layer.clone(),
        );
        for problem in self.editor_problems() {
            self.warn(problem, Cause::EditorSettings);
        }
        if old != layer {
            self.refresh();
        }
    }

    /// Asks the editor for its settings. Nothing waits for the answer.
    pub fn fetch_settings(self: &Arc<Self>) {
        let workspace = self.clone();
        let news = self.settings_news.fetch_add(1, Ordering::Relaxed) + 1;
        platform::spawn(async move {
            let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) };
            if let Ok([section, ..]) = workspace.client.configuration(vec![item]).await.as_deref()
                && workspace.settings_news.load(Ordering::Relaxed) == news
            {
                workspace.configure(Origin::Editor, settings::in_section(section));
            }
        });
    }

    /// Analyses every document again, with the settings as they are now.
    pub fn refresh(self: &Arc<Self>) {
        self.forget_mended();
        let uris: Vec<Uri> = self.documents.iter().map(|document| document.uri.clone()).collect();
        for uri in uris.iter() {
            self.change(uri, |_| {});
        }
        let client = self.client.clone();
        let abilities = self.abilities();
        if !uris.is_empty() {
            platform::spawn(async move {
                let diagnostics = (abilities.pulls_diagnostics && abilities.refreshes_diagnostics)
                    .then(|| client.workspace_diagnostic_refresh());
                let hints = abilities.refreshes_inlay_hints.then(|| client.inlay_hint_refresh());
                join(OptionFuture::from(diagnostics), OptionFuture::from(hints)).await
            });
        }
    }
}
