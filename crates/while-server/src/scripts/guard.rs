//! Runs scripts in a second process of this program, which watches itself.
//!
//! Starlark counts steps and memory between its operations. One operation, such as `[0] * n` or the hash of a deep tuple,
//! can still take any time, any memory or the whole stack, and only the end of a process stops that.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{Read, Write};
use std::path::Path;
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use serde::de::DeserializeOwned;
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::engine::running;
use super::job::Job;
use super::process::{Role, is_orphan};
use crate::printable;

const CANNOT_START: &str = "cannot start a process for the analysis";

/// The limit on steps ends any ordinary call long before this.
const LONGEST_CALL: Duration = Duration::from_secs(if cfg!(debug_assertions) { 60 } else { 10 });
/// The other diagnostics wait for a job, so it cannot have as long as a command.
const LONGEST_JOB: Duration = Duration::from_secs(if cfg!(debug_assertions) { 120 } else { 15 });
const MOST_MEMORY: u64 = 1 << 30;
const PAUSE: Duration = Duration::from_millis(20);
const JOB_PAUSE: Duration = Duration::from_millis(5);

/// Says what has become of a guarded process that has ended by no choice of its own.
fn crash(name: &str, status: ExitStatus) -> String {
    format!(
        "{}: the analysis was stopped, as it ran out of stack or memory ({status}); look for a value that grows without end",
        printable::line(name)
    )
}

/// Runs this command line again in a guarded process, and gives its exit status. `name` is that of the script.
pub fn run_again(name: &str) -> Result<u8> {
    let status = Role::Command.command().args(std::env::args_os().skip(1)).status().context(CANNOT_START)?;
    status
        .code()
        .and_then(|code| u8::try_from(code).ok())
        .filter(|&code| code <= 2)
        .with_context(|| crash(name, status))
}

/// Ends this process with status 2 if a script runs away, after giving `report` the reason. It also ends with its parent.
pub fn watch(report: fn(&str)) {
    std::thread::spawn(move || {
        let (mut system, mut call, mut since, mut place) = (System::new(), 0, Instant::now(), "the analysis".into());
        let mut memory = || {
            let (system, process) = (system.as_mut().ok()?, sysinfo::get_current_pid().ok()?);
            system.refresh_processes_specifics(
                ProcessesToUpdate::Some(&[process]),
                false,
                ProcessRefreshKind::nothing().with_memory(),
            );
            Some(system.process(process)?.memory())
        };
        let reason = loop {
            std::thread::sleep(PAUSE);
            if is_orphan() {
                std::process::exit(2);
            }
            match running() {
                Some((number, _)) if number == call && since.elapsed() > LONGEST_CALL => {
                    break format!("after {} seconds in one call", LONGEST_CALL.as_secs());
                }
                Some(now) if now.0 != call => ((call, place), since) = (now, Instant::now()),
                _ => {}
            }
            if memory().is_some_and(|bytes| bytes > MOST_MEMORY) {
                break "for using too much memory".to_owned();
            }
        };
        report(&format!("{place}: this was stopped {reason}"));
        std::process::exit(2);
    });
}

/// The message of each job that has run out of time or memory, by its [`fingerprint`]. Trying the very same job again would
/// only hold up everything else.
fn runaways() -> MutexGuard<'static, BTreeMap<u64, String>> {
    static RUNAWAYS: Mutex<BTreeMap<u64, String>> = Mutex::new(BTreeMap::new());
    RUNAWAYS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The `question` has the program and the settings.
fn fingerprint(question: &[u8], script: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    (question, script.metadata().and_then(|script| script.modified()).ok()).hash(&mut hasher);
    hasher.finish()
}

/// Some script has changed, which may be one that another loads.
pub fn forget_runaways() {
    runaways().clear();
}

/// Kills the process if its job is given up.
struct Worker(Child);

impl Drop for Worker {
    fn drop(&mut self) {
        // It has usually ended already.
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn delegate<T: DeserializeOwned>(job: Job, unless_cancelled: &dyn Fn()) -> Result<T> {
    let question = serde_json::to_vec(&job)?;
    let fingerprint = fingerprint(&question, &job.path);
    if let Some(message) = runaways().get(&fingerprint) {
        bail!("{message}");
    }
    // It shares standard error, for what the script prints.
    let child = Role::Job.command().stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut worker = Worker(child.context(CANNOT_START)?);
    let (mut input, mut output) = worker.0.stdin.take().zip(worker.0.stdout.take()).context("it has no pipes")?;
    let ((sender, receiver), start) = (mpsc::channel(), Instant::now());
    std::thread::spawn(move || {
        let mut answer = Vec::new();
        // A process that ends early shows in its status.
        _ = input.write_all(&question).map(|()| drop(input)).and_then(|()| output.read_to_end(&mut answer));
        sender.send(answer)
    });
    let answer = loop {
        match receiver.recv_timeout(JOB_PAUSE) {
            Err(RecvTimeoutError::Timeout) if start.elapsed() < LONGEST_JOB => unless_cancelled(),
            other => break other.ok(),
        }
    };
    let runaway = match answer {
        None => {
            format!("{}: the analysis was stopped after {} seconds", printable::line(&job.name), LONGEST_JOB.as_secs())
        }
        Some(answer) => match (serde_json::from_slice::<Result<T, String>>(&answer), worker.0.wait()?) {
            (Ok(result), status) if status.success() => return result.map_err(|message| anyhow!(message)),
            (Ok(Err(message)), _) => message,
            (_, status) => crash(&job.name, status),
        },
    };
    runaways().insert(fingerprint, runaway.clone());
    bail!(runaway)
}

fn answer(result: Result<serde_json::Value, String>) {
    // If the parent has gone, nobody waits for this.
    let mut output = std::io::stdout().lock();
    _ = output.write_all(serde_json::json!(result).to_string().as_bytes()).and_then(|()| output.flush());
}

/// Does the job on standard input.
pub fn serve() {
    watch(|reason| answer(Err(reason.to_owned())));
    let job = std::io::read_to_string(std::io::stdin()).map_err(anyhow::Error::from);
    answer(job.and_then(|job| serde_json::from_str::<Job>(&job)?.run()).map_err(|error| format!("{error:#}")));
}
