//! Every analysis against the interpreter, on seeded random programs.

use std::collections::{BTreeSet, HashMap};

use dataflow::naive::Strategy;
use dataflow::{BitSet, Direction};
use while_analysis::classical::expression_facts;
use while_analysis::report::{Entry, Fact, Form, Point, Solution, ValueFact};
use while_analysis::ssa::{Placement, executable, ssa, three_address_code};
use while_analysis::values::Interval;
use while_analysis::*;
use while_interpreter::{Array, Inputs, Limits, Machine, Script, Stop, run};
use while_syntax::{Action, BlockId, Body, ExprId, Int, Program, UnitId, Var, VariableKind};
use while_testing::{assert_same_behaviour, inputs, program, seeds, watch};

fn options(seed: u64) -> Options {
    let contexts =
        ["auto", "naive", "call-strings:1", "call-strings:2", "small-assumptions", "large-assumptions", "auto"];
    let widening = if seed.is_multiple_of(3) { Widening::Plain } else { Widening::Thresholds };
    Options {
        context: contexts[(seed / 5 % 7) as usize].parse().unwrap(),
        widening,
        narrowing: !seed.is_multiple_of(4),
        ..Options::default()
    }
}

fn facts(
    program: &Program,
    name: &str,
    options: Options,
    solution: Solution,
) -> Option<HashMap<(UnitId, BlockId), Point>> {
    let points = Entry::named(name).unwrap().facts(program, options, solution).ok()?;
    Some(points.into_iter().map(|point| ((point.unit, point.block), point)).collect())
}

/// The values that a name in a fact stands for: `x`, `a[*]`, `length(a)`, `x - y` or `x + y`.
fn values_of(name: &str, body: &Body, machine: &Machine<'_, Script<'_>>, inputs: &Inputs) -> Vec<Int> {
    if let [a, sign, b] = name.split(' ').collect::<Vec<_>>()[..] {
        let pairs = itertools::iproduct!(values_of(a, body, machine, inputs), values_of(b, body, machine, inputs));
        return pairs.map(|(a, b)| if sign == "+" { &a + &b } else { &a - &b }).collect();
    }
    let array = name.strip_suffix("[*]");
    let length = name.strip_prefix("length(").and_then(|rest| rest.strip_suffix(')'));
    let bare = array.or(length).unwrap_or(name);
    let own = body.variables.iter().position(|variable| variable.name == bare).map(|own| machine.cell(Var::new(own)));
    let cell = own.or(machine.global_cell(&bare.into(), bare != name));
    let elements = match cell.and_then(|cell| machine.array(cell)) {
        Some(Array::Declared(elements)) => &elements[..],
        _ => &[],
    };
    match (array, length) {
        (Some(_), _) => elements.to_vec(),
        (_, Some(_)) => vec![Int::from(elements.len() as i64)],
        _ => vec![cell.and_then(|cell| machine.scalar(cell)).unwrap_or(&inputs.set[bare]).clone()],
    }
}

fn allows(fact: &ValueFact, value: &Int) -> bool {
    let sign = ["-", "0", "+"][(value.sign() as i8 + 1) as usize];
    match fact {
        ValueFact::Range(range) => range.contains(value),
        ValueFact::Constant(constant) => constant.as_ref().is_none_or(|constant| constant == value),
        ValueFact::Symbols(signs) => signs.contains(&sign),
        ValueFact::Symbol(only) => *only == sign,
    }
}

fn assert_runs_stay_inside(analysis: &str, solution: Solution, count: u64) {
    let mut checked = 0;
    for seed in seeds(count) {
        let program = Program::parse(program(seed));
        let Some(facts) = facts(&program, analysis, options(seed), solution) else { continue };
        for inputs in inputs(seed).take(4) {
            watch(&program, &inputs, |machine| {
                let Some(point) = facts.get(&(machine.position().unit, machine.position().block)) else { return };
                let holds = |values: &Vec<(String, ValueFact)>| {
                    values.iter().all(|(name, fact)| {
                        values_of(name, &program.bodies()[point.unit], machine, &inputs)
                            .iter()
                            .all(|value| allows(fact, value))
                    })
                };
                let is_inside = match &point.facts.entry {
                    Fact::Values(values) => holds(values),
                    Fact::States(states) => states.iter().any(holds),
                    _ => false,
                };
                assert!(
                    is_inside,
                    "seed {seed}, label {}: {} with {inputs:?}\n{}",
                    point.label,
                    point.facts.entry,
                    program.text()
                );
                checked += 1;
            });
        }
    }
    assert!(checked > 0);
}

#[test]
fn runs_stay_inside_the_intervals() {
    assert_runs_stay_inside("intervals", Solution::Fixpoint, 700);
}

#[test]
fn runs_stay_inside_the_signs_and_constants() {
    assert_runs_stay_inside("signs", Solution::Fixpoint, 250);
    assert_runs_stay_inside("constants", Solution::Fixpoint, 250);
    assert_runs_stay_inside("sign-states", Solution::Fixpoint, 70);
}

#[test]
fn runs_stay_inside_the_octagons() {
    assert_runs_stay_inside("octagons", Solution::Fixpoint, 140);
}

#[test]
fn runs_stay_inside_the_meet_over_all_paths() {
    assert_runs_stay_inside("intervals", Solution::OverAllPaths, 500);
    assert_runs_stay_inside("constants", Solution::OverAllPaths, 500);
}

#[test]
fn distributive_analyses_lose_nothing_to_the_fixpoint() {
    for (seed, name) in
        itertools::iproduct!(seeds(300), ["live", "reaching", "available", "very-busy", "strongly-live"])
    {
        let program = Program::parse(program(seed));
        let db = Database::new(&program, Options::default());
        // Paths and equations disagree about blocks that no path reaches.
        let is_connected = |&definition: &Definition| {
            definition.cfg(&db).graph.postorder([0], Direction::Forward, |_| {}).len()
                == definition.body(&db).blocks.len()
        };
        if File::get(&db).definitions(&db).iter().all(is_connected) && !program.text().contains("halt") {
            let points = facts(&program, name, Options::default(), Solution::OverAllPaths).unwrap_or_default();
            assert!(
                points.values().all(|point| point.beaten_fixpoint.is_none()),
                "seed {seed}, {name}:\n{}",
                program.text()
            );
        }
    }
}

#[test]
fn the_fast_solver_equals_the_naive_ones() {
    for (seed, name) in itertools::iproduct!(
        seeds(120),
        ["live", "reaching", "available", "very-busy", "strongly-live", "dominators", "signs", "constants"]
    ) {
        let program = Program::parse(program(seed));
        let entry = Entry::named(name).unwrap();
        let strategy = [Strategy::Worklist, Strategy::Kleene, Strategy::Chaotic { seed }][seed as usize % 3];
        // A value analysis is traced in the join of its contexts.
        if program.units().len() > 1 && ["signs", "constants"].contains(&name) {
            continue;
        }
        let units: Vec<_> = program.units().iter().map(|unit| unit.id()).collect();
        let traces = entry.trace(&program, Options::default(), &units, strategy, Form::Equations).unwrap();
        for point in entry.facts(&program, Options::default(), Solution::Fixpoint).unwrap() {
            let trace = &traces[point.unit.0];
            let last = trace.steps.iter().flat_map(|step| &step.values).rfind(|value| value.0 == point.label).unwrap();
            let fast = if trace.direction == Direction::Forward { &point.facts.entry } else { &point.facts.exit };
            assert_eq!(&last.2, fast, "seed {seed}, {name}, label {}:\n{}", point.label, program.text());
        }
    }
}

#[test]
fn available_expressions_were_computed_and_very_busy_ones_will_be() {
    for seed in seeds(500) {
        let program = Program::parse(program(seed));
        let db = Database::new(&program, Options::default());
        for inputs in inputs(seed).take(4) {
            // For each active call: the last value of each expression, and the value that each must yet be computed with.
            let mut calls: Vec<[HashMap<usize, Option<Int>>; 2]> = Vec::new();
            watch(&program, &inputs, |machine| {
                let definition = Definition::of(&db, machine.position().unit);
                let block = machine.position().block;
                let procedure = procedure(&db, definition);
                let facts = expression_facts(&db, definition);
                calls.resize_with(machine.calls().len() + 1, Default::default);
                let [computed, owed] = calls.last_mut().unwrap();
                let mut value = |number| machine.evaluate(facts.expressions.first_occurrence(number)).ok();
                for number in facts.available.entry(block).iter() {
                    assert_eq!(computed.get(&number), Some(&value(number)), "seed {seed}:\n{}", program.text());
                }
                for number in facts.very_busy.entry(block).iter() {
                    owed.entry(number).or_insert_with(|| value(number));
                }
                for number in facts.expressions.computed(procedure, block).iter() {
                    assert!(
                        owed.remove(&number).is_none_or(|promised| promised == value(number)),
                        "seed {seed}:\n{}",
                        program.text()
                    );
                    computed.insert(number, value(number));
                }
                assert!(
                    owed.is_empty() || !matches!(procedure.body[block].action, Action::Exit | Action::Halt),
                    "seed {seed}:\n{}",
                    program.text()
                );
            });
        }
    }
}

#[test]
fn an_input_that_is_not_strongly_live_changes_nothing() {
    let mut faint = 0;
    for seed in seeds(600) {
        let program = Program::parse(program(seed));
        let Fact::Set(needed) = &facts(&program, "strongly-live", Options::default(), Solution::Fixpoint).unwrap()
            [&(UnitId::MAIN, BlockId(1))]
            .facts
            .entry
        else {
            panic!()
        };
        let is_local_somewhere = |name| {
            program
                .bodies()
                .all()
                .iter()
                .flat_map(|body| &body.variables)
                .any(|variable| variable.name == name && !variable.is_global)
        };
        for (inputs, name) in inputs(seed)
            .zip(["x", "y", "z", "i", "n"])
            .filter(|&(_, name)| !needed.iter().any(|own| own == name) && !is_local_somewhere(name))
        {
            let mut other = inputs.clone();
            other.set.insert(name.into(), Int::from(77));
            let [a, b] = [inputs, other].map(|inputs| run(&program, &inputs, Limits::with_steps(400)));
            if a.stop != Stop::StepLimit && b.stop != Stop::StepLimit {
                assert_eq!((&a.stop, &a.output), (&b.stop, &b.output), "seed {seed}, {name}:\n{}", program.text());
                assert!(
                    program.has_output() || a.stop != Stop::Finished || a.state == b.state,
                    "seed {seed}, {name}:\n{}",
                    program.text()
                );
                faint += 1;
            }
        }
    }
    assert!(faint > 0);
}

#[test]
fn the_incremental_queries_agree_with_the_textbook_tables() {
    for seed in seeds(300) {
        let program = Program::parse(program(seed));
        let db = Database::new(&program, Options::default());
        let [live, reaching] =
            ["live", "reaching"].map(|name| facts(&program, name, Options::default(), Solution::Fixpoint).unwrap());
        for (&(unit, block), point) in &reaching {
            let procedure = procedure(&db, Definition::of(&db, unit));
            let (Fact::Set(textbook), Fact::Set(live)) = (&point.facts.entry, &live[&(unit, block)].facts.entry) else {
                panic!()
            };
            let live_here: BitSet = liveness(&db, procedure.definition).entry(block);
            for variable in procedure
                .visible_variables()
                .filter(|&variable| procedure.variable(variable).kind != VariableKind::Length && block != Body::ENTRY)
            {
                let name = procedure.variable(variable).to_string();
                assert!(
                    live_here.contains(variable.index()) || !live.contains(&name),
                    "seed {seed}, {name} at {}:\n{}",
                    point.label,
                    program.text()
                );
                let label = |origin| {
                    if let Origin::Block(owner, block) = origin {
                        program.labels().get(owner.unit(&db), block).unwrap().to_string()
                    } else {
                        "?".to_owned()
                    }
                };
                let found: BTreeSet<_> = reaching_definitions(&db, procedure.definition, block, variable)
                    .into_iter()
                    .map(|origin| format!("({name},{})", label(origin)))
                    .collect();
                let expected: BTreeSet<_> = textbook
                    .iter()
                    .filter(|definition| definition.starts_with(&format!("({name},")))
                    .cloned()
                    .collect();
                // The tables also know that nothing comes back from a procedure that never returns.
                let always_returns = program.units().len() == 1
                    || !(program.text().contains("halt")
                        || call_graph(&db).top_down().any(|own| own.standing(&db).leader.is_some()));
                assert!(
                    if always_returns { found == expected } else { found.is_superset(&expected) },
                    "seed {seed}, label {}: {found:?} {expected:?}\n{}",
                    point.label,
                    program.text()
                );
            }
        }
    }
}

#[test]
fn every_ssa_form_behaves_like_the_original() {
    for seed in seeds(500) {
        let original = Program::parse(program(seed));
        let db = Database::new(&original, Options::default());
        let mut phis: Vec<usize> = Vec::new();
        for placement in [Placement::Maximal, Placement::Minimal, Placement::Pruned] {
            let units = ssa(&db, &original, placement, seed % 2 == 0);
            assert_same_behaviour(&original, &Program::parse(executable(&units)), seed);
            phis.push(
                units
                    .iter()
                    .flat_map(|unit| unit.procedure.body.block_ids().flat_map(|block| unit.phis(block)))
                    .count(),
            );
        }
        assert!(phis[0] >= phis[1] && phis[1] >= phis[2], "seed {seed}");
    }
}

#[test]
fn three_address_code_behaves_like_the_original_and_has_one_operator_a_line() {
    for seed in seeds(700) {
        let original = Program::parse(program(seed));
        let code = Program::parse(three_address_code(&original));
        assert_same_behaviour(&original, &code, seed);
        for body in code.bodies().all() {
            let is_atom = |operand: ExprId| body[operand].operands().next().is_none();
            assert!(
                body.expressions.iter().all(|expression| expression.operands().all(is_atom)),
                "seed {seed}:\n{}",
                code.text()
            );
        }
    }
}

#[test]
fn intervals_hold_numbers_of_any_size() {
    let program =
        Program::parse(format!("x := 10000000000000000000000; y := x * x; {} skip", "x := x * x; ".repeat(200)));
    let points = Entry::named("intervals").unwrap().facts(&program, Options::default(), Solution::Fixpoint).unwrap();
    let Fact::Values(values) = &points.last().unwrap().facts.exit else { panic!() };
    assert!(
        matches!(&values[0].1, ValueFact::Range(x) if x.low().finite().is_some_and(|low| low.sign().is_gt()) && x.high().finite().is_none())
    );
    assert_eq!(values[1].1, ValueFact::Range(Interval::exactly(format!("1{}", "0".repeat(44)).parse().unwrap())));
}
