//! What each `context` setting tells apart, and what summaries and valid paths give.

use while_analysis::report::{Entry, Fact, Solution};
use while_analysis::{Database, Definition, Options, effects};
use while_syntax::{Label, Program, UnitId};

fn exit_fact(text: &str, analysis: &str, context: &str, label: Option<Label>) -> Fact {
    let options = Options { context: context.parse().unwrap(), ..Options::default() };
    let points = Entry::named(analysis).unwrap().facts(&Program::parse(text), options, Solution::Fixpoint).unwrap();
    points.into_iter().rfind(|point| label.is_none_or(|label| point.label == label)).unwrap().facts.exit
}

/// The range of `r` at the end.
fn result(text: &str, context: &str) -> String {
    let Fact::Values(values) = exit_fact(text, "intervals", context, None) else { panic!("the end is unreachable") };
    values.iter().find(|(name, _)| name == "r").unwrap().1.to_string()
}

const ID: &str = "proc id(val x, res y) is y := x end; proc wrap(val x, res y) is call id(x, y) end;";

#[test]
fn one_call_site_beats_none() {
    let text = format!("{ID} call id(1, s); call id(9, r); call wrap(r, s)");
    assert_eq!([result(&text, "naive"), result(&text, "call-strings:1")], ["[1, 9]", "[9, 9]"]);
}

#[test]
fn two_call_sites_see_through_a_wrapper() {
    let text = format!("{ID} call wrap(1, s); call wrap(9, r)");
    assert_eq!([result(&text, "call-strings:1"), result(&text, "call-strings:2")], ["[1, 9]", "[9, 9]"]);
}

#[test]
fn small_assumptions_see_through_any_depth() {
    let text = "proc down(val n, x, res y) is if n > 0 then call down(n - 1, x, y) else y := x end; call down(5, 1, s); call down(5, 9, r)";
    assert_eq!([result(text, "call-strings:2"), result(text, "small-assumptions")], ["[1, 9]", "[9, 9]"]);
}

#[test]
fn large_assumptions_and_auto_also_tell_globals_apart() {
    let text = "proc get(res y) is y := g end; r := 1; s := 1; g := 1; call get(s); g := 9; call get(r)";
    assert_eq!(
        ["small-assumptions", "large-assumptions", "auto"].map(|context| result(text, context)),
        ["[1, 9]", "[9, 9]", "[9, 9]"]
    );
}

#[test]
fn exponentially_many_contexts_are_merged() {
    let chain: String = (1..40)
        .map(|k| format!("proc p{k}(val x, res y) is call p{0}(2 * x, y); call p{0}(2 * x + 1, y) end;", k - 1))
        .collect();
    assert_eq!(result(&format!("proc p0(val x, res y) is y := 1 end; {chain} call p39(0, r)"), "auto"), "[1, 1]");
}

#[test]
fn sign_states_keep_what_signs_forget() {
    let text = "if c > 0 then (x := 1; y := 1) else (x := -1; y := -1); z := x * y; c := 0";
    assert_eq!(exit_fact(text, "signs", "auto", None).to_string(), "c: {0}, x: {-,+}, y: {-,+}, z: {-,+}");
    assert_eq!(
        exit_fact(text, "sign-states", "auto", None).to_string(),
        "{[c: 0, x: -, y: -, z: +], [c: 0, x: +, y: +, z: +]}"
    );
}

#[test]
fn classical_analyses_follow_valid_paths_only() {
    let text = "proc p() is [t := u * v]^9 end; [x := a + b]^1; [call p()]^2_3; [x := 0]^4; [a := 0]^5; [call p()]^6_7; [write x]^8";
    let fact = |analysis, label| exit_fact(text, analysis, "auto", Some(label)).to_string();
    assert_eq!(fact("live", 1), "{u, v}");
    assert_eq!(fact("live", 9), "{u, v, x}");
    assert_eq!(fact("available", 3), "{a + b, u * v}");
    assert_eq!(fact("very-busy", 1), "{u * v}");
    assert_eq!(fact("reaching", 3), "{(a,?), (b,?), (t,9), (u,?), (v,?), (x,1)}");
    assert_eq!(fact("strongly-live", 5), "{x}");
}

#[test]
fn tables_count_what_a_short_circuit_may_skip_unless_it_can_fail() {
    let text = "[skip]^1; if [y > 9 or n * i < y and a[i + 1] > n / y]^2 then [skip]^3; array a[1]";
    assert_eq!(exit_fact(text, "available", "auto", Some(2)).to_string(), "{i + 1, n * i}");
    assert_eq!(exit_fact(text, "very-busy", "auto", Some(1)).to_string(), "{i + 1, n * i}");
}

#[test]
fn summaries_go_through_mutual_recursion() {
    let program = Program::parse(
        "proc even(val n) is if n = 0 then r := k else call odd(n - 1) end;
         proc odd(val k) is if k = 0 then (r := 0; s := 1) else call even(k - 1) end;
         proc fib(val z) is if z < 3 then y := y + 1 else (call fib(z - 1); call fib(z - 2)) end",
    );
    let db = Database::new(&program, &Options::default());
    let summary = |unit| {
        let effects = effects(&db, Definition::of(&db, UnitId(unit)));
        [&effects.may_assign, &effects.certainly_assigned(), &effects.may_read]
            .map(|set| itertools::join(effects.names(set), " "))
    };
    assert_eq!(summary(1), ["r s", "r", "k"]);
    assert_eq!(summary(2), ["r s", "r", "k"]);
    assert_eq!(summary(3), ["y", "y", "y"]);
}
