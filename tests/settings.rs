//! No flag or setting is passed over in silence.

use while_analysis::report::ANALYSES;

use crate::{Outcome, codes, execute, execute_in, folder};

const PROGRAM: &str = "proc p(val a, res b) is b := a end;\nread n; call p(n, other); result := other + 1\n";

/// Runs a command on `p.while` three times: with the setting in a flag, in the settings file and in a comment.
fn from_each_source(command: &str, results: &str) -> [Outcome; 3] {
    let (flag, line) = (format!("--live-at-exit {results}"), format!("live-at-exit = \"{results}\""));
    [(&*flag, "", String::new()), ("", &*line, String::new()), ("", "", format!("// while-analyzer: {line}"))].map(
        |(flag, settings, comment)| {
            let text = format!("{PROGRAM}{comment}");
            let folder = folder(&[("p.while", text.as_bytes()), ("while-analyzer.toml", settings.as_bytes())]);
            let outcome =
                execute_in(folder.path(), &format!("{command} {flag}").split_whitespace().collect::<Vec<_>>(), "");
            assert_eq!(std::fs::read_to_string(folder.path().join("p.while")).unwrap(), text);
            outcome
        },
    )
}

#[test]
fn a_result_that_the_program_lacks_stops_what_depends_on_it() {
    for command in [
        "optimize p.while",
        "facts p.while -a live",
        "trace p.while -a strongly-live",
        "graph p.while --kind interference",
        "ssa p.while",
        "run p.while --trace",
        "grade p.while -a live p.while",
    ] {
        for Outcome { status, out, err, .. } in from_each_source(command, "rezult") {
            assert!(status == 2 && out.is_empty() && err.contains("`rezult`"), "{command}: {err}");
            assert!(err.contains("did you mean `result`?"), "{err}");
        }
    }
}

#[test]
fn check_reports_a_missing_result_and_calls_nothing_dead() {
    // `b` is a local, and `all` among names is one more name.
    for results in ["rezult", "other,rezult", "b", "other,all"] {
        let outcomes = from_each_source("check p.while --fix --format json", results);
        for (outcome, line) in outcomes.iter().zip([1, 1, 3]) {
            let found = outcome.json();
            assert_eq!((outcome.status, codes(&found)), (1, vec!["invalid-setting"]), "{results}");
            assert_eq!(found[0]["start"]["line"], line);
        }
    }
    assert_eq!(from_each_source("check p.while", "result").map(|outcome| outcome.status), [0; 3]);
}

#[test]
fn any_other_analysis_goes_on_with_a_warning() {
    let text = "high var h; low var l; l := h; x := l + 1; y := x";
    for name in ANALYSES.iter().map(|entry| entry.name) {
        let facts =
            |rule| execute(&format!("facts - -a {name}"), &format!("{text} // while-analyzer: live-at-exit = {rule}"));
        let (depends, misspelt) = (facts("all").out != facts("none").out, facts("rezult"));
        assert!(misspelt.err.contains("`rezult`"), "{name}");
        assert_eq!(misspelt.status, if depends { 2 } else { 0 }, "{name}");
    }
}

#[test]
fn a_flag_without_effect_gets_a_warning() {
    for (command, flag) in [
        ("facts - -a flow", "--solution mop"),
        ("facts - -a summaries", "--blocks basic"),
        ("facts - -a live", "--contexts"),
        ("facts - -a live", "--rules.dead-assignment off"),
        ("facts - -a examples/analyses/signs.star", "--refine-tests off"),
        ("trace - -a live", "--seed 1"),
        ("graph - --kind calls", "--blocks basic"),
        ("ssa - --form three-address", "--phi pruned"),
        ("ssa - --form executable", "--blocks basic"),
        ("run - --input 1", "--seed 1"),
        ("run -", "--extensions wl"),
        ("run examples/factorial.while", "--language fun"),
        ("check -", "--refine-tests off"),
        ("fmt -", "--context naive"),
        ("explain", "--narrowing off"),
    ] {
        let [plain, flagged] = ["", flag].map(|flag| execute(&format!("{command} {flag}"), "x := 1"));
        let warning = format!("warning: `{}` has no effect", flag.split(' ').next().unwrap());
        assert!(
            !plain.err.contains("no effect") && flagged.err.contains(&warning),
            "{command} {flag}: {}",
            flagged.err
        );
        assert_eq!((flagged.status, flagged.out), (0, plain.out), "{command} {flag}");
    }
    for flag in ["--live-at-exit none", "--context small-assumptions"] {
        assert!(
            execute(&format!("facts - -a cfa --language fun {flag}"), "1").err.contains("no effect on a FUN program")
        );
    }
}

#[test]
fn a_comment_without_effect_is_a_mistake() {
    for (language, text) in [
        ("while", "skip\n// while-analyzer: allow dead-assignment"),
        ("while", "skip // while-analyzer: language = fun"),
        ("while", "skip // while-analyzer: live-at-exit = ,"),
        ("fun", "1 // while-analyzer: widening = plain"),
        ("fun", "1 // while-analyser: allow type-error"),
        ("fun", "1 // while-analyzer: allow (why)"),
    ] {
        let found = execute(&format!("check - --format json --language {language}"), text).json();
        assert_eq!(codes(&found), ["invalid-setting"], "{text}");
    }
}

#[test]
fn fmt_heeds_a_rule_from_a_flag() {
    let text = "read x;\nwhile x > 0 do write x; x := x - 1\n";
    assert_eq!(
        ["", "--rules.ambiguous-spelling off"].map(|flag| execute(&format!("fmt - {flag}"), text).status),
        [1, 0]
    );
}

#[test]
fn two_scripts_cannot_share_a_code() {
    let outcome = execute("check - -a a/x.star -a b/x.star", "skip");
    assert!(outcome.status == 2 && outcome.err.contains("rename one"), "{}", outcome.err);
}

#[test]
fn a_name_after_two_dashes_is_no_flag() {
    let folder = folder(&[("--rules.while", b"x := 1; x := 2")]);
    let found = execute_in(folder.path(), &["check", "--format", "json", "--", "--rules.while"], "").json();
    assert_eq!(codes(&found), ["dead-assignment"]);
}

#[test]
fn a_run_needs_no_results_but_a_flag_must_be_right() {
    let outcomes = from_each_source("run p.while --input 1", "rezult");
    assert!(outcomes.iter().all(|outcome| outcome.err.contains("`rezult`")));
    assert_eq!(outcomes.map(|outcome| outcome.status), [2, 0, 0]);
}
