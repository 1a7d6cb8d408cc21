//! Analyses that users write in Starlark.

mod commands;
mod editor;
mod mistakes;
mod process;
mod verify;

use std::fs;

use crate::{Outcome, ROOT, execute_in, folder};

const COUNTDOWN: &str = "read n; x := 2 * n; while x != 7 do x := x - 2; write x";

fn example(name: &str) -> String {
    fs::read_to_string(format!("{ROOT}/examples/analyses/{name}.star")).unwrap().replace("\r\n", "\n")
}

/// An example with one piece of its text replaced.
fn changed(name: &str, from: &str, to: &str) -> String {
    let text = example(name);
    assert_eq!(text.matches(from).count(), 1, "{from}");
    text.replace(from, to)
}

/// Runs a command line in a folder that has `a.star` and `p.while`.
fn with(script: &str, program: &str, command: &str) -> Outcome {
    let folder = folder(&[("a.star", script.as_bytes()), ("p.while", program.as_bytes())]);
    execute_in(folder.path(), &command.split_whitespace().collect::<Vec<_>>(), "")
}
