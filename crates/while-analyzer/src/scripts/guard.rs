//! Runs scripts in a second process of this program, which watches itself.
//!
//! Starlark counts steps and memory between its operations. One operation, such as `[0] * n` or the hash of a deep tuple,
//! can still take any time, any memory or the whole stack, and only the end of a process stops that.

use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use super::engine::running;

/// The environment variable that tells a process what it was started for.
const ROLE: &str = "WHILE_ANALYZER_GUARDED";

/// The limit on steps ends any ordinary call long before this.
const LONGEST_CALL: Duration = Duration::from_secs(if cfg!(debug_assertions) { 60 } else { 10 });
const MOST_MEMORY: u64 = 1 << 30;
const PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It runs the command line that its parent was given.
    Command,
    /// It does a [job](super::job).
    Job,
}

impl Role {
    fn name(self) -> &'static str {
        if self == Role::Command { "command" } else { "job" }
    }

    /// That of this process, if it is a guarded one.
    pub fn own() -> Option<Role> {
        let name = std::env::var_os(ROLE)?;
        [Role::Command, Role::Job].into_iter().find(|role| name == role.name())
    }

    pub fn command(self) -> Result<Command> {
        let mut command = Command::new(std::env::current_exe().context("cannot start a process for the analysis")?);
        command.env(ROLE, self.name());
        Ok(command)
    }
}

/// Says what has become of a guarded process that has ended by no choice of its own.
pub fn crash(name: &str, status: ExitStatus) -> String {
    format!(
        "{name}: the analysis was stopped, as it ran out of stack or memory ({status}); look for a value that grows without end"
    )
}

/// Runs this command line again in a guarded process, and gives its exit status. `name` is that of the script.
pub fn run_again(name: &str) -> Result<u8> {
    let status = Role::Command.command()?.args(std::env::args_os().skip(1)).status();
    let status = status.context("cannot start a process for the analysis")?;
    status
        .code()
        .and_then(|code| u8::try_from(code).ok())
        .filter(|&code| code <= 2)
        .with_context(|| crash(name, status))
}

/// Ends this process with status 2 if a script runs away, after giving `report` the reason.
pub fn watch(report: fn(&str)) {
    std::thread::spawn(move || {
        let (mut system, mut call, mut since, mut place) = (System::new(), 0, Instant::now(), "the analysis".into());
        let mut memory = || {
            let (system, own) = (system.as_mut().ok()?, sysinfo::get_current_pid().ok()?);
            system.refresh_processes_specifics(
                ProcessesToUpdate::Some(&[own]),
                false,
                ProcessRefreshKind::nothing().with_memory(),
            );
            Some(system.process(own)?.memory())
        };
        let reason = loop {
            std::thread::sleep(PAUSE);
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
