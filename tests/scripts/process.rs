//! The process that runs a script: what it prints, whom it trusts, and when it ends.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::json;
use tempfile::TempDir;

use super::{COUNTDOWN, example, with};
use crate::client::Client;
use crate::{BINARY, codes, execute_in, file_uri, folder};

/// Hashing this tuple is one step that takes for ever.
const ENDLESS: &str = "print('started')\nt = (0,)\nfor i in range(60):\n    t = (t, t)\nu = {t: 0}\n";
/// A script's process that is left behind lives on until its limit, which in a debug build is later than this.
const PATIENCE: Duration = Duration::from_secs(45);

/// Its settings name the script `a.star`.
fn course(script: &str) -> TempDir {
    let files = [("a.star", script), ("p.while", COUNTDOWN), ("while-analyzer.toml", "analyses = ['a.star']")];
    folder(&files.map(|(name, text)| (name, text.as_bytes())))
}

fn serve(server: &mut Command, course: &TempDir, text: &str) -> Client {
    let mut client = Client::of(server.arg("lsp"), json!({"capabilities": {}}));
    client.open(&file_uri(&course.path().join("p.while")), text);
    client
}

#[test]
fn print_reaches_standard_error_in_every_command() {
    let script = example("parity") + "print('one', 2)\nprint('three\\nfour')";
    for command in ["facts p.while -a", "trace p.while -a", "graph p.while -a", "check p.while --format json -a"] {
        let outcome = with(&script, COUNTDOWN, &format!("{command} a.star"));
        let prefix = if command.starts_with("check") { "[a.star] " } else { "" };
        assert_eq!(outcome.err, format!("{prefix}one 2\n{prefix}three\n{prefix}four\n"), "{command}");
        assert!(!outcome.out.contains("three"));
    }
    let flood =
        with(&(example("live") + "[print('x' * 100000) for i in range(200)]"), "skip", "facts p.while -a a.star");
    assert!(flood.status == 0 && flood.err.len() < 9 << 20 && flood.err.ends_with("is left out)\n"));
}

#[test]
fn distrust_is_for_the_scripts_of_a_folder_and_not_for_that_of_a_flag() {
    let course = course(&example("parity"));
    std::fs::write(course.path().join("named.star"), example("parity")).unwrap();
    let mut command = Command::new(BINARY);
    command.current_dir(&course).env("WHILE_ANALYZER_UNTRUSTED", "1");
    let output = command.args(["check", "--format", "concise", "-a", "named.star"]).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(out.contains("[named]") && !out.contains("[a]") && err.contains("a.star` was not run"), "{out}{err}");
}

#[test]
fn a_program_on_which_a_script_runs_away_spoils_no_other() {
    let course =
        course(&(example("parity") + "rows = [[0] * 100000000 for i in range(100) if 'big' in program.variables]"));
    let mut client = serve(&mut Command::new(BINARY), &course, "write big");
    assert!(codes(&client.published()["diagnostics"]).contains(&"broken-analysis"));
    client.open(&file_uri(&course.path().join("other.while")), COUNTDOWN);
    assert!(codes(&client.published()["diagnostics"]).contains(&"a"));

    std::fs::write(course.path().join("big.while"), "write big").unwrap();
    let found = execute_in(course.path(), &["check", "--format", "concise"], "").out;
    assert!(found.contains("[a]") && found.matches("[broken-analysis]").count() == 1, "{found}");
}

/// Standard error closes once the script's process has ended too.
fn outlives(parent: &mut Child) -> impl FnOnce() -> bool + use<> {
    let mut lines = BufReader::new(parent.stderr.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().ends_with("started"));
    let (sender, closed) = mpsc::channel();
    std::thread::spawn(move || sender.send(lines.count()));
    move || closed.recv_timeout(PATIENCE).is_err()
}

#[test]
fn it_ends_with_the_process_that_started_it() {
    let course = course(ENDLESS);
    for command in ["check", "facts p.while -a a.star"] {
        let mut parent =
            Command::new(BINARY).current_dir(&course).args(command.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
        let has_outlived = outlives(&mut parent);
        parent.kill().and_then(|()| parent.wait()).unwrap();
        assert!(!has_outlived(), "{command}");
    }
    let mut client = serve(Command::new(BINARY).stderr(Stdio::piped()), &course, COUNTDOWN);
    let has_outlived = outlives(&mut client.process);
    client.notify("exit", json!(null));
    assert!(!has_outlived());
}

#[cfg(target_os = "linux")]
#[test]
fn it_starts_after_the_binary_has_been_replaced() {
    let (course, installed) = (course(&example("parity")), TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
    let binary = installed.path().join("while-analyzer");
    std::fs::hard_link(BINARY, &binary).unwrap();
    let mut client = serve(&mut Command::new(&binary), &course, "skip");
    client.published();
    std::fs::remove_file(&binary).unwrap();
    client.open(&file_uri(&course.path().join("other.while")), COUNTDOWN);
    assert!(codes(&client.published()["diagnostics"]).contains(&"a"));
}
