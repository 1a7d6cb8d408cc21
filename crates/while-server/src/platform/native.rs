//! Threads, files and standard streams, as an operating system gives them.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

/// Whether there are folders to search, files to change and an editor to serve.
pub const IS_NATIVE: bool = true;

pub fn spawn(task: impl Future<Output: Send + 'static> + Send + 'static) {
    tokio::spawn(task);
}

/// Starts `work` at once, on a thread where it may block. `None` if the server ends first.
pub fn compute<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> impl Future<Output = Option<T>> {
    let task = tokio::task::spawn_blocking(work);
    async { task.await.ok() }
}

pub async fn pause(length: std::time::Duration) {
    tokio::time::sleep(length).await;
}

pub fn open(path: &Path) -> io::Result<impl Read + use<>> {
    File::open(path)
}

pub use std::io::{Stdout, stdout};

/// Colours are dropped unless it goes to a terminal.
pub fn stderr() -> impl Write {
    anstream::stderr()
}
