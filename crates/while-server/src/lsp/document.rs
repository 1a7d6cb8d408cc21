//! An open document: its text, and the analysis that catches up with it on another thread.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use tower_lsp_server::ls_types::Uri;
use while_ide::{CancellationToken, Diagnostic, Interruption, catch};

use super::drafts::Shown;
use super::positions::Text;
use crate::config::Settings;
use crate::language::{Analysis, Host, Language};
use crate::platform;

/// One version of a document. Cheap to clone.
#[derive(Clone)]
pub struct Document {
    pub uri: Uri,
    language: Language,
    pub text: Text,
    /// The client's number for it.
    pub version: i32,
    /// Ours. It is never used twice, even by a document that is closed and opened again.
    revision: u64,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    /// The revision that the client has now, or 0 once it has closed the document.
    latest: AtomicU64,
    /// The last revision whose whole answer has been published.
    answered: AtomicU64,
    /// With the revision that it has reached.
    host: Mutex<Option<(u64, Host)>>,
    /// By job. A token lives from when the job has its snapshot until its work ends.
    running: Mutex<HashMap<u64, Weak<CancellationToken>>>,
    shown: Mutex<Arc<Shown>>,
}

fn unique_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Salsa clears a token each time an outermost query returns, so this insists until the work has ended.
fn cancel(token: Weak<CancellationToken>) {
    let was_running = move || token.upgrade().inspect(|token| token.cancel()).is_some();
    if was_running() {
        thread::spawn(move || {
            while was_running() {
                thread::sleep(Duration::from_millis(5));
            }
        });
    }
}

/// Cancels its job when dropped, as happens to the future of a request that the client cancels.
struct Job(Arc<Shared>, u64);

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(token) = lock(&self.0.running).remove(&self.1) {
            cancel(token);
        }
    }
}

impl Document {
    pub fn open(uri: Uri, language: Language, text: Text, version: i32) -> Document {
        let mut document = Document { uri, language, text, version, revision: 0, shared: Arc::default() };
        document.supersede();
        document
    }

    /// Call this after changing the text or the settings. Work on earlier revisions is cancelled.
    pub fn supersede(&mut self) {
        self.revision = unique_number();
        self.cancel_all_but(self.revision);
    }

    pub fn close(self) {
        self.cancel_all_but(0);
    }

    fn cancel_all_but(&self, revision: u64) {
        self.shared.latest.store(revision, Ordering::SeqCst);
        for (_, token) in lock(&self.shared.running).drain() {
            cancel(token);
        }
    }

    pub fn is_latest(&self) -> bool {
        self.shared.latest.load(Ordering::SeqCst) == self.revision
    }

    /// Whether it is the latest, and has had no more than a draft.
    pub fn awaits_diagnostics(&self) -> bool {
        self.is_latest() && self.shared.answered.load(Ordering::SeqCst) != self.revision
    }

    /// What was last published, for this version or an earlier one.
    pub fn shown(&self) -> Arc<Shown> {
        lock(&self.shared.shown).clone()
    }

    pub fn set_shown(&self, diagnostics: Vec<Diagnostic>, is_draft: bool) {
        if !is_draft {
            self.shared.answered.store(self.revision, Ordering::SeqCst);
        }
        *lock(&self.shared.shown) = Arc::new(Shown { text: self.text.rope.clone(), diagnostics });
    }

    /// Runs `work` on the analysis of this revision, on a thread where it may block. It starts at once.
    pub fn query<T: Send + 'static, S, W>(
        &self,
        settings: S,
        work: W,
    ) -> impl Future<Output = Result<T, Interruption>> + use<T, S, W>
    where
        S: FnOnce() -> Settings + Send + 'static,
        W: FnOnce(&Analysis, &Document) -> T + Send + 'static,
    {
        let document = self.clone();
        let number = unique_number();
        lock(&self.shared.running).insert(number, Weak::new());
        let job = Job(self.shared.clone(), number);
        let task = platform::compute(move || {
            catch(|| {
                let analysis = document.snapshot(settings).ok_or(Interruption::Cancelled)?;
                // The analyses of FUN have no token. Their budgets keep them short.
                let token = analysis.as_while().map(|analysis| Arc::new(analysis.cancellation_token()));
                *lock(&document.shared.running).get_mut(&number).ok_or(Interruption::Cancelled)? =
                    token.as_ref().map(Arc::downgrade).unwrap_or_default();
                Ok(work(&analysis, &document))
            })?
        });
        async move {
            let _cancels_if_dropped = job;
            task.await.unwrap_or(Err(Interruption::Cancelled))
        }
    }

    /// `None` if the client has moved on.
    fn snapshot(&self, settings: impl FnOnce() -> Settings) -> Option<Analysis> {
        let mut slot = lock(&self.shared.host);
        if !self.is_latest() {
            return None;
        }
        // The host is out of its slot while it changes, so that a panic leaves none rather than half of one.
        let host = match slot.take() {
            Some((revision, host)) if revision == self.revision => host,
            Some((_, mut host)) => {
                host.update(&String::from(&self.text.rope), &settings().of_files);
                host
            }
            None => Host::new(self.language, &String::from(&self.text.rope), &settings().of_files),
        };
        Some(slot.insert((self.revision, host)).1.snapshot())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;
    use std::time::Instant;

    use while_ide::Thoroughness;

    use super::*;

    fn with_document(test: impl AsyncFnOnce(Document)) {
        let document = Document::open(
            "untitled:a".parse().unwrap(),
            Language::While,
            Text { rope: "x := 1; x := 2".into(), unit: Default::default() },
            1,
        );
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(test(document));
    }

    fn count(analysis: &Analysis, _: &Document) -> usize {
        analysis.diagnostics(Thoroughness::Interactive).len()
    }

    /// Starts a query that misses its first cancellation. The receiver is disconnected once another has ended it, and gets
    /// a message if none comes.
    fn endless_query(
        document: &Document,
    ) -> (impl Future<Output = Result<(), Interruption>> + use<>, mpsc::Receiver<()>) {
        let (alive, signals) = mpsc::channel();
        let query = document.query(Settings::default, move |analysis, document| {
            alive.send(()).unwrap();
            let start = Instant::now();
            let spin = || {
                while start.elapsed() < Duration::from_secs(60) {
                    count(analysis, document);
                }
            };
            _ = catch(spin);
            spin();
            alive.send(()).unwrap();
        });
        signals.recv().unwrap();
        (query, signals)
    }

    #[test]
    fn a_panic_costs_one_query() {
        with_document(async |document| {
            assert_eq!(
                document.query(Settings::default, |_, _| panic!("a bug")).await,
                Err::<(), _>(Interruption::Panicked("a bug".to_owned()))
            );
            assert_eq!(document.query(Settings::default, count).await, Ok(1));
        });
    }

    #[test]
    fn an_edit_cancels_running_analysis() {
        with_document(async |mut document| {
            let (query, _signals) = endless_query(&document);
            document.text.rope = "x := 1".into();
            document.supersede();
            assert_eq!(query.await, Err(Interruption::Cancelled));
            assert_eq!(document.query(Settings::default, count).await, Ok(0));
        });
    }

    #[test]
    fn dropping_a_request_cancels_its_analysis() {
        with_document(async |document| {
            let (query, signals) = endless_query(&document);
            drop(query);
            assert!(signals.recv().is_err());
            assert_eq!(document.query(Settings::default, count).await, Ok(1));
        });
    }
}
