//! Under `check --isolated`, a submission has no say in its report.

use serde_json::json;

use crate::{Outcome, codes, execute_in, folder};

const BROKEN: &str = "x := ";
const DEAD: &str = "x := 1; x := 2";
const SCRIPT: &str = "lattice = powerset()\nstart = set()\ndef transfer(block, fact):\n    return fact\n\
                      def warn(block, fact):\n    return 'seen'\n";

fn check(files: &[(&str, &str)], flags: &str) -> Outcome {
    let folder = folder(&files.iter().map(|(name, text)| (*name, text.as_bytes())).collect::<Vec<_>>());
    let words = ["check", "--format", "json", "bob"].into_iter().chain(flags.split_whitespace());
    execute_in(folder.path(), &words.collect::<Vec<_>>(), "")
}

#[test]
fn nothing_in_a_submission_silences_a_report() {
    let (toml, silence) = ("bob/while-analyzer.toml", "rules.syntax-error = 'off'");
    let cases: [(&[(&str, &str)], &str); 15] = [
        (&[("bob/p.while", BROKEN), (toml, silence)], "syntax-error"),
        (&[("bob/p.while", BROKEN), ("while-analyzer.toml", silence)], "syntax-error"),
        (&[("bob/p.while", BROKEN), (toml, "extensions = ['none']")], "syntax-error"),
        (&[("bob/p.while", BROKEN), ("bob/.gitignore", "*")], "syntax-error"),
        (&[("bob/p.while", BROKEN), ("bob/.git/info/exclude", "*")], "syntax-error"),
        (&[("bob/.p.while", BROKEN)], "syntax-error"),
        (&[("bob/._p.while", BROKEN)], "syntax-error"),
        (&[("bob/.src/p.while", BROKEN)], "syntax-error"),
        (&[("bob/p.imp", "x = 1; x = 2;")], "dead-assignment"),
        (&[("bob/p.while", "// while-analyzer: rules.syntax-error = off\nx := ")], "syntax-error"),
        (&[("bob/p.while", "// while-analyzer: allow division-by-zero\nwrite 1 / 0")], "division-by-zero"),
        (&[("bob/p.while", "// while-analyzer: live-at-exit = all\nx := 1; write 0")], "dead-assignment"),
        (&[("bob/p.fun", "1 2 // while-analyzer: rules.type-error = off")], "type-error"),
        (&[("bob/p.fun", "1 2 // while-analyzer: allow type-error")], "type-error"),
        (&[("bob/p.fun", "1 2"), (toml, "rules.type-error = 'off'")], "type-error"),
    ];
    for (files, code) in cases {
        assert_eq!(check(files, "").json(), json!([]), "{files:?}");
        let outcome = check(files, "--isolated");
        assert_eq!((outcome.status, codes(&outcome.json()), &*outcome.err), (1, vec![code], ""), "{files:?}");
    }
}

#[test]
fn what_is_not_heeded_cannot_be_broken() {
    let files = [
        ("bob/while-analyzer.toml", "[extensions"),
        ("bob/p.while", "// while-analyzer: nonsense\nskip"),
        ("bob/p.fun", "// while-analyzer: nonsense\n1"),
        ("bob/._p.while", "\0\x05\x16\x07"),
    ];
    let outcome = check(&files, "--isolated");
    assert_eq!((outcome.status, outcome.json()), (0, json!([])), "{}", outcome.err);
}

#[test]
fn flags_count_and_only_their_scripts_run() {
    let files = [
        ("bob/p.while", "skip"),
        ("bob/while-analyzer.toml", "analyses = ['theirs.star']"),
        ("bob/theirs.star", SCRIPT),
        ("ours.star", SCRIPT),
    ];
    assert_eq!(codes(&check(&files, "-a ours.star").json()), ["theirs", "ours"]);
    let found = check(&files, "-a ours.star --isolated --rules.ours error").json();
    assert_eq!((codes(&found), &found[0]["severity"]), (vec!["ours"], &json!("error")));
    assert_eq!(codes(&check(&[("bob/p.wl", DEAD)], "--isolated --extensions wl").json()), ["dead-assignment"]);
}

#[test]
fn no_fix_is_made_in_another_tools_file() {
    let outcome = check(&[("bob/data.imp", "width=1\nwidth=2\n")], "--isolated --fix");
    assert!(outcome.err.contains("does not look like WHILE"), "{}", outcome.err);
}

#[test]
fn a_submission_with_a_second_extension_is_named() {
    let checked = check(&[("bob/a.while", "skip"), ("bob/b.while.txt", BROKEN), ("bob/notes.txt", "")], "--isolated");
    assert!(
        checked.err.contains("b.while.txt` for its extension") && !checked.err.contains("notes"),
        "{}",
        checked.err
    );
}
