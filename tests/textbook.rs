//! The worked examples of Nielson, Nielson and Hankin's "Principles of Program Analysis" and of lecture courses.

use expect_test::expect;
use itertools::Itertools;
use serde_json::{Value, json};

use crate::execute;

const AVAILABLE: &str = "[x := a+b]1; [y := a*b]2; while [y > a+b]3 do ([a := a+1]4; [x := a+b]5)";
const LIVE: &str = "[x := 2]1; [y := 4]2; [x := 1]3; if [y > 0]4 then [z := x]5 else [z := y*y]6; [x := z]7";
const NOT_DISTRIBUTIVE: &str = "if [p > 0]1 then ([a := 2]2; [b := 3]3) else ([a := 3]4; [b := 2]5); [c := a + b]6";

/// One field of every point or node, in the order of the labels.
fn column(command: &str, text: &str, field: &str) -> Vec<Value> {
    let result = execute(&format!("{command} --format json"), text).json();
    result
        .get("points")
        .unwrap_or(&result["nodes"])
        .as_array()
        .unwrap()
        .iter()
        .map(|point| point[field].clone())
        .collect()
}

fn sets(command: &str, text: &str, field: &str) -> Vec<String> {
    let words = |set: &Value| {
        set.as_array().unwrap().iter().map(|element| element.to_string().replace([' ', '"'], "")).join(" ")
    };
    column(command, text, field).iter().map(words).collect()
}

#[test]
fn reaching_definitions_of_factorial() {
    let command = "facts examples/factorial.while --analysis reaching";
    let every = "(x,?) (y,1) (y,5) (z,2) (z,4)";
    assert_eq!(
        sets(command, "", "entry"),
        ["(x,?) (y,?) (z,?)", "(x,?) (y,1) (z,?)", every, every, "(x,?) (y,1) (y,5) (z,4)", every]
    );
    assert_eq!(
        sets(command, "", "exit")[3..],
        ["(x,?) (y,1) (y,5) (z,4)", "(x,?) (y,5) (z,4)", "(x,?) (y,6) (z,2) (z,4)"]
    );
    assert_eq!(sets(command, "", "kill")[0], "(y,1) (y,5) (y,6) (y,?)");
}

#[test]
fn available_expressions() {
    assert_eq!(sets("facts - --analysis available", AVAILABLE, "entry"), ["", "a+b", "a+b", "a+b", ""]);
}

#[test]
fn live_variables() {
    assert_eq!(
        sets("facts - --analysis live --live-at-exit all", LIVE, "exit"),
        ["", "y", "x y", "x y", "y z", "y z", "x y z"]
    );
    assert_eq!(
        sets("facts - --analysis live --live-at-exit none", LIVE, "exit"),
        ["", "y", "x y", "x y", "z", "z", ""]
    );
}

#[test]
fn very_busy_expressions() {
    let branches = "if [a > b]1\nthen [x := b - a]2; [y := a - b]3\nelse [a := b - a]4; [x := a - b]5";
    assert_eq!(sets("facts - --analysis very-busy", branches, "entry"), ["b-a", "a-b b-a", "a-b", "b-a", "a-b"]);
    assert_eq!(
        sets("facts - --analysis very-busy", "(while [x > 1]^0 do [skip]^1); [x := x + 1]^2", "entry"),
        ["x+1"; 3]
    );
}

#[test]
fn plain_widening() {
    let text = "1: x := 0\n2: if x = y goto 5\n3: x := x + 1\n4: goto 2\n5: y := 0";
    let exits = column("facts - --analysis intervals --widening plain --narrowing off", text, "exit");
    assert_eq!((&exits[2]["x"], &exits[4]), (&json!([1, null]), &json!({"x": [0, null], "y": [0, 0]})));
}

#[test]
fn widening_with_thresholds() {
    let text = "1: x := 0\n2: y := 1\n3: if x = 10 goto 7\n4: x := x + 1\n5: y := y - 1\n6: goto 3\n7: goto 7";
    let entries = column("facts - --analysis intervals --narrowing off", text, "entry");
    assert_eq!(
        [3, 5, 6].map(|at| entries[at].clone()),
        [
            json!({"x": [0, 9], "y": [null, 1]}),
            json!({"x": [1, 10], "y": [null, 0]}),
            json!({"x": [10, 10], "y": [null, 1]})
        ]
    );
}

#[test]
fn narrowing_recovers_what_plain_widening_loses() {
    let last = |flags: &str| {
        column(
            &format!("facts - --analysis intervals --widening plain {flags}"),
            "i := 0; while i < 10 do i := i + 1; skip",
            "entry",
        )[3]["i"]
            .clone()
    };
    assert_eq!([last("--narrowing off"), last("")], [json!([10, null]), json!([10, 10])]);
}

#[test]
fn constant_propagation_is_not_distributive() {
    assert_eq!(column("facts - --analysis constants", NOT_DISTRIBUTIVE, "exit")[5]["c"], json!(null));
    let command = "facts - --analysis constants --solution mop";
    assert_eq!(column(command, NOT_DISTRIBUTIVE, "exit")[5]["c"], 5);
    assert_eq!(column(command, NOT_DISTRIBUTIVE, "fixpoint").iter().positions(Value::is_object).collect_vec(), [5]);
    assert!(execute(command, AVAILABLE).err.contains("a loop at label 3"));
}

#[test]
fn dominance_frontiers() {
    let text = "0: skip\n1: if a = 0 goto 5\n2: skip\n3: if b = 0 goto 1\n4: halt\n5: if c = 0 goto 8\n6: goto 7\n7: goto 3\n8: goto 7";
    assert_eq!(sets("graph - --kind dominators", text, "frontier"), ["", "1", "3", "1", "", "3", "7", "3", "7"]);
}

#[test]
fn the_interprocedural_flow_of_fibonacci() {
    let graph = execute("graph examples/fibonacci.while --format json", "").json();
    let edges = graph["edges"]
        .as_array()
        .unwrap()
        .iter()
        .map(|edge| format!("{} {} {}", edge["from"], edge["kind"].as_str().unwrap(), edge["to"]))
        .join(", ");
    expect!["1 next 2, 2 true 3, 2 false 4, 3 next 8, 4 call 1, 5 next 6, 6 call 1, 7 next 8, 8 return 11, 8 return 5, 8 return 7, 9 next 10, 10 call 1, 11 next 12"].assert_eq(&edges);
}

#[test]
fn kleene_iteration() {
    expect![[r#"
        AE1 is the fact at the entry of label 1, and so on.

          AE1 = ∅
          AE2 = AE1 ∪ {a + b}
          AE3 = (AE2 ∪ {a * b}) ∩ (AE5 ∪ {a + b})
          AE4 = AE3 ∪ {a + b}
          AE5 = AE4 \ {a * b, a + 1, a + b}

        Kleene iteration. Each round recomputes every unknown from the round before.

        round  AE1                    AE2                    AE3                    AE4                    AE5
        ─────  ─────────────────────  ─────────────────────  ─────────────────────  ─────────────────────  ─────────────────────
            0  {a * b, a + 1, a + b}  {a * b, a + 1, a + b}  {a * b, a + 1, a + b}  {a * b, a + 1, a + b}  {a * b, a + 1, a + b}
            1  ∅                      {a * b, a + 1, a + b}  {a * b, a + 1, a + b}  {a * b, a + 1, a + b}  ∅
            2  ∅                      {a + b}                {a + b}                {a * b, a + 1, a + b}  ∅
            3  ∅                      {a + b}                {a + b}                {a + b}                ∅
            4  ∅                      {a + b}                {a + b}                {a + b}                ∅
    "#]].assert_eq(&execute("trace - --analysis available --strategy kleene", AVAILABLE).out);
    expect![[r#"
        LV1 is the fact at the exit of label 1, and so on.

          LV1 = LV2 \ {y}
          LV2 = LV3 \ {x}
          LV3 = LV4 ∪ {y}
          LV4 = ((LV5 \ {z}) ∪ {x}) ∪ ((LV6 \ {z}) ∪ {y})
          LV5 = (LV7 \ {x}) ∪ {z}
          LV6 = (LV7 \ {x}) ∪ {z}
          LV7 = {x, y, z}

        Kleene iteration. Each round recomputes every unknown from the round before.

        round  LV1  LV2  LV3     LV4     LV5     LV6     LV7
        ─────  ───  ───  ──────  ──────  ──────  ──────  ─────────
            0  ∅    ∅    ∅       ∅       ∅       ∅       ∅
            1  ∅    ∅    {y}     {x, y}  {z}     {z}     {x, y, z}
            2  ∅    {y}  {x, y}  {x, y}  {y, z}  {y, z}  {x, y, z}
            3  ∅    {y}  {x, y}  {x, y}  {y, z}  {y, z}  {x, y, z}
    "#]]
    .assert_eq(&execute("trace - --analysis live --strategy kleene", LIVE).out);
}
