//! Chains, control dependence, information flow and registers, against the interpreter.

use std::collections::HashMap;

use while_analysis::report::{Entry, Fact, Request, Sheet, Tabulate};
use while_analysis::*;
use while_interpreter::{Limits, Stop, run};
use while_syntax::{Action, BlockId, Body, Int, Label, Mode, Place, Program, UnitId, Var, VariableKind};
use while_testing::{assert_checked, inputs, program, seeds, watch};

fn sheet(program: &Program, name: &str) -> Sheet {
    Entry::named(name).unwrap().sheet(program, &Request::new(Options::default())).unwrap()
}

fn labels(fact: &Fact) -> &[Label] {
    let Fact::Labels(labels) = fact else { panic!("{fact} is not a set of labels") };
    labels
}

/// The global scalars that a block reads, and those that it sets.
fn accesses(program: &Program, body: &Body, block: BlockId) -> [Vec<Var>; 2] {
    let arguments = |call: BlockId, mode| {
        let Action::Call(call) = &body[call].action else { unreachable!() };
        let pairs = call.arguments.iter().zip(&program.procedure(&call.callee).unwrap().body().parameters);
        pairs.filter(|pair| pair.1.mode == mode).flat_map(|pair| body.mentioned(*pair.0)).collect()
    };
    let both: [Vec<Var>; 2] = match &body[block].action {
        Action::Call(_) => [arguments(block, Mode::Val), Vec::new()],
        Action::Return => [Vec::new(), arguments(block.preceding(), Mode::Res)],
        action => [
            action.expressions().flat_map(|root| body.mentioned(root)).collect(),
            action.place().map(Place::variable).into_iter().collect(),
        ],
    };
    let is_followed = |&x: &Var| body[x].is_global && body[x].kind == VariableKind::Scalar && !body[x].is_hidden();
    both.map(|variables| variables.into_iter().filter(is_followed).collect())
}

#[test]
fn each_value_that_a_run_reads_is_in_both_chains() {
    let mut reads = 0;
    for seed in seeds(300) {
        let program = Program::parse(program(seed));
        let [ud, du] = ["ud-chains", "du-chains"].map(|name| {
            let rows = sheet(&program, name).rows.into_iter();
            rows.map(|row| (row.label, row.chains.unwrap())).collect::<HashMap<_, _>>()
        });
        for inputs in inputs(seed).take(3) {
            let mut definitions = HashMap::new();
            watch(&program, &inputs, |machine| {
                let (at, body) = (machine.position(), &program.bodies()[machine.position().unit]);
                let Some(label) = program.labels().get(at.unit, body.shown_for(at.block)) else { return };
                let [read, set] = accesses(&program, body, at.block);
                for x in read {
                    let (name, definition) = (body[x].to_string(), definitions.get(&machine.cell(x)).copied());
                    let context = || format!("seed {seed}, {name} at {label} from {definition:?}:\n{}", program.text());
                    // A local of the same name hides a global from the table.
                    if program
                        .bodies()
                        .all()
                        .iter()
                        .flat_map(|body| &body.variables)
                        .any(|variable| variable.shown_name() == name && !variable.is_global)
                    {
                        continue;
                    }
                    assert!(ud[&label][&name].contains(&definition), "{}", context());
                    assert!(
                        definition.is_none_or(|defined| du[&defined][&name].contains(&Some(label))),
                        "{}",
                        context()
                    );
                    reads += 1;
                }
                definitions.extend(set.into_iter().map(|x| (machine.cell(x), label)));
            });
        }
    }
    assert_checked("reads", reads, 10_000);
}

/// The blocks of the main statement that each finished run passes.
fn finished_paths(program: &Program, seed: u64) -> Vec<Vec<BlockId>> {
    let path = |inputs| {
        let mut path = Vec::new();
        let stop = watch(program, &inputs, |machine| {
            path.extend(Some(machine.position()).filter(|at| at.unit == UnitId::MAIN).map(|at| at.block));
        });
        (stop == Stop::Finished && path.last() == Some(&program.main().body().exit())).then_some(path)
    };
    inputs(seed).filter_map(path).collect()
}

#[test]
fn post_dominators_follow_and_the_controlling_tests_decide_how_often_a_label_runs() {
    let (mut followers, mut pairs) = (0, 0);
    for seed in seeds(400) {
        let program = Program::parse(program(seed));
        let (body, paths) = (program.main().body(), finished_paths(&program, seed));
        let label = |block| program.labels().get(UnitId::MAIN, block);
        let in_main = |name| sheet(&program, name).rows.into_iter().filter(|row| row.unit == UnitId::MAIN);
        for (point, path) in itertools::iproduct!(in_main("post-dominators"), &paths) {
            let Some(last) = path.iter().rposition(|&block| block == point.block) else { continue };
            for follower in labels(&point.facts.exit) {
                let follows = path[last + 1..].iter().any(|&block| label(block) == Some(*follower));
                assert!(follows, "seed {seed}, {follower} after {}:\n{}", point.label, program.text());
                followers += 1;
            }
        }
        for point in in_main("control-dependence") {
            let decides = |block: BlockId| {
                let test = label(body.shown_for(block)).unwrap_or(0);
                let is_own_part = test == point.label && block != point.block;
                let may_branch = body[block].otherwise.is_some() || matches!(body[block].action, Action::Call(_));
                may_branch && (labels(&point.facts.entry).contains(&test) || is_own_part)
            };
            let mut counts = HashMap::new();
            for path in &paths {
                let outcomes: Vec<_> = path.windows(2).filter(|edge| decides(edge[0])).collect();
                let count = path.iter().filter(|&&block| block == point.block).count();
                if let Some(other) = counts.insert(outcomes, count) {
                    assert_eq!(other, count, "seed {seed}, label {}:\n{}", point.label, program.text());
                    pairs += 1;
                }
            }
        }
    }
    assert_checked("post-dominators", followers, 10_000);
    assert_checked("pairs of runs", pairs, 5000);
}

#[test]
fn runs_that_differ_only_in_a_secret_agree_on_all_that_is_not_tainted() {
    let (mut variables, mut silent, mut leaking) = (0, 0, 0);
    for seed in seeds(1200) {
        let secret = ["x", "z", "n", "i"][seed as usize % 4];
        let program = Program::parse(format!("high var {secret}; low var y;\n{}", program(seed)));
        // A local of the same name would get the secret as its first value.
        let mut everything = program.bodies().all().iter().flat_map(|body| &body.variables);
        if !program.errors().is_empty() || everything.any(|x| !x.is_global && x.written_name.as_str() == secret) {
            continue;
        }
        let db = Database::new(&program, &Options::default());
        prepare(&db);
        let (tainted, leaks) = (sheet(&program, "taint").end.unwrap().elements(), leaks(&db));
        for inputs in inputs(seed).take(4) {
            let mut other = inputs.clone();
            other.set.insert(secret.into(), &inputs.set[secret] + &Int::from(if seed % 3 == 0 { -2 } else { 1 }));
            let [a, b] = [&inputs, &other].map(|inputs| run(&program, inputs, Limits::with_steps(400)));
            if a.stop != Stop::Finished || b.stop != Stop::Finished {
                continue;
            }
            let context = format!("seed {seed}, {inputs:?}:\n{}", program.text());
            let is_same = a.output == b.output && a.state.get("y") == b.state.get("y");
            assert!(is_same || !leaks.is_empty(), "{context}");
            silent += usize::from(leaks.is_empty());
            leaking += usize::from(!is_same);
            // A `halt` in a procedure never comes to the end of the main statement.
            let is_compared = |name: &str| {
                !program.text().to_lowercase().contains("halt") && !tainted.iter().any(|variable| variable == name)
            };
            for (name, value) in a.state.iter().filter(|(name, _)| is_compared(name)) {
                assert_eq!(b.state.get(name), Some(value), "{name} in {context}");
                variables += 1;
            }
        }
    }
    assert_checked("variables", variables, 1500);
    assert_checked("runs without a warning", silent, 150);
    assert_checked("runs that leak", leaking, 100);
}

#[test]
fn a_register_still_holds_its_variable_when_that_is_read() {
    let (mut reads, mut shared) = (0, 0);
    for seed in seeds(400) {
        let program = Program::parse(program(seed));
        let db = Database::new(&program, &Options::default());
        prepare(&db);
        let main = procedure(&db, Definition::of(&db, UnitId::MAIN));
        let graph = interference(main, liveness(&db, main.definition));
        let registers: HashMap<_, _> = graph
            .variables
            .iter()
            .map(|&x| main.variable(x).name.clone())
            .zip(graph.registers.iter().copied())
            .collect();
        shared += usize::from(graph.registers.iter().max().is_some_and(|most| most + 1 < registers.len()));
        for inputs in inputs(seed).take(3) {
            let mut owners = HashMap::new();
            watch(&program, &inputs, |machine| {
                let (at, body) = (machine.position(), &program.bodies()[machine.position().unit]);
                let [read, set] = accesses(&program, body, at.block);
                for name in read.iter().filter(|_| at.unit == UnitId::MAIN).map(|&x| &body[x].name) {
                    let owner = owners.entry(registers[name]).or_insert(name.clone());
                    assert_eq!(owner, name, "seed {seed}:\n{}", program.text());
                    reads += 1;
                }
                for name in set.iter().map(|&x| &body[x].name).filter(|name| registers.contains_key(*name)) {
                    owners.insert(registers[name], name.clone());
                }
            });
        }
    }
    assert_checked("reads", reads, 10_000);
    assert_checked("programs that share a register", shared, 50);
}
