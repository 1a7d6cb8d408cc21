//! Solves a [`Problem`] and answers its questions. The queries see nothing else, so no answer can be stale.

use domains::linear::Shape;
use domains::octagon::Octagon;
use domains::polyhedron::Polyhedron;
use domains::relational::Relational;
use itertools::Itertools;
use while_analysis::flow::instruction::Instruction;
use while_analysis::values::check::Outcomes;
use while_analysis::values::numeric::{Numeric, joined};

use crate::goal::Proof;
use crate::slices::fixpoint::{Steps, states_at_questions};
use crate::slices::problem::{Problem, Question};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Domain {
    Octagons,
    Polyhedra,
}

#[salsa::interned]
pub(crate) struct Task<'db> {
    pub problem: Problem,
    #[returns(copy)]
    pub domain: Domain,
    /// The steps that it may take.
    #[returns(copy)]
    pub allowed: i64,
}

pub(crate) struct Answers<T> {
    /// One for each question. `None` if the steps ran out first.
    pub found: Option<Vec<T>>,
    pub spent: i64,
}

/// What the states before each check prove of it.
#[salsa::tracked(no_eq)]
pub(crate) fn verdicts<'db>(db: &'db dyn salsa::Database, task: Task<'db>) -> Answers<Option<Proof>> {
    match task.domain(db) {
        Domain::Octagons => solve(task.problem(db), task.allowed(db), verdict::<Octagon>),
        Domain::Polyhedra => solve(task.problem(db), task.allowed(db), verdict::<Polyhedron>),
    }
}

/// The relations between the values that each question uses.
#[salsa::tracked(no_eq)]
pub(crate) fn images<'db>(db: &'db dyn salsa::Database, task: Task<'db>) -> Answers<Relational<Polyhedron>> {
    match task.domain(db) {
        Domain::Octagons => solve(task.problem(db), task.allowed(db), image::<Octagon>),
        Domain::Polyhedra => solve(task.problem(db), task.allowed(db), image::<Polyhedron>),
    }
}

/// Gives `answer` each question with the states before it.
pub(crate) fn solve<S: Shape, T>(
    problem: &Problem,
    allowed: i64,
    answer: impl Fn(&Problem, &Question, Vec<Relational<S>>) -> T,
) -> Answers<T> {
    let steps = Steps::new(allowed);
    let found = states_at_questions::<S>(problem, &steps).map(|all| {
        problem.questions.iter().zip(all).map(|(question, states)| answer(problem, question, states)).collect()
    });
    if found.is_none() {
        tracing::debug!(points = problem.points.len(), variables = problem.followed, "a slice ran out of steps");
    }
    Answers { found, spent: allowed - steps.left() }
}

fn verdict<S: Shape>(problem: &Problem, question: &Question, states: Vec<Relational<S>>) -> Option<Proof> {
    let point = &problem.points[question.point];
    let test = point.test.and_then(|_| question.instructions.iter().copied().find_map(Instruction::condition));
    let mut evaluator = problem.evaluator(Outcomes { only: question.check, ..Outcomes::default() });
    for state in states.into_iter().flat_map(|state| point.by_sign_of_divisors(state)) {
        match test {
            Some(condition) => _ = evaluator.outcomes(state, condition),
            None => _ = evaluator.run(state, &question.instructions),
        }
    }
    match evaluator.observer {
        Outcomes { can_fail: false, .. } => Some(Proof::NeverFails),
        Outcomes { can_pass: false, .. } => Some(Proof::AlwaysFails),
        _ => None,
    }
}

fn image<S: Shape>(problem: &Problem, question: &Question, states: Vec<Relational<S>>) -> Relational<Polyhedron> {
    let mut evaluator = problem.evaluator(());
    joined(states.iter().map(|solved| {
        let mut state = Relational::<Polyhedron>::top(problem.followed);
        state.adopt(solved, |variable| (variable < problem.followed).then_some(variable));
        let values = question.instructions.iter().copied().flat_map(Instruction::operands);
        let terms = values.map(|value| evaluator.rvalue(&mut state, value)).collect_vec();
        state.image(&terms)
    }))
}
