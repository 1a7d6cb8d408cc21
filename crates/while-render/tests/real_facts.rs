//! What really reaches and is really live in a run, against the analyses over valid paths.

use std::collections::HashMap;

use while_analysis::Options;
use while_analysis::report::{Entry, Fact, Solution};
use while_interpreter::{Limits, Machine, Script};
use while_render::small_steps::record;
use while_syntax::Program;
use while_testing::{inputs, program, seeds};

#[test]
fn the_real_sets_are_among_the_static_ones() {
    for seed in seeds(400) {
        let program = Program::parse(program(seed));
        let [reaching, live] = ["reaching", "live"].map(|name| {
            let points = Entry::named(name).unwrap().facts(&program, Options::default(), Solution::Fixpoint).unwrap();
            points.into_iter().map(|point| ((point.unit, point.block), point.facts.entry)).collect::<HashMap<_, _>>()
        });
        for inputs in inputs(seed).take(3) {
            let mut machine = Machine::new(program.bodies(), Script::new(&inputs), Limits::with_steps(1000));
            for step in record(&program, &Options::default(), &Default::default(), &mut machine, 150).0 {
                for (real, facts) in [(&step.reaching, &reaching), (&step.live, &live)] {
                    let Fact::Set(allowed) = &facts[&(step.position.unit, step.position.block)] else { panic!() };
                    assert!(
                        real.iter().all(|fact| allowed.contains(fact)),
                        "seed {seed}, {:?}: {real:?} {allowed:?}\n{}",
                        step.position,
                        program.text()
                    );
                }
            }
        }
    }
}
