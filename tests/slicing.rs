//! `slice`.

use while_analysis::{Database, Options, prepare, slice};
use while_interpreter::{Inputs, Stop};
use while_syntax::{Action, Int, Program, Rewriter, StatementId, VariableKind};
use while_testing::{Rng, assert_checked, inputs, program, seeds, watch};

use crate::execute;

#[track_caller]
fn check(flags: &str, text: &str, expected: &str) {
    let outcome = execute(&format!("slice - {flags}"), text);
    assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (expected, ""));
}

#[test]
fn a_slice_has_what_the_line_depends_on() {
    let text = "read n;\ns := 0;\np := 1; // product\nwhile n > 0 do (\n  s := s + n;\n  p := p * n;\n  n := n - 1\n);\nwrite p;\nwrite s + p\n";
    let sum = "read n;\ns := 0;\nwhile n > 0 do (\n  s := s + n;\n  n := n - 1\n);\nskip\n";
    let product = "read n;\np := 1; // product\nwhile n > 0 do (\n  p := p * n;\n  n := n - 1\n);\nwrite p\n";
    check("--line 10 --variable s", text, sum);
    check("--line 9", text, product);
    check("--line 9 --variable p", text, product);
    check("--line 3 --variable p", text, "p := 1 // product\n");
}

#[test]
fn a_slice_keeps_its_place_in_the_input_and_its_arrays() {
    check("--line 2", "read a; read b; read c;\nwrite b", "read a; read b;\nwrite b");
    check("--line 2", "array a[n]; array b[2]; a[0] := 1;\nwrite length(a)", "array a[n];\nwrite length(a)");
}

#[test]
fn a_slice_keeps_the_jumps_that_matter() {
    check("--line 3", "if c then halt;\nwhile d do (read d; if d then break);\nwrite x", "if c then halt;\nwrite x");
    check(
        "--line 6",
        "1: if c goto 3\n2: x := 1\n3: y := 2\n4: if y goto 6\n5: y := 3\n6: write x\n",
        "1: if c goto 6\n2: x := 1\n6: write x\n",
    );
}

#[test]
fn a_slice_keeps_only_the_calls_that_matter() {
    let add = "proc add(val a, val b, res c) is\n  c := a + b";
    check(
        "--line 9",
        &format!(
            "{add};\n  n := n + 1\nend;\nproc other() is skip end;\ns := 0; i := 1;\ncall add(s, i, s);\ncall add(i, 1, i);\nwrite i"
        ),
        &format!("{add}\nend;\ni := 1;\ncall add(i, 1, i);\nwrite i"),
    );
}

#[test]
fn a_criterion_that_is_not_there_is_named() {
    for (flags, message) in [
        ("--line 2", "no statement starts on line 2; the nearest is on line 1"),
        ("--line 1 --variable y", "the program uses no variable `y`"),
    ] {
        let outcome = execute(&format!("slice - {flags}"), "x := 1\n// end");
        assert_eq!((outcome.status, outcome.err), (2, format!("error: {message}\n")));
    }
}

/// The probes compare with this number, which tells them from all other code.
const MARK: &str = "987654321";

/// The value at the probe each time a run comes to it, and whether the run finishes.
fn probed_values(program: &Program, inputs: &Inputs) -> (Vec<Option<Int>>, Stop) {
    let mut values = Vec::new();
    let stop = watch(program, inputs, |machine| {
        let body = &program.bodies()[machine.position().unit];
        if let Action::Assume(condition) = body[machine.position().block].action
            && body.show(condition).ends_with(MARK)
        {
            values.push(machine.evaluate(body[condition].operands().next().unwrap()).ok());
        }
    });
    (values, stop)
}

#[test]
fn a_slice_has_the_values_of_the_program_at_its_criterion() {
    let (mut values, mut blocks) = (0, [0, 0]);
    for seed in seeds(400) {
        let (plain, mut rng) = (Program::parse(program(seed)), Rng::with_seed(seed));
        let unit = if rng.bool() { plain.main() } else { rng.choice(plain.units()).unwrap() };
        let body = unit.body();
        let is_plain = |variable: &&while_syntax::Variable| {
            variable.is_named_throughout() && variable.kind != VariableKind::Length
        };
        let variables: Vec<_> = body.variables.iter().filter(is_plain).collect();
        let Some(variable) = rng.choice(variables).filter(|_| !body.statements.is_empty()) else { continue };
        let operand = format!("{}{}", variable.name, if variable.kind == VariableKind::Array { "[0]" } else { "" });
        let before = StatementId::new(rng.usize(body.statements.len() / 2..body.statements.len()));
        let Some((_, probed)) = Rewriter::new(&plain).assume(unit.id(), before, &format!("{operand} != {MARK}")) else {
            continue;
        };

        let line = probed.line_number(probed.text().find(MARK).unwrap() as u32);
        let db = Database::new(&probed, &Options::default());
        prepare(&db);
        let sliced = Program::parse(slice(&db, &probed, line, rng.bool().then_some(&variable.name)).unwrap());
        let context = format!("seed {seed}, line {line}:\n{}\n-- became --\n{}", probed.text(), sliced.text());
        assert_eq!(sliced.errors(), [], "{context}");
        for inputs in inputs(seed) {
            let ((whole, stop), (part, own_stop)) = (probed_values(&probed, &inputs), probed_values(&sliced, &inputs));
            if stop == Stop::Finished {
                assert_eq!((&part, own_stop), (&whole, stop), "{inputs:?}, {context}");
            }
            // The slice may go on where the program fails.
            assert!(part.starts_with(&whole), "{inputs:?}, {context}");
            values += whole.len();
        }
        for (count, program) in blocks.iter_mut().zip([&probed, &sliced]) {
            *count += program.bodies().all().iter().map(|body| body.blocks.len()).sum::<usize>();
        }
    }
    assert_checked("values", values, 1500);
    assert_checked("removed blocks", blocks[0] - blocks[1], blocks[0] / 3);
}
