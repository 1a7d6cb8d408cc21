//! A script works wherever a built-in analysis does.

use std::fs;

use serde_json::{Value, json};
use while_testing::{Shape, Spelling, program_of, seeds};

use super::{COUNTDOWN, example, with};
use crate::{ROOT, codes, execute, execute_in, folder};

const CALLS: &str = "proc next(val a, res b) is b := a + 1 end; call next(1, x); call next(2, y); write x + y";

fn sides(script: &str, program: &str, flags: &str) -> Vec<Value> {
    let outcome = with(script, program, &format!("facts p.while --format json --live-at-exit none {flags}"));
    let points = outcome.json()["points"].as_array().unwrap().clone();
    points.iter().map(|point| json!([point["label"], point["entry"], point["exit"]])).collect()
}

#[test]
fn the_classical_examples_equal_the_built_in_analyses() {
    let mut labels = 0;
    for (seed, name) in seeds(40).zip(["live", "available", "reaching", "very-busy"].into_iter().cycle()) {
        let (script, text) = (example(name), program_of(seed, Shape::Plain, Spelling::House));
        let of_script = sides(&script, &text, "-a a.star");
        assert_eq!(of_script, sides("", &text, &format!("-a {name}")), "{name}, seed {seed}:\n{text}");
        labels += of_script.len();
    }
    assert!(labels > 200, "{labels}");
}

#[test]
fn each_example_fits_on_a_page() {
    let files = fs::read_dir(format!("{ROOT}/examples/analyses")).unwrap();
    let lengths: Vec<_> = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap().lines().count()).collect();
    assert!(lengths.len() >= 6 && lengths.iter().all(|&lines| lines < 50), "{lengths:?}");
}

#[test]
fn edges_refine_and_loops_widen() {
    let text = "read n; if n > 0 then y := n else y := 0 - n; x := 0; while x < 40 do x := x + 1; write y";
    assert_eq!(sides(&example("signs"), text, "-a a.star")[7][1]["y"], json!(["+", "0"]));
    assert_eq!(sides(&example("intervals"), text, "-a a.star")[7][1]["x"], "(40,40)");
}

#[test]
fn paths_can_know_more_than_the_fixpoint() {
    let text = "if c > 0 then (a := 1; b := 3) else (a := 2; b := 4); s := a + b; write s";
    let at_end = |flags: &str| sides(&example("parity"), text, &format!("-a a.star {flags}"))[6][1]["s"].clone();
    assert_eq!([at_end(""), at_end("--solution mop")], [Value::Null, json!("even")]);
}

#[test]
fn blocks_traces_and_graphs_are_those_of_the_built_in_analysis() {
    let script = example("live");
    assert_eq!(sides(&script, COUNTDOWN, "-a a.star --blocks basic"), sides("", COUNTDOWN, "-a live --blocks basic"));
    let last_line = |command: String| {
        let outcome = with(&script, COUNTDOWN, &format!("{command} --live-at-exit none"));
        assert_eq!(outcome.status, 0, "{command}: {}", outcome.err);
        outcome.out.lines().last().unwrap().to_owned()
    };
    for strategy in ["worklist", "kleene", "chaotic", "lifo", "edges", "round-robin", "reverse-postorder"] {
        let [of_script, built_in] = ["a.star", "live"]
            .map(|name| last_line(format!("trace p.while -a {name} --strategy {strategy} --format csv")));
        assert_eq!(of_script, built_in.replace("LV", "A"), "{strategy}");
    }
    assert!(with(&script, COUNTDOWN, "graph p.while -a a.star --format svg").out.contains("{x}"));
}

#[test]
fn tables_are_handed_out_and_graded() {
    let script = example("parity");
    let [blank, filled] = ["--blank", ""]
        .map(|flag| with(&script, COUNTDOWN, &format!("facts p.while -a a.star --format csv {flag}")).out);
    assert!(filled.contains("even") && !blank.contains("even"));
    let slip = filled.replacen("even", "odd", 1);
    let files = [("a.star", &*script), ("p.while", COUNTDOWN), ("right.csv", &filled), ("slip.csv", &slip)];
    let folder = folder(&files.map(|(name, text)| (name, text.as_bytes())));
    let command = ["grade", "p.while", "-a", "a.star", "right.csv", "slip.csv", "--format", "json"];
    let grades = execute_in(folder.path(), &command, "").json();
    assert_eq!([&grades[0]["verdict"], &grades[1]["verdict"]], ["correct", "wrong"]);
    assert_eq!(grades[1]["wrong"][0]["label"], 2);
}

#[test]
fn calls_follow_the_context_setting_and_a_script_can_override_the_rule() {
    let end = |script: &str, flags: &str| sides(script, CALLS, &format!("-a a.star {flags}")).pop().unwrap()[1].clone();
    let script = example("parity");
    assert_eq!(end(&script, ""), json!({"x": "even", "y": "odd"}));
    assert_eq!(end(&script, "--context call-strings:1"), json!({"x": "even", "y": "odd"}));
    assert_eq!(end(&script, "--context naive"), json!({"x": null, "y": null}));
    let rule = "def enter(call, fact):\n    return start\n\
                def resume(call, before, after):\n    return before | {x: call.callee for x, _ in call.results}\n";
    assert_eq!(end(&(script + rule), ""), json!({"x": "next", "y": "next"}));
}

#[test]
fn a_warning_is_a_diagnostic_like_any_other() {
    let check = |flags: &str, text: &str| {
        execute(&format!("check - -a examples/analyses/parity.star --format json {flags}"), text).json()
    };
    let of_script =
        |found: Value| found.as_array().unwrap().iter().find(|diagnostic| diagnostic["code"] == "parity").cloned();
    assert_eq!(of_script(check("", COUNTDOWN)).unwrap()["start"], json!({"line": 1, "column": 27}));
    assert_eq!(of_script(check("--rules.parity error", COUNTDOWN)).unwrap()["severity"], "error");
    assert_eq!(of_script(check("--rules.parity off", COUNTDOWN)), None);
    assert_eq!(of_script(check("", &COUNTDOWN.replace("while", "\n// while-analyzer: allow parity\nwhile"))), None);
    assert_eq!(codes(&check("", "x := ")), ["syntax-error"]);
}

#[test]
fn a_script_loads_its_neighbours() {
    let script = "load(\"lib/live.star\", \"transfer\")\ndirection = \"backward\"\nlattice = powerset()\nstart = set()";
    let library = example("live");
    let folder = folder(&[("own/a.star", script.as_bytes()), ("own/lib/live.star", library.as_bytes())]);
    let outcome = execute_in(folder.path(), &["facts", "-", "-a", "own/a.star", "--format", "json"], "write x");
    assert_eq!(outcome.json()["points"][0]["entry"], json!(["x"]));
}
