//! Ends the server when its editor has gone. The input may stay open then, if another process has inherited it.

use std::thread;
use std::time::Duration;

use sysinfo::{Pid, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, System};

const PAUSE: Duration = Duration::from_secs(1);

/// A process that cannot be seen even now is left alone, because the editor may be outside the server's container.
pub fn exit_with(id: u32) {
    let Ok(mut system) = System::new() else { return };
    let id = Pid::from_u32(id);
    let mut is_running = move || {
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), true, ProcessRefreshKind::nothing());
        system.process(id).is_some_and(|process| process.status() != ProcessStatus::Zombie)
    };
    if is_running() {
        thread::spawn(move || {
            while is_running() {
                thread::sleep(PAUSE);
            }
            // The server writes no files, so there is nothing to finish.
            std::process::exit(1)
        });
    }
}
