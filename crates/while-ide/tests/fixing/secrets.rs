//! Leaks, against pairs of runs that differ only in a secret, before and after the passes.

use base::Settings;
use while_analysis::Database;
use while_ide::{Host, Pass, Thoroughness};
use while_interpreter::{Limits, Machine, Output, Stop, World};
use while_syntax::{Int, Name, Program};
use while_testing::{Rng, assert_checked, seeds};

use super::host;

fn count(host: &Host, code: &str) -> usize {
    assert_eq!(host.analysis().errors(), [], "{}", host.analysis().program().text());
    host.analysis().diagnostics(Thoroughness::Interactive).iter().filter(|found| found.rule.code == code).count()
}

fn leaks(host: &Host) -> usize {
    count(host, "information-leak")
}

#[test]
fn a_secret_leaks_through_choices_types_and_halting_callees() {
    for text in [
        "high var h; write rand(h, h)",
        "high var h; x := [0, h]; write x",
        "high var h; havoc x; assume x = h; write x",
        "high var h; low var l; havoc l; assume l = h",
        "var k: high; write k",
        "proc p(k: high) is write k end; call p(1)",
        "high var h; low array a[1]; proc p(array b) is b[0] := h; halt end; call p(a)",
    ] {
        assert_eq!(leaks(&host(text)), 1, "{text}");
    }
    assert_eq!(leaks(&host("high var h; read x; assume x < h; write x + rand(0, 9)")), 0);
}

#[test]
fn no_fix_hides_a_leak_or_makes_one() {
    for text in [
        "high var h; low var l; l := h; write 0",
        "high var h; low var l; l := 1; write 0",
        "high var h; proc p() is low var l; l := h end; call p(); write 0",
        "high var pin := 1234; write pin + 1",
    ] {
        assert_eq!(host(text).analysis().optimize(&Pass::OPTIMIZATIONS).0, text);
    }
    let optimized =
        host("high var h; h := a * b; write a * b; write h > 0").analysis().optimize(&Pass::OPTIMIZATIONS).0;
    assert_eq!(optimized, "high var h; t := a * b; h := t; write t; write h > 0");
}

#[test]
fn an_input_is_not_uninitialized() {
    for text in [
        "int n; requires n >= 0; write n",
        "var n; assume n >= 0; write n",
        "high var h; proc p() is x := h end; call p()",
    ] {
        assert_eq!(count(&host(text), "uninitialized-read"), 0, "{text}");
    }
    assert_eq!(count(&host("var n, m; requires n >= 0; write n + m"), "uninitialized-read"), 1);
}

/// Few statements touch the secret, so that many programs have no warning.
fn program_with_secret(seed: u64) -> String {
    const FORMS: [&str; 20] = [
        "X := E",
        "X := E",
        "X := E",
        "write E",
        "write E",
        "X := rand(E, 9)",
        "X := rand(0, 2)",
        "havoc X",
        "read X",
        "A[0] := E",
        "X := A[E % 2 = 0]",
        "if E > 1 then S",
        "if E > 1 then S else S",
        "if E > 1 then halt",
        "if E > 1 -> S [] E > 0 -> S [] true -> skip fi",
        "for i := 1 to E do S",
        "call P()",
        "call P()",
        "call put(A, E)",
        "X := same(E)",
    ];
    fn fill(rng: &mut Rng, form: &str, callees: usize) -> String {
        let part = |hole| match hole {
            'X' => rng.choice(["x", "x", "y", "z", "h", "l"]).unwrap().to_owned(),
            'E' => rng.choice(["x", "y", "z", "x * y", "x * y", "x * y + 1", "2", "l", "h"]).unwrap().to_owned(),
            'A' => rng.choice(["a", "b"]).unwrap().to_owned(),
            'P' => format!("p{}", rng.usize(..callees)),
            'S' => {
                let form = FORMS[rng.usize(..11)];
                fill(rng, form, callees)
            }
            other => other.to_string(),
        };
        form.chars().map(part).collect()
    }
    let mut rng = Rng::with_seed(seed);
    let mut body = |length, callees| {
        let statement = |_| {
            let form = rng.choice(FORMS).unwrap();
            fill(&mut rng, form, callees)
        };
        (0..length).map(statement).collect::<Vec<_>>().join(";\n")
    };
    let (inner, outer, main) = (body(1, 1), body(2, 1), body(4, 2));
    let ending = ["skip", "halt", "if v > 2 then halt"][seed as usize % 3];
    format!(
        "fun same(v) is return v end;\nproc put(array c, v) is c[1] := v; {ending} end;\n\
         proc p0() is\n{inner}\nend;\nproc p1() is\n{outer}\nend;\n\
         high var h; low var l; array a[2]; low array b[2];\n{main};\nwrite 0"
    )
}

/// Makes its choices from a seed, as `run` does.
struct Experiment {
    secret: i64,
    rng: Rng,
    output: Vec<Output>,
}

impl World for Experiment {
    fn initial(&mut self, name: &Name) -> Int {
        Int::from(if name == "h" { self.secret } else { 2 })
    }

    fn read(&mut self) -> Option<Int> {
        Some(Int::from(self.rng.i64(0..4)))
    }

    fn makes_choices(&self) -> bool {
        true
    }

    fn choose(&mut self, low: Option<Int>, _: Option<Int>) -> Option<Int> {
        Some(&low.unwrap_or_default() + &Int::from(self.rng.i64(0..2)))
    }

    fn write(&mut self, output: Output) {
        self.output.push(output);
    }
}

/// The output and the `low` values of a run that finishes.
fn observed(program: &Program, secret: i64, seed: u64) -> Option<String> {
    let world = Experiment { secret, rng: Rng::with_seed(seed), output: Vec::new() };
    let mut machine = Machine::new(program.bodies(), world, Limits::with_steps(400));
    (machine.run() == Stop::Finished).then_some(())?;
    let array = machine.global_cell(&"b".into(), true).and_then(|cell| machine.array(cell).cloned());
    Some(format!("{array:?} {:?} {:?}", machine.global_scalars().get("l"), machine.world().output))
}

#[test]
fn without_a_warning_no_run_shows_the_secret() {
    let (mut silent, mut leaking, mut rough) = (0, 0, 0);
    for seed in seeds(900) {
        let text = program_with_secret(seed);
        let limited = |program: &Program, options: &_| Database::limited(program, options, (seed % 3 * 2) as usize);
        let [whole, limited] =
            [host(&text), Host::with_database(Program::parse(&*text), &Settings::default(), limited)];
        let warnings = [&whole, &limited].map(leaks);
        rough += usize::from(warnings[0] != warnings[1]);
        for (secret, choices) in [(1, 0), (3, 0), (2, 1), (4, 2)] {
            let runs = [0, secret].map(|secret| observed(whole.analysis().program(), secret, choices));
            let [Some(first), Some(second)] = runs else { continue };
            assert!(first == second || !warnings.contains(&0), "seed {seed}, secret {secret}, {warnings:?}:\n{text}");
            silent += usize::from(warnings[0] == 0);
            leaking += usize::from(first != second);
        }
    }
    assert_checked("pairs of runs without a warning", silent, 1000);
    assert_checked("pairs of runs that leak", leaking, 300);
    assert_checked("programs that a limit on summaries changes", rough, 10);
}

#[test]
fn the_passes_keep_the_warnings_and_what_is_observed() {
    let mut changed = 0;
    for seed in seeds(120) {
        let before = host(&program_with_secret(seed));
        let (text, fixes) = before.analysis().optimize(&Pass::OPTIMIZATIONS);
        let after = host(&text);
        let context = format!("seed {seed}:\n{}\n-- became --\n{text}", before.analysis().program().text());
        assert_eq!(leaks(&before), leaks(&after), "{context}");
        for secret in 0..3 {
            let [old, new] = [&before, &after].map(|host| observed(host.analysis().program(), secret, seed));
            assert!(old.is_none() || old == new, "{context}");
        }
        changed += usize::from(fixes > 0);
    }
    assert_checked("changed programs", changed, 50);
}
