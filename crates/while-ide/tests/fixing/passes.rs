//! Propagation, lazy code motion, and all passes together.

use while_ide::Pass::{self, PartialRedundancy, Propagation};
use while_interpreter::{Inputs, Machine, Script, Stop};
use while_syntax::{Body, Expr, ExprId, Program};
use while_testing::{Rng, assert_checked, assert_same_behaviour, inputs, program, seeds, watch};

use super::host;

#[track_caller]
fn check(passes: &[Pass], cases: &[(&str, &str)]) {
    let optimized = |&(before, _): &(&str, &str)| host(before).analysis().optimize(passes).0;
    let wrong: Vec<_> =
        cases.iter().map(|case| (optimized(case), case.1)).filter(|(got, wanted)| got != wanted).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[track_caller]
fn check_unchanged(passes: &[Pass], texts: &[&str]) {
    check(passes, &texts.iter().map(|&text| (text, text)).collect::<Vec<_>>());
}

#[test]
fn all_passes_give_the_results_of_the_exercises() {
    check(
        &Pass::OPTIMIZATIONS,
        &[
            (
                "[x:=0]1; [x:=3]2; (if [z=x]3 then [z:=0]4 else [z:=x]5); [y:=x]6; [x:=y+z]7",
                "[skip]1; [skip]2; (if [z=3]3 then [z:=0]4 else [z:=3]5); [y:=3]6; [x:=3+z]7",
            ),
            (
                "d := b * c; e := a + b; b := b * c; a := e - d; write a; write b",
                "d := b * c; e := a + b; a := e - d; write a; write d",
            ),
            ("write a + b; write b + a", "t := a + b;\nwrite t; write t"),
            (
                "if c then (read a; write a + b) else (read b; write a + b); write a + b",
                "if c then (read a; t := a + b; write t) else (read b; t := a + b; write t); write t",
            ),
            ("read y; x := 1; if x < 0 then write 0; write y", "read y; write y"),
            ("read y; x := 1; if x < 0 then write 0 else write y", "read y; write y"),
            ("read y; x := 1; while x < 0 do y := y + 1; write y", "read y; write y"),
        ],
    );
}

#[test]
fn constants_and_copies_are_propagated() {
    check(
        &[Propagation],
        &[
            ("x := y; z := x; write z + x", "x := y; z := y; write y + y"),
            ("x := -2; write y-x; write x; assert x < 0", "x := -2; write y-(-2); write -2; assert x < 0"),
            ("x := y; y := x; write y", "x := y; write y"),
            ("proc p() is z := 0 end; x := y; call p(); write x", "proc p() is z := 0 end; x := y; call p(); write y"),
        ],
    );
    check_unchanged(
        &[Propagation],
        &[
            "x := y; if c then read y; write x",
            "proc p() is read y end; x := y; call p(); write x",
            "proc p(val a) is write a end; call p(1)",
            "x := y; let y := z + 1 in write x end",
            "x := k; write (exists k in 0..3: k > x)",
            "y := 2; write 3y",
            "x := 1; write x // while-analyzer: allow constant-expression",
        ],
    );
}

#[test]
fn a_test_that_decides_nothing_goes_and_its_comments_stay() {
    check(
        &[Propagation],
        &[
            (
                "if true then ( // always\n  read x;\n  write x // last\n) else skip;\nwrite 0",
                "// always\nread x;\nwrite x; // last\nwrite 0",
            ),
            ("while c do if true then (read c; write c)", "while c do (read c; write c)"),
            ("if c then skip else skip; write 0", "write 0"),
        ],
    );
    check_unchanged(
        &[Propagation],
        &["if 1 / c then skip; write 0", "while c do skip", "if true then write 1 else write 2"],
    );
}

#[test]
fn what_some_paths_compute_twice_is_computed_on_the_others() {
    check(
        &[PartialRedundancy],
        &[
            (
                "if c then x := a + b else read a; y := a + b",
                "if c then (t := a + b; x := t) else (read a; t := a + b); y := t",
            ),
            ("if c then x := a + b; y := a + b", "if c then (t := a + b; x := t) else t := a + b; y := t"),
            (
                "if c then\n  x := a + b\nfi;\ny := a + b",
                "if c then\n  t := a + b;\n  x := t\nelse t := a + b\nfi;\ny := t",
            ),
            (
                "if (c) {\n  x = a * b;\n}\ny = b * a;\n",
                "if (c) {\n  t = a * b;\n  x = t;\n} else { t = a * b }\ny = t;\n",
            ),
            (
                "read a; // first\nrepeat i := i + a * b until i > 9",
                "read a; // first\nt := a * b;\nrepeat i := i + t until i > 9",
            ),
            ("while i < a + b do read a; write a + b", "t := a + b;\nwhile i < t do (read a; t := a + b); write t"),
            ("proc p(n) is write n * n + n * n end", "proc p(n) is var t; t := n * n; write t + t end"),
        ],
    );
}

#[test]
fn nothing_moves_to_where_it_could_fail_or_be_wasted() {
    check_unchanged(
        &[PartialRedundancy],
        &[
            "if c then x := a / b; write 1; y := a / b",
            "write 1 / c + a / b; write a / b",
            "while c do (write a * b; read c)",
            "if c then x := a + b; if d then halt; y := a + b",
            "write c and a + b; write a + b",
            "write a - b; write b - a",
            "write a + rand(0, 1); write a + rand(0, 1)",
        ],
    );
}

fn comments(program: &Program) -> Vec<&str> {
    itertools::sorted(program.comments().into_iter().map(|comment| &program.text()[comment.range()])).collect()
}

/// Gives the program and what the passes make of it, if they change it.
fn optimized(passes: &[Pass], text: &str, seed: u64) -> Option<[Program; 2]> {
    let (fixed, count) = host(text).analysis().optimize(passes);
    let [before, after] = [text, &fixed].map(Program::parse);
    assert_same_behaviour(&before, &after, seed);
    assert_eq!(comments(&before), comments(&after), "seed {seed}:\n{fixed}");
    assert_eq!(host(&fixed).analysis().optimize(passes).1, 0, "seed {seed} does not settle:\n{fixed}");
    (count > 0).then_some([before, after])
}

/// Few expressions and few assignments to their operands, in every kind of branch and loop.
fn repetitive_program(seed: u64) -> String {
    fn statement(rng: &mut Rng, depth: u32, is_in_loop: bool) -> String {
        let value = rng.choice(["x + y", "y + x", "x + y", "(x + y) * n", "x * n", "z / n", "x", "y", "2"]).unwrap();
        let form = if depth == 0 { rng.u8(..7) } else { rng.u8(..15) };
        let mut inner = |is_in_loop| match rng.bool() {
            true => statement(rng, depth - 1, is_in_loop),
            false => format!("({}; {})", statement(rng, depth - 1, is_in_loop), statement(rng, depth - 1, is_in_loop)),
        };
        match form {
            0..3 => format!("write {value}"),
            3 | 4 => format!("{} := {value}", rng.choice(["z", "z", "x", "y"]).unwrap()),
            5 => rng.choice(["read x", "call p()", "skip", "if i = 3 then halt"]).unwrap().to_owned(),
            6 => (if is_in_loop { rng.choice(["break", "continue"]).unwrap() } else { "read i" }).to_owned(),
            7 | 8 => format!("if i < 2 then {}", inner(is_in_loop)),
            9 | 10 => format!("if z > 1 and {value} > 2 then {} else {}", inner(is_in_loop), inner(is_in_loop)),
            11 | 12 => format!("while i < {value} do (i := i + 2; {})", inner(true)),
            13 => format!("repeat i := i + 3; {} until i > {value}", inner(true)),
            _ => format!("for k := 1 to 2 do {}", inner(true)),
        }
    }
    let mut rng = Rng::with_seed(seed);
    let mut line = |_| statement(&mut rng, 2, false) + rng.choice([";\n", "; ", "; // note\n"]).unwrap();
    format!("proc p() is if n = 1 then read y end;\n{}write x + y", (0..4).map(&mut line).collect::<String>())
}

fn programs(count: u64) -> impl Iterator<Item = (u64, String)> {
    seeds(count).flat_map(|seed| [(seed, program(seed)), (seed, repetitive_program(seed))])
}

#[test]
fn propagation_keeps_behaviour_and_settles() {
    let changed = programs(120).filter_map(|(seed, text)| optimized(&[Propagation], &text, seed));
    assert_checked("changed programs", changed.count(), 100);
}

#[test]
fn all_passes_keep_behaviour_and_settle() {
    let changed = programs(60).filter_map(|(seed, text)| optimized(&Pass::OPTIMIZATIONS, &text, seed));
    assert_checked("changed programs", changed.count(), 100);
}

/// How many operators a run evaluates, if it finishes.
fn operators(program: &Program, inputs: &Inputs) -> Option<usize> {
    fn count(body: &Body, root: ExprId, machine: &mut Machine<'_, Script<'_>>) -> usize {
        let stops_early = match body[root] {
            Expr::And(first, _) => machine.evaluate(first).is_ok_and(|value| value.is_zero()),
            Expr::Or(first, _) => machine.evaluate(first).is_ok_and(|value| !value.is_zero()),
            _ => false,
        };
        let operands = body[root].operands().take(if stops_early { 1 } else { 2 });
        operands.map(|operand| count(body, operand, machine)).reduce(|a, b| a + b).map_or(0, |inside| inside + 1)
    }
    let mut total = 0;
    let stop = watch(program, inputs, |machine| {
        let body = &program.bodies()[machine.position().unit];
        total +=
            body[machine.position().block].action.expressions().map(|root| count(body, root, machine)).sum::<usize>();
    });
    (stop == Stop::Finished).then_some(total)
}

#[test]
fn lazy_code_motion_keeps_behaviour_and_never_adds_an_operation() {
    let (mut runs, mut shortened) = (0, 0);
    for (seed, text) in programs(200) {
        let Some([before, after]) = optimized(&[PartialRedundancy], &text, seed) else { continue };
        for inputs in inputs(seed) {
            let Some((old, new)) = operators(&before, &inputs).zip(operators(&after, &inputs)) else { continue };
            assert!(
                new <= old,
                "seed {seed}: {old} became {new} with {inputs:?}\n{text}\n-- became --\n{}",
                after.text()
            );
            (runs, shortened) = (runs + 1, shortened + usize::from(new < old));
        }
    }
    assert_checked("runs", runs, 800);
    assert_checked("shortened runs", shortened, 400);
}
