//! Random runs of a program.

use fastrand::Rng;
use while_interpreter::{Inputs, Limits, Machine, Script, Stop, run};
use while_syntax::{Int, Program};

const LIMITS: Limits = Limits { steps: 400, call_depth: 40, array_elements: 1000, integer_bits: 512 };

/// A few different inputs for a generated program.
pub fn inputs(seed: u64) -> impl Iterator<Item = Inputs> {
    let mut rng = Rng::with_seed(seed);
    (0..8).map(move |round| {
        let mut number = || Int::from(if round % 2 == 0 { rng.i64(0..5) } else { rng.i64(-3..9) });
        Inputs {
            set: ["x", "y", "z", "i", "n", "m[0]", "m[1]"].map(|name| (name.into(), number())).into(),
            input: (0..30).map(|_| number()).collect(),
        }
    })
}

/// Runs a program for a while, and shows `visit` the machine before each step.
pub fn watch<'a>(
    program: &'a Program,
    inputs: &'a Inputs,
    mut visit: impl FnMut(&mut Machine<'a, Script<'a>>),
) -> Stop {
    let mut machine = Machine::new(program.bodies(), Script::new(inputs), LIMITS);
    loop {
        visit(&mut machine);
        if let Some(stop) = machine.step() {
            return stop;
        }
    }
}

/// Panics unless `new` has the same output as `old`, ends in the same way, and leaves the same results.
#[track_caller]
pub fn assert_same_behaviour(old: &Program, new: &Program, seed: u64) {
    let context = format!("seed {seed}:\n{}\n-- became --\n{}", old.text(), new.text());
    assert_eq!(new.errors(), [], "{context}");
    let ending = |stop: &Stop| match stop {
        Stop::Finished => Some("finished"),
        Stop::Blocked(_) => Some("blocked"),
        Stop::Failed(failure) if !failure.fault.is_limit() => Some(failure.fault.code()),
        _ => None,
    };
    for inputs in inputs(seed) {
        let before = run(old, &inputs, LIMITS);
        let after =
            run(new, &inputs, Limits { steps: 40 * LIMITS.steps, integer_bits: 64 * LIMITS.integer_bits, ..LIMITS });
        if ending(&before.stop).is_none() {
            assert!(before.output.iter().zip(&after.output).all(|(a, b)| a == b), "{context}");
            continue;
        }
        assert_eq!(
            (ending(&before.stop), &before.output),
            (ending(&after.stop), &after.output),
            "{inputs:?}\n{context}"
        );
        for (name, value) in before.state.iter().filter(|_| before.stop == Stop::Finished && !old.has_output()) {
            assert_eq!(
                after.state.get(name).or(after.state.get(&*name.replace('.', "_"))).or(inputs.set.get(name)),
                Some(value),
                "{name} with {inputs:?}\n{context}"
            );
        }
    }
}
