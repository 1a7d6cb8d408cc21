//! Each analysis against the interpreter, on random programs.

use std::collections::{BTreeMap, BTreeSet};

use base::limits::Limits;
use while_testing::assert_checked;

use super::generate::programs;
use crate::Outcome;
use crate::cfa::constraints::{Constraint, Set, conditional, unconditional, watched};
use crate::cfa::{self, Flows};
use crate::interpreter::{self, Observer, Value};
use crate::limits::Budget;
use crate::syntax::{Expr, ExprId, Term};

#[derive(Default)]
struct Run {
    /// The expressions that are being evaluated.
    open: Vec<ExprId>,
    /// An expression, and the abstraction of a closure that it gave.
    closures: BTreeSet<(ExprId, ExprId)>,
    /// An expression, and an abstraction that was applied while it was evaluated.
    applied: BTreeSet<(ExprId, ExprId)>,
}

impl Observer for Run {
    const SEES_VALUES: bool = true;

    fn enter(&mut self, expression: ExprId) {
        self.open.push(expression);
    }

    fn leave(&mut self, expression: ExprId, value: &Value) {
        assert_eq!(self.open.pop(), Some(expression));
        if let Value::Closure(function, _) = value {
            self.closures.insert((expression, *function));
        }
    }

    fn apply(&mut self, function: ExprId) {
        self.applied.extend(self.open.iter().map(|&around| (around, function)));
    }
}

fn watch(term: &Term) -> (Run, Outcome) {
    let mut run = Run::default();
    let outcome = interpreter::run(term, Limits { call_depth: 30, ..Limits::with_steps(3000) }, &mut run);
    (run, outcome)
}

/// `None` if it has fallen back on 0-CFA.
fn flows(term: &Term, k: usize) -> Option<Flows> {
    let solver = cfa::solve(term, k, Budget::for_hints).unwrap();
    (solver.k == k).then(|| Flows::take(term, solver))
}

fn sets(term: &Term) -> impl Iterator<Item = Set> {
    term.ids().map(Set::Cache).chain(term.variable_ids().map(Set::Environment))
}

#[test]
fn every_closure_of_a_run_is_in_the_cache() {
    let mut checked = 0;
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let (run, _) = watch(term);
        for k in 0..3 {
            let Some(flows) = flows(term, k) else { continue };
            for &(id, function) in &run.closures {
                let variable = if let Expr::Variable(x) = term[id].expr { Some(Set::Environment(x)) } else { None };
                for set in variable.into_iter().chain([Set::Cache(id)]) {
                    let is_there = flows.functions(term, set).any(|found| found == function);
                    assert!(is_there, "seed {seed}, k = {k}: {function:?} is not in {set:?}\n{}", term.text);
                }
                checked += usize::from(id != function);
            }
        }
    }
    assert_checked("closures away from their abstraction", checked, 5000);
}

#[test]
fn the_worklist_finds_the_least_solution_of_the_listed_constraints() {
    let mut checked = 0;
    for (seed, program) in programs().iter().take(100) {
        let term = program.term().unwrap();
        let mut least: BTreeMap<Set, BTreeSet<ExprId>> = sets(term).map(|set| (set, BTreeSet::new())).collect();
        loop {
            let before = least.clone();
            for id in term.ids() {
                let arrived = watched(term, id).into_iter().flat_map(|part| &before[&Set::Cache(part)]);
                let subsets = arrived.filter_map(|&value| conditional(term, id, value)).flatten();
                for constraint in unconditional(term, id).chain(subsets.map(|(from, to)| Constraint::Subset(from, to)))
                {
                    match constraint {
                        Constraint::Holds(set) => least.entry(set).or_default().extend([id]),
                        Constraint::Subset(from, to) => least.entry(to).or_default().extend(&before[&from]),
                    }
                }
            }
            if least == before {
                break;
            }
        }
        let flows = flows(term, 0).unwrap();
        for (set, values) in least {
            let functions = values.iter().copied().filter(|&id| term[id].expr.is_function());
            assert!(functions.eq(flows.functions(term, set)), "seed {seed}: {set:?}\n{}", term.text);
            checked += usize::from(!values.is_empty());
        }
    }
    assert_checked("sets with a value", checked, 2000);
}

#[test]
fn longer_call_strings_refine_shorter_ones() {
    let mut narrowed = 0;
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let Some(solutions) = (0..3).map(|k| flows(term, k)).collect::<Option<Vec<_>>>() else { continue };
        for (set, k) in sets(term).flat_map(|set| [(set, 1), (set, 2)]) {
            let [coarse, fine] = [k - 1, k].map(|k| solutions[k].functions(term, set).collect::<BTreeSet<_>>());
            assert!(fine.is_subset(&coarse), "seed {seed}, k = {k}: {set:?}\n{}", term.text);
            narrowed += usize::from(!fine.is_empty() && fine != coarse);
        }
    }
    assert_checked("sets that a context narrows", narrowed, 100);
}

#[test]
fn every_function_that_is_applied_is_in_the_effect() {
    let mut checked = 0;
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let Some((typing, effects)) = program.effects(term) else { continue };
        let (run, _) = watch(term);
        for &(id, function) in &run.applied {
            assert!(
                effects.of[id.index()].contains(function.index()),
                "seed {seed}: {function:?} in {id:?}\n{}",
                term.text
            );
        }
        for &(id, function) in &run.closures {
            let latent = typing.annotation(id).map(|annotation| effects.latent(typing, annotation));
            assert!(
                latent.is_none_or(|latent| latent.contains(function.index())),
                "seed {seed}: {id:?}\n{}",
                term.text
            );
        }
        checked += run.applied.len();
    }
    assert_checked("applications", checked, 5000);
}

#[test]
fn a_term_with_a_type_does_not_get_stuck() {
    let (mut finished, mut stuck) = (0, 0);
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let (_, outcome) = watch(term);
        let has_type = program.type_errors(term).is_empty();
        let is_stuck = matches!(outcome.error, Some(("type-error", _)));
        assert!(!(has_type && is_stuck), "seed {seed}: {outcome:?}\n{}", term.text);
        finished += usize::from(has_type && outcome.value.is_some());
        stuck += usize::from(is_stuck);
    }
    assert_checked("runs of typed terms", finished, 150);
    assert_checked("stuck runs of other terms", stuck, 10);
}

#[test]
fn no_run_applies_a_function_that_has_the_hint() {
    let mut checked = 0;
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let (run, _) = watch(term);
        for hint in program.diagnostics().iter().filter(|found| found.rule.code == "unapplied-function") {
            assert!(
                run.applied.iter().all(|&(_, function)| term.head_span(function) != hint.span),
                "seed {seed}\n{}",
                term.text
            );
            checked += 1;
        }
    }
    assert_checked("hints", checked, 200);
}
