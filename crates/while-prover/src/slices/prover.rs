//! Slices one procedure and solves the slices, under a budget of steps.

use std::any::{Any, type_name};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use dataflow::Node;
use domains::linear::Shape;
use domains::relational::Relational;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::values::check::{Check, Outcomes};
use while_analysis::values::facts::ValueFacts;
use while_analysis::values::queries::value_facts;

use crate::budgets;
use crate::goal::Proof;
use crate::slices::content::{Question, kept};
use crate::slices::fixpoint::{Steps, states_at_seeds};
use crate::slices::history::Partitioning;
use crate::slices::inlining::{Inlined, Inlining, inlined};
use crate::slices::problem::{Precondition, Problem};
use crate::slices::relevance::{Relevant, dependences};
use crate::slices::slicing::{Criterion, Reach, Slice, Slicer, Width};

/// Finds the relations that hold at every call. That may take a run in each caller, up to the roots.
pub(crate) type AskCallers = for<'db> fn(&'db Db, Definition) -> &'db Option<Precondition>;

pub(crate) struct Prover<'a> {
    pub db: &'a Db,
    pub inlined: &'a Inlined,
    pub values: &'a ValueFacts,
    pub ask_callers: Option<AskCallers>,
    steps: Cell<i64>,
    /// Most checks of a long procedure have the same relevant nodes.
    relevant: RefCell<FxHashMap<Vec<usize>, Rc<Relevant>>>,
}

impl<'a> Prover<'a> {
    pub fn new(db: &'a Db, inlining: Inlining<'a>, ask_callers: Option<AskCallers>) -> Prover<'a> {
        let (inlined, values) = (inlined(db, inlining), value_facts(db, inlining.definition(db)));
        let steps = Cell::new(budgets::STEPS_PER_PROCEDURE);
        Prover { db, inlined, values, ask_callers, steps, relevant: RefCell::default() }
    }

    /// Keeps only one of so many shares of its steps.
    pub fn with_share(self, shares: usize) -> Prover<'a> {
        self.steps.update(|steps| steps / shares as i64);
        self
    }

    /// Adds steps for the part of the procedure that `seeds` depend on.
    pub fn budget_for(&self, seeds: &[Criterion]) {
        self.steps
            .set(self.steps.get() + budgets::STEPS_PER_RELEVANT_BLOCK * self.relevant(seeds).block_count() as i64);
    }

    pub fn is_spent(&self) -> bool {
        self.steps.get() <= 0
    }

    fn relevant(&self, seeds: &[Criterion]) -> Rc<Relevant> {
        let dependences = dependences(self.db, self.inlined.inlining(self.db));
        let mut roots = dependences.roots(self.inlined, seeds);
        let mut known = self.relevant.borrow_mut();
        if known.len() >= budgets::SEARCHES_BEFORE_COMPONENTS {
            roots = dependences.representatives(&roots);
        }
        known.entry(roots.clone()).or_insert_with(|| dependences.relevant(self.inlined, roots).into()).clone()
    }

    pub fn slice(&self, seeds: &[Criterion], reach: Reach) -> Slice {
        let Prover { db, inlined, values, .. } = *self;
        Slicer { db, inlined, values, relevant: Some(&self.relevant(seeds)), reach, slice: Slice::default() }
            .walk(seeds)
    }

    /// A slice that costs nothing for the rest of the procedure, but that other statements can cut short.
    pub fn nearby_slice(&self, seeds: &[Criterion]) -> Slice {
        let Prover { db, inlined, values, .. } = *self;
        let reach = Reach { distance: budgets::HOVER_DISTANCE, width: Width::Narrow };
        Slicer { db, inlined, values, relevant: None, reach, slice: Slice::default() }.walk(seeds)
    }

    /// Gives `read` each seed's position and the states before it. `None` if the budget ran out first.
    pub fn solve<S: Shape, T>(
        &self,
        slice: &Slice,
        seeds: &[Node],
        partitioning: Partitioning,
        read: impl FnMut(Problem<'_>, usize, Vec<Relational<S>>) -> T,
    ) -> Option<Vec<T>> {
        let (problem, allowed) = self.pose(slice, seeds, partitioning);
        let (results, spent) = run(problem, allowed, read);
        self.steps.update(|steps| steps - spent);
        results
    }

    /// The same, but kept by [content](super::content). `answer` may do no more than run its seed's question. Answers
    /// that are known cost as many steps as they did at first.
    pub fn ask<S: Shape, T: Any + Send + Sync + PartialEq>(
        &self,
        slice: &Slice,
        (seeds, questions): (&[Node], &[Question]),
        partitioning: Partitioning,
        answer: impl Fn(Problem<'_>, usize, Vec<Relational<S>>) -> T,
    ) -> Option<&'a [T]> {
        let (problem, allowed) = self.pose(slice, seeds, partitioning);
        let solve = || run::<S, _>(problem, allowed, &answer);
        let (answers, spent) = kept(self.db, problem, questions, (type_name::<S>(), allowed), &solve);
        self.steps.update(|steps| steps - spent);
        answers.as_deref()
    }

    /// What the states before each check prove of it.
    pub fn judge<S: Shape>(
        &self,
        slice: &Slice,
        checks: &[Check],
        partitioning: Partitioning,
    ) -> Option<&'a [Option<Proof>]> {
        let seeds = checks.iter().map(|check| check.block.index()).collect_vec();
        let questions =
            checks.iter().map(|&check| (self.inlined.root().instructions(check.block), Some(check))).collect_vec();
        self.ask::<S, _>(slice, (&seeds, &questions), partitioning, |problem, at, states| {
            verdict(problem, checks[at], states)
        })
    }

    /// With the steps that it may take.
    fn pose<'p>(&'p self, slice: &'p Slice, seeds: &'p [Node], partitioning: Partitioning) -> (Problem<'p>, i64) {
        self.db.unwind_if_revision_cancelled();
        let ask_callers = self.ask_callers.filter(|_| slice.variables_at_entry().count() > 1);
        let precondition = ask_callers.and_then(|ask| ask(self.db, self.inlined.root().definition).as_ref());
        let problem = Problem { inlined: self.inlined, values: self.values, slice, seeds, precondition, partitioning };
        let for_slice = budgets::STEPS_PER_SLICE + budgets::STEPS_PER_SLICE_NODE * slice.members.len() as i64;
        (problem, self.steps.get().min(for_slice))
    }
}

/// With the steps that it took.
fn run<S: Shape, T>(
    problem: Problem<'_>,
    allowed: i64,
    mut read: impl FnMut(Problem<'_>, usize, Vec<Relational<S>>) -> T,
) -> (Option<Vec<T>>, i64) {
    let steps = Steps::new(allowed);
    let states = states_at_seeds::<S>(problem, &steps);
    let results = states.map(|all| all.into_iter().enumerate().map(|(at, states)| read(problem, at, states)).collect());
    if results.is_none() {
        let Slice { members, variables, .. } = problem.slice;
        tracing::debug!(nodes = members.len(), variables = variables.len(), "a slice ran out of steps");
    }
    (results, allowed - steps.left())
}

/// Runs the block of a check on the states before it.
fn verdict<S: Shape>(problem: Problem<'_>, check: Check, states: Vec<Relational<S>>) -> Option<Proof> {
    let node = check.block.index();
    let mut evaluator = problem.evaluator(node, Outcomes { only: Some(check), ..Outcomes::default() });
    for state in states.into_iter().flat_map(|state| problem.by_sign_of_divisors(node, state)) {
        evaluator.observe(state);
    }
    match evaluator.observer {
        Outcomes { can_fail: false, .. } => Some(Proof::NeverFails),
        Outcomes { can_pass: false, .. } => Some(Proof::AlwaysFails),
        _ => None,
    }
}
