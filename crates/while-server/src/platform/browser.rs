//! The same in a browser's worker, which has one thread. Files and streams are held in memory.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use futures::FutureExt;
use futures::channel::oneshot;
use futures::executor::{LocalPool, LocalSpawner};
use futures::task::LocalSpawnExt;

pub const IS_NATIVE: bool = false;

/// A program may write for ever, and a page cannot show that much.
const MOST_OUTPUT: usize = 8 << 20;

thread_local! {
    static TASKS: RefCell<LocalPool> = RefCell::default();
    static SPAWNER: LocalSpawner = TASKS.with_borrow(LocalPool::spawner);
    /// Dropping one ends a pause.
    static PAUSED: RefCell<Vec<oneshot::Sender<()>>> = RefCell::default();
    static FILES: RefCell<HashMap<PathBuf, String>> = RefCell::default();
    static STDOUT: RefCell<Vec<u8>> = RefCell::default();
    static STDERR: RefCell<Vec<u8>> = RefCell::default();
}

pub fn spawn(task: impl Future + 'static) {
    SPAWNER.with(|spawner| spawner.spawn_local(task.map(drop))).expect("the pool lives as long as the thread");
}

/// Runs the spawned tasks until each has ended or waits for a message.
pub fn run_tasks() {
    PAUSED.take();
    // The spawner borrows the pool when it is first used, which a task must not cause.
    SPAWNER.with(|_| TASKS.with_borrow_mut(LocalPool::run_until_stalled));
}

/// The work waits for its turn, so an edit that has arrived meanwhile can still make it needless.
pub async fn compute<T>(work: impl FnOnce() -> T) -> Option<T> {
    Some(work())
}

/// A worker has no timers while it runs, so this lasts until the tasks are next run.
pub async fn pause(_: std::time::Duration) {
    let (alarm, sleep) = oneshot::channel();
    PAUSED.with_borrow_mut(|paused| paused.push(alarm));
    _ = sleep.await;
}

pub fn is_paused() -> bool {
    PAUSED.with_borrow(|paused| !paused.is_empty())
}

pub fn open(path: &Path) -> io::Result<impl Read + use<>> {
    FILES.with_borrow(|files| files.get(path).cloned()).map(Cursor::new).ok_or(io::ErrorKind::NotFound.into())
}

/// Runs `command` among these files. Returns its result, and its standard output and error without colours.
pub fn with_files<T>(files: HashMap<PathBuf, String>, command: impl FnOnce() -> T) -> (T, String, String) {
    FILES.set(files);
    let result = command();
    let plain = |bytes: Vec<u8>| anstream::adapter::strip_str(&String::from_utf8_lossy(&bytes)).to_string();
    (result, plain(STDOUT.take()), plain(STDERR.take()))
}

pub struct Stdout;

pub fn stdout() -> Stdout {
    Stdout
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        STDOUT.with_borrow_mut(|written| {
            if written.len() + bytes.len() > MOST_OUTPUT {
                return Err(io::Error::other(format!("the output is over {} MiB", MOST_OUTPUT >> 20)));
            }
            written.write(bytes)
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Stderr;

pub fn stderr() -> impl Write {
    Stderr
}

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        STDERR.with_borrow_mut(|written| written.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
