//! FUN from the command line and from an editor.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::client::{Client, URI, change, range};
use crate::{Outcome, codes, execute, execute_in, folder};

const TWO_CALLS: &str = "let f = fn x => x 1 in\nlet g = fn y => y + 2 in\nlet h = fn z => z + 3 in\nf g + f h\n";

fn on(command: &str, text: &str) -> Outcome {
    execute(&format!("{command} - --language fun"), text)
}

#[test]
fn a_run_gives_a_value_or_says_why_it_has_none() {
    assert_eq!(on("run", TWO_CALLS).out, "7\n");
    assert_eq!(on("run --format json", TWO_CALLS).json(), json!({"status": "finished", "value": "7"}));
    let failed = on("run --format json", "1 +\n1 / 0");
    let error = json!({"code": "division-by-zero", "line": 2, "message": "division by zero"});
    assert_eq!((failed.status, failed.json()), (1, json!({"status": "error", "error": error})));
    let endless = on("run --max-steps 1000", "(fn x => x x) (fn x => x x)");
    assert!(endless.status == 1 && endless.err.contains("stopped after 1000 steps"), "{}", endless.err);
    let open = on("run", "x");
    assert!(open.status == 1 && open.err.contains("error[unbound-variable]"), "{}", open.err);
}

#[test]
fn check_finds_both_languages_and_takes_the_settings_of_both() {
    let files = [
        ("a.fun", &b"let x=1 2 in 3"[..]),
        ("b.while", b"x := 1; x := 2"),
        ("while-analyzer.toml", b"rules.unused-binding = 'off'"),
    ];
    let folder = folder(&files);
    let run = |arguments: &[&str]| execute_in(folder.path(), arguments, "");
    assert_eq!(codes(&run(&["check", "--format", "json"]).json()), ["type-error", "dead-assignment"]);
    assert_eq!(run(&["check", "a.fun", "--rules.type-error", "hint"]).status, 0);
    let log = &run(&["check", "--format", "sarif"]).json()["runs"][0];
    assert_eq!(
        log["tool"]["driver"]["rules"][log["results"][0]["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "type-error"
    );
    assert_eq!(run(&["fmt", "a.fun"]).status, 0);
    assert_eq!(std::fs::read_to_string(folder.path().join("a.fun")).unwrap(), "let x = 1 2 in 3\n");
}

#[test]
fn what_belongs_to_the_other_language_is_refused_by_name() {
    for command in
        ["ssa", "optimize", "run --set x=1", "facts -a live", "graph --kind cfg", "trace -a cfa --strategy kleene"]
    {
        let outcome = on(command, "1");
        assert!(outcome.status == 2 && outcome.err.contains("FUN"), "{command}: {}", outcome.err);
    }
    assert!(execute("facts - -a cfa", "skip").err.contains("`cfa` is an analysis of FUN"));
}

#[test]
fn the_graphs_have_the_edges_that_functions_have_added() {
    let edges = |command, text| on(&format!("{command} --format json"), text).json()["edges"].take();
    assert_eq!(
        edges("graph --kind calls", TWO_CALLS),
        json!([
            {"from": null, "to": 4, "kind": "call", "at": [15, 18]},
            {"from": 4, "to": 8, "kind": "call", "at": [3]},
            {"from": 4, "to": 12, "kind": "call", "at": [3]},
        ])
    );
    assert_eq!(
        edges("graph", "(fn x => x) 1"),
        json!([
            {"from": "Ĉ(1)", "to": "Ĉ(4)", "kind": "conditional"},
            {"from": "Ĉ(3)", "to": "ρ̂(x)", "kind": "conditional"},
            {"from": "ρ̂(x)", "to": "Ĉ(1)", "kind": "subset"},
        ])
    );
    assert!(on("graph -a cfa --format svg", "fn x => x < 1").out.contains("Ĉ(4): fn x =&gt; x &lt; 1"));
}

#[test]
fn a_derivation_in_latex_is_a_tree_whose_text_stays_text() {
    let latex = on("trace -a effects --format latex", "fn_X a_b => a_b % 2").out;
    assert_eq!(latex.matches("\\frac").count(), 4, "{latex}");
    assert!(
        latex.contains(r"a\_b \% 2") && latex.contains(r"\mathop{\longrightarrow}\limits^{\mbox{\scriptsize \{X\}}}"),
        "{latex}"
    );
}

#[test]
fn deep_nesting_and_exponential_types_exceed_a_limit_and_long_files_do_not() {
    let doubling = (0..40).map(|n| format!("let f{} = fn x => f{n} (f{n} x) in\n", n + 1)).join("");
    let pairs = (0..60).map(|n| format!("let x{} = (x{n}, x{n}) in\n", n + 1)).join("");
    for text in [
        format!("{}1{}", "(".repeat(20_000), ")".repeat(20_000)),
        format!("{}x", "fn x => ".repeat(20_000)),
        format!("\\{}-> x", "x ".repeat(20_000)),
        format!("{}1", "1 + ".repeat(20_000)),
        format!("let f0 = fn x => (x, x) in {doubling} f40"),
        format!("let f0 = fn x => Cons(x, Nil) in {doubling} f40"),
        format!("let x0 = 1 in {pairs} x60"),
        format!("let id = fn x => x in {}1", "id ".repeat(100)),
    ] {
        assert_eq!(codes(&on("check --format json", &text).json()), ["limit-exceeded"], "{}", &text[..60]);
    }
    let long = format!("let x = 0 in\n{}x", "let x = x + 1 in\n".repeat(20_000));
    assert_eq!((on("check", &long).status, on("run", &long).out.as_str()), (0, "20000\n"));
    assert_eq!(codes(&on("check --format json", &"/* ".repeat(50_000)).json()), ["syntax-error"]);
}

#[test]
fn one_long_name_or_wide_type_does_not_swell_every_row() {
    let long = "n".repeat(20_000);
    let uses = (0..50).map(|n| format!("let x{n} = f {n} in\n")).join("");
    let text = format!("let f = fn_{long} {long} => {long} + 1 in\n{uses} 1");
    for command in ["facts -a cfa", "facts -a effects", "trace -a cfa", "trace -a effects", "graph -a cfa"] {
        let outcome = on(command, &text);
        assert!(outcome.status == 0 && outcome.out.len() < 200_000, "{command}: {} bytes", outcome.out.len());
    }

    let rows = (0..1500).map(|n| format!("let x{n} = {n} in\n")).join("");
    let wide = format!("let p = (1, 1) in {}{rows} 1", "let p = (p, p) in ".repeat(11));
    let outcome = on("facts -a effects", &wide);
    assert!(outcome.status == 0 && outcome.out.len() < 2_000_000, "{} bytes", outcome.out.len());
}

#[test]
fn too_many_flows_cost_only_the_hints() {
    let uses = (0..700).map(|n| format!("let x = id (fn y => y + {n}) x in\n")).join("");
    let text = format!("let id = fn f => f in let x = 0 in\n{uses} (x, fn z => z)");
    assert_eq!(codes(&on("check --format json", &text).json()), [""; 0]);
    let fewer = text.lines().take(10).chain(text.lines().last()).join("\n");
    assert_eq!(codes(&on("check --format json", &fewer).json()), ["unapplied-function"]);
}

#[test]
fn the_server_has_every_feature_for_fun() {
    let mut client = Client::start();
    let document = json!({"uri": URI, "languageId": "fun", "version": 1, "text": TWO_CALLS});
    client.notify("textDocument/didOpen", json!({"textDocument": document}));
    assert_eq!(client.diagnostics(1), json!([]));
    let all = |found: Value, pointer: &str| {
        found.as_array().unwrap().iter().map(|one| one.pointer(pointer).unwrap().clone()).collect::<Value>()
    };

    assert_eq!(
        all(client.at("implementation", 0, 16), "/range"),
        json!([range((1, 8), (1, 21)), range((2, 8), (2, 21))])
    );
    assert_eq!(all(client.at("definition", 3, 2), "/range"), json!([range((1, 4), (1, 5))]));
    assert_eq!(all(client.at("references", 0, 4), "/range/start/character"), json!([4, 0, 6]));
    let hover = client.at("hover", 3, 1)["contents"]["value"].take();
    assert!(hover.as_str().unwrap().contains("- **Effect:** `fn x => x 1` (4), `fn y => y + 2` (8)\n"), "{hover}");
    assert_eq!(all(client.ask("documentSymbol", json!({})), "/name"), json!(["f", "g", "h"]));
    assert_eq!(all(client.at("completion", 1, 17), "/label").as_array().unwrap()[..3], ["y", "f", "Cons"]);

    let item = json!({"item": client.at("prepareCallHierarchy", 0, 4)[0]});
    assert_eq!(
        all(client.request("callHierarchy/outgoingCalls", item.clone())["result"].take(), "/to/name"),
        json!(["g", "h"])
    );
    let incoming = client.request("callHierarchy/incomingCalls", item)["result"].take();
    assert_eq!(all(incoming, "/fromRanges"), json!([[range((3, 0), (3, 3)), range((3, 6), (3, 9))]]));

    let view = client.ask("while-analyzer/view", json!({"view": "trace", "analysis": "effects"}));
    assert!(view.as_str().unwrap().contains("[let]"), "{view}");
    let graph = client
        .ask("while-analyzer/graph", json!({"position": {"line": 0, "character": 0}, "analysis": "cfa", "step": 1}));
    assert!(graph["caption"].as_str().unwrap().contains("Ĉ(4) passed on"), "{graph}");

    client.configure(
        json!({"while-analyzer": {"inlay-hints": {"labels": true}, "rules": {"unused-binding": "warning"}}}),
    );
    assert_eq!(
        all(client.ask("inlayHint", json!({"range": range((0, 0), (1, 0))})), "/label"),
        json!(["¹", "²", "³", "⁴"])
    );
    client.edit(2, &[change((3, 8), (3, 9), "k")]);
    let found = client.diagnostics(2);
    assert_eq!(
        (codes(&found), all(found.clone(), "/severity")),
        (vec!["unused-binding", "unbound-variable"], json!([2, 1]))
    );
    assert_eq!(client.messages(), [""; 0]);
}
