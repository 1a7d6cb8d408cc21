//! What the server and `check` ask of a script. Each job has a guarded process, which gets and gives JSON.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use while_analysis::Options;
use while_analysis::report::Request;
use while_ide::{Inspection, UserAnalysis};
use while_syntax::Program;

use super::engine;
use super::guard::{self, Role};
use crate::working::{Shown, Working};

/// An editor sets this for a workspace whose files it does not trust.
const UNTRUSTED: &str = "WHILE_ANALYZER_UNTRUSTED";

/// The other diagnostics wait for a job, so it cannot have as long as a command.
const LONGEST_JOB: Duration = Duration::from_secs(if cfg!(debug_assertions) { 120 } else { 15 });
const PAUSE: Duration = Duration::from_millis(5);

#[derive(Serialize, Deserialize)]
struct Job {
    name: String,
    path: PathBuf,
    program: String,
    // The settings that bear on a script.
    context: String,
    narrowing: bool,
    widening_delay: u32,
    /// `None` asks for an [`Inspection`].
    working: Option<Working>,
}

/// The scripts that have run out of time or memory, each with its text then and the message. Trying one again at each
/// keystroke would hold up everything else, so it rests until it changes.
fn runaways() -> MutexGuard<'static, BTreeMap<PathBuf, (Vec<u8>, String)>> {
    static RUNAWAYS: Mutex<BTreeMap<PathBuf, (Vec<u8>, String)>> = Mutex::new(BTreeMap::new());
    RUNAWAYS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Some script has changed, which may be one that another loads.
pub fn forget_runaways() {
    runaways().clear();
}

fn is_untrusted() -> bool {
    std::env::var_os(UNTRUSTED).is_some_and(|value| !value.is_empty())
}

pub fn inspect(
    analysis: &UserAnalysis,
    program: &Program,
    request: &Request,
    unless_cancelled: &dyn Fn(),
) -> Result<Inspection, String> {
    if is_untrusted() {
        return Ok(Vec::new());
    }
    Job::new(&analysis.name, &analysis.path, program, request, None)
        .delegate(unless_cancelled)
        .map_err(|error| format!("{error:#}"))
}

pub fn show(name: &str, path: &Path, analysis: &while_ide::Analysis, working: Working) -> Result<Shown> {
    if is_untrusted() {
        bail!("`{name}` is not run, as this workspace is not trusted");
    }
    let job = Job::new(name, path, analysis.program(), &analysis.settings().request(), Some(working));
    job.delegate(&|| analysis.db().unwind_if_revision_cancelled())
}

/// Kills the process if its job is given up.
struct Worker(Child);

impl Drop for Worker {
    fn drop(&mut self) {
        // It has usually ended already.
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Job {
    fn new(name: &str, path: &Path, program: &Program, request: &Request, working: Option<Working>) -> Job {
        Job {
            name: name.to_owned(),
            path: path.to_owned(),
            program: program.text().to_owned(),
            context: request.options.context.to_string(),
            narrowing: request.options.narrowing,
            widening_delay: request.conventions.widening_delay,
            working,
        }
    }

    fn delegate<T: DeserializeOwned>(&self, unless_cancelled: &dyn Fn()) -> Result<T> {
        let text = || self.path.is_file().then(|| std::fs::read(&self.path).ok()).flatten().unwrap_or_default();
        if let Some((_, message)) = runaways().get(&self.path).filter(|(then, _)| *then == text()) {
            bail!("{message}");
        }
        let mut command = Role::Job.command()?;
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut worker = Worker(child.context("cannot start a process for the analysis")?);
        let (mut input, mut output) = worker.0.stdin.take().zip(worker.0.stdout.take()).context("it has no pipes")?;
        let (question, (sender, receiver), start) = (serde_json::to_vec(self)?, mpsc::channel(), Instant::now());
        std::thread::spawn(move || {
            let mut answer = Vec::new();
            // A process that ends early shows in its status.
            _ = input.write_all(&question).map(|()| drop(input)).and_then(|()| output.read_to_end(&mut answer));
            sender.send(answer)
        });
        let answer = loop {
            match receiver.recv_timeout(PAUSE) {
                Err(RecvTimeoutError::Timeout) if start.elapsed() < LONGEST_JOB => unless_cancelled(),
                other => break other.ok(),
            }
        };
        let runaway = match answer {
            None => format!("{}: the analysis was stopped after {} seconds", self.name, LONGEST_JOB.as_secs()),
            Some(answer) => match (serde_json::from_slice::<Result<T, String>>(&answer), worker.0.wait()?) {
                (Ok(result), status) if status.success() => return result.map_err(|message| anyhow!(message)),
                (Ok(Err(message)), _) => message,
                (_, status) => guard::crash(&self.name, status),
            },
        };
        runaways().insert(self.path.clone(), (text(), runaway.clone()));
        bail!(runaway)
    }

    fn run(self) -> Result<serde_json::Value> {
        let context = self.context.parse().map_err(|()| anyhow!("there is no context `{}`", self.context))?;
        let mut request = Request::new(Options { context, narrowing: self.narrowing, ..Options::default() });
        request.conventions.widening_delay = self.widening_delay;
        let program = Program::parse(self.program);
        Ok(match self.working {
            Some(working) => {
                serde_json::to_value(working.show(&*engine::open(&self.name, &self.path)?, &program, &request)?)?
            }
            None => serde_json::to_value(engine::inspect(&self.name, &self.path, &program, &request)?)?,
        })
    }
}

fn answer(result: Result<serde_json::Value, String>) {
    // If the parent has gone, nobody waits for this.
    let mut output = std::io::stdout().lock();
    _ = output.write_all(serde_json::json!(result).to_string().as_bytes()).and_then(|()| output.flush());
}

/// Does the job on standard input.
pub fn serve() {
    guard::watch(|reason| answer(Err(reason.to_owned())));
    let job = std::io::read_to_string(std::io::stdin()).map_err(anyhow::Error::from);
    answer(job.and_then(|job| serde_json::from_str::<Job>(&job)?.run()).map_err(|error| format!("{error:#}")));
}
