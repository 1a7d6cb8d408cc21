//! Solves slices of one procedure under a budget of steps.

use std::cell::Cell;

use dataflow::Node;
use while_syntax::Var;

use super::precondition::precondition;
use super::problem::{Memory, Problem};
use super::region::{Region, region};
use super::shortcuts::shortcuts;
use super::sliced::solve;
use super::slicing::{FAR, Reach, Slice};
use super::{Relational, Shape};
use crate::values::{ValueFacts, value_facts};
use crate::{Db, Definition};

/// A step is about a microsecond's work. Each slice has its own budget, and those of a procedure share another.
const STEPS_PER_SLICE: i64 = 25_000;
const STEPS_PER_NODE: i64 = 60;
const STEPS_PER_PROCEDURE: i64 = 400_000;
const STEPS_PER_BLOCK: i64 = 200;

/// A block, with the variables that matter before it.
pub(super) type Seed = (Node, Vec<Var>);

pub(super) struct Prover<'a> {
    db: &'a Db,
    pub region: &'a Region,
    pub values: &'a ValueFacts,
    /// Whether it uses the relations that hold at every call. Finding them may take a run in each caller up to the roots.
    pub asks_callers: bool,
    steps: Cell<i64>,
}

impl<'a> Prover<'a> {
    pub fn new(db: &'a Db, definition: Definition) -> Prover<'a> {
        let region = region(db, definition);
        let steps = Cell::new(STEPS_PER_PROCEDURE + STEPS_PER_BLOCK * region.root().body.blocks.len() as i64);
        Prover { db, region, values: value_facts(db, definition), asks_callers: true, steps }
    }

    pub fn is_spent(&self) -> bool {
        self.steps.get() <= 0
    }

    pub fn slice(&self, seeds: &[Seed], reach: Reach) -> Slice {
        let goes_far = reach.distance > FAR && self.region.steps.len() > FAR as usize;
        let shortcuts = goes_far.then(|| shortcuts(self.db, self.region.root().definition));
        Slice::new(self.region, self.values, shortcuts, seeds, reach)
    }

    /// Gives `read` each seed's position and the states before it. `None` if the budget ran out first.
    pub fn solve<S: Shape, T>(
        &self,
        slice: &Slice,
        seeds: &[Node],
        memory: Memory,
        mut read: impl FnMut(Problem<'_>, usize, Vec<Relational<S>>) -> T,
    ) -> Option<Vec<T>> {
        self.db.unwind_if_revision_cancelled();
        let definition = self.region.root().definition;
        let precondition = if self.asks_callers && slice.variables_at_entry().count() > 1 {
            precondition(self.db, definition).as_ref()
        } else {
            None
        };
        let problem = Problem { region: self.region, values: self.values, slice, seeds, precondition, memory };
        let allowed = self.steps.get().min(STEPS_PER_SLICE + STEPS_PER_NODE * slice.members.len() as i64);
        let left = Cell::new(allowed);
        let states = solve::<S>(problem, &left);
        self.steps.set(self.steps.get() - (allowed - left.get()));
        Some(states?.into_iter().enumerate().map(|(position, states)| read(problem, position, states)).collect())
    }
}
