//! How a search for a contradiction ends, and what it may cost.

use std::cell::Cell;

/// The case splits that a fact rests on, a bit for each level of the search.
pub(super) type Reasons = u128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stop {
    Contradiction(Reasons),
    /// The formulas may have a solution.
    GaveUp,
}

/// An operation is about the work of looking at one term.
pub struct Effort {
    operations: Cell<i64>,
}

impl Effort {
    pub fn new(operations: i64) -> Effort {
        Effort { operations: Cell::new(operations) }
    }

    pub fn spend(&self, operations: usize) {
        self.operations.update(|left| left.saturating_sub_unsigned(operations as u64));
    }

    pub fn left(&self) -> i64 {
        self.operations.get()
    }

    pub fn is_spent(&self) -> bool {
        self.left() <= 0
    }

    /// Gives `work` no more than `most` of what is left.
    pub fn share<T>(&self, most: i64, work: impl FnOnce(&Effort) -> T) -> T {
        let allowed = self.left().min(most);
        let share = Effort::new(allowed);
        let result = work(&share);
        self.spend((allowed - share.left()) as usize);
        result
    }

    pub(super) fn charge(&self, operations: usize) -> Result<(), Stop> {
        self.spend(operations);
        if self.is_spent() { Err(Stop::GaveUp) } else { Ok(()) }
    }
}
