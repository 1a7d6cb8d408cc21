//! Results go to standard output, and messages to standard error.

use std::io::Write;

use while_server::{platform, printable};

/// In order of gravity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine,
    Findings,
    Trouble,
}

pub fn tell(message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(platform::stderr(), "{}", printable::lines(message));
}

pub fn complain(message: &str) {
    tell(&format!("error: {message}"));
}
