//! Starts a second process of this program, and lets that one see whether the first is still there.

use std::path::PathBuf;
use std::process::Command;

/// The environment variables that tell a process what it was started for, and by which process.
const ROLE: &str = "WHILE_ANALYZER_GUARDED";
const PARENT: &str = "WHILE_ANALYZER_PARENT";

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
    pub fn current() -> Option<Role> {
        let name = std::env::var_os(ROLE)?;
        [Role::Command, Role::Job].into_iter().find(|role| name == role.name())
    }

    pub(super) fn command(self) -> Command {
        let mut command = Command::new(executable());
        command.env(ROLE, self.name()).env(PARENT, std::process::id().to_string());
        command
    }
}

/// An upgrade may remove the file of a running server. Linux can still start that. Elsewhere its successor is started, by
/// the name that started this process.
fn executable() -> PathBuf {
    std::env::current_exe().ok().filter(|path| path.exists()).unwrap_or_else(|| {
        if cfg!(target_os = "linux") {
            "/proc/self/exe".into()
        } else {
            std::env::args_os().next().unwrap_or_default().into()
        }
    })
}

/// A process that is killed cannot end its children, so each has to look for itself.
pub fn is_orphan() -> bool {
    std::env::var(PARENT).ok().and_then(|id| id.parse().ok()).is_some_and(has_ended)
}

#[cfg(unix)]
fn has_ended(parent: u32) -> bool {
    std::os::unix::process::parent_id() != parent
}

#[cfg(not(unix))]
fn has_ended(parent: u32) -> bool {
    use sysinfo::{Pid, ProcessRefreshKind, ProcessesToUpdate, System};

    let (Ok(mut system), parent) = (System::new(), Pid::from_u32(parent)) else { return false };
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[parent]), true, ProcessRefreshKind::nothing());
    system.process(parent).is_none()
}
