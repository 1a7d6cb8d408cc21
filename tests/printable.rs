//! No control character from a file's text or name reaches a terminal, or forges a line of a report.

use tempfile::TempDir;

use crate::{Outcome, execute, execute_in, folder};

/// An escape sequence, its one-byte form, a bell, a backspace, and marks that reorder text or end a line.
const HOSTILE: &str = "\u{1b}[2J\u{9b}2J\u{7}\u{8}\u{202e}\u{2066}\u{200f}\u{2028}";
const SCRIPT: &str = "lattice = powerset()\nstart = set(['@'])\ndef transfer(block, fact):\n    print('@\\rforged')\n    \
                      return fact\ndef warn(block, fact):\n    return '@\\nforged'\n";

fn hostile(files: &[(&str, &str)]) -> TempDir {
    let files: Vec<_> = files.iter().map(|(name, text)| (*name, text.replace('@', HOSTILE))).collect();
    folder(&files.iter().map(|(name, text)| (*name, text.as_bytes())).collect::<Vec<_>>())
}

#[track_caller]
fn assert_harmless(said: &str, command: &str) {
    let is_raw = |c: char| c == '\r' || (HOSTILE.contains(c) && !c.is_ascii_graphic());
    let is_forged = said.lines().any(|line| line.starts_with("forged"));
    assert!(!said.is_empty() && !said.contains(is_raw) && !is_forged, "{command}: {said:?}");
}

#[test]
fn no_report_passes_on_what_a_file_says() {
    let folder = hostile(&[
        ("p.while", "x := 1; /* @ */ x := 2; // while-analyzer: allow @\nwrite \"@\"; write x"),
        ("bad.while", "write \"@\" @"),
        ("bad.fun", "1 @ // while-analyzer: @ = @"),
        ("a.star", SCRIPT),
        ("bad.star", "load('@\\nforged.star', 'x') # @"),
        ("worse.star", "fail('@\\nforged') # @"),
        ("key/while-analyzer.toml", "\"\\u001b\\nforged\" = 1\nanalyses = [\"\\nforged.star\"]"),
        ("key/p.while", "skip"),
        ("list/while-analyzer.toml", "extensions = \"\\u001b\\nforged\""),
        ("syntax/while-analyzer.toml", "@ = \rforged"),
        ("syntax/p.while", "skip"),
    ]);
    let tables =
        ["table", "json", "markdown", "latex", "csv"].map(|to| format!("facts p.while -a a.star --format {to}"));
    let graphs = ["dot", "mermaid", "svg", "json"].map(|to| format!("graph p.while --format {to}"));
    let checks = ["human", "concise", "json", "sarif"]
        .map(|to| format!("check -a a.star -a bad.star -a worse.star --format {to}"));
    let others = [
        "check --fix",
        "fmt --check",
        "trace p.while -a a.star",
        "ssa p.while",
        "run p.while --trace",
        "run p.while --derivation",
        "run p.while --format json",
        "run bad.while",
        "run bad.fun",
        "verify bad.star",
        "grade p.while -a live bad.while",
    ];
    for command in [&tables[..], &graphs, &checks].concat().iter().map(String::as_str).chain(others) {
        let Outcome { out, err, .. } = execute_in(folder.path(), &command.split(' ').collect::<Vec<_>>(), "");
        assert_harmless(&(out + &err), command);
    }
}

#[cfg(unix)]
#[test]
fn no_report_passes_on_what_a_file_is_called() {
    let name = |rest: &str| format!("{HOSTILE}\r\nforged{rest}");
    let files = [
        (name(".while"), "read x; write 1/x"),
        (name("-bad.while"), "x := "),
        (name("-binary.while"), "\0"),
        (name(".imp"), "data"),
        (name("/while-analyzer.toml"), "wrong = 1"),
        (name("/p.while"), "skip"),
        (name("-ignored/.gitignore"), "*"),
        (name("-ignored/p.while"), "skip"),
    ];
    let folder = hostile(&files.iter().map(|(name, text)| (name.as_str(), *text)).collect::<Vec<_>>());
    std::os::unix::fs::symlink("..", folder.path().join(name("-door"))).unwrap();
    std::os::unix::fs::symlink("../none", folder.path().join(name("-link.while"))).unwrap();
    let commands: [&[&str]; 11] = [
        &["check"],
        &["check", "--format", "concise"],
        &["check", "--format", "json"],
        &["check", "--fix"],
        &["check", &name("-ignored")],
        &["check", &format!("--{}", name(".while"))],
        &["fmt", "--check"],
        &["run", &name(".while"), "--input", "0"],
        &["ssa", &name("-bad.while")],
        &["grade", &name(".while"), "-a", "live", &name(".imp")],
        &["verify", &name(".star")],
    ];
    for command in commands {
        let Outcome { out, err, .. } = execute_in(folder.path(), command, "");
        assert_harmless(&(out + &err), &command.join(" "));
    }
    let found = execute_in(folder.path(), &["check", "--format", "json", &name(".while")], "").json();
    assert_eq!(found[0]["file"], name(".while"));
}

#[test]
fn the_marks_stay_under_the_code() {
    expect_test::expect![[r#"
        warning[dead-assignment]: this value of `x` is never read
         --> -:1:10
          |
        1 | /* ␛� */ x := 1;
          |          ^^^^^^
        2 | x := 2
          | ------ overwritten here

    "#]]
    .assert_eq(&execute("check -", "/* \u{1b}\u{202e} */ x := 1;\r\nx := 2").out);
}

#[test]
fn a_pipe_gets_a_program_and_its_output_as_they_are() {
    let text = format!("write \"{HOSTILE}\"\n");
    for command in ["run -", "fmt -", "check --fix -", "optimize -", "slice - --line 1", "ssa - --form executable"] {
        assert!(execute(command, &text).out.contains(HOSTILE), "{command}");
    }
}

/// `script` gives a command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_does_not() {
    let folder = hostile(&[("p.while", "x := 1; write \"@\"\n")]);
    for command in [
        "run p.while",
        "fmt - < p.while",
        "optimize p.while",
        "optimize p.while --diff",
        "slice p.while --line 1",
        "ssa p.while --form executable",
        "check p.while",
    ] {
        let mut terminal = std::process::Command::new("script");
        terminal.current_dir(&folder).env("NO_COLOR", "1").env("BINARY", crate::BINARY);
        let output = terminal.args(["-qc", &format!("\"$BINARY\" {command}"), "/dev/null"]).output().unwrap();
        let said = String::from_utf8(output.stdout).unwrap().replace("\r\n", "\n");
        assert!(said.contains("[2J"), "{command}: {said:?}");
        assert_harmless(&said, command);
    }
}
