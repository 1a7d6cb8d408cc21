//! Widening with thresholds: a growing bound stops at each of these numbers on its way to infinity.

use base::Int;

use crate::interval::{Bound, Interval};

/// The numbers must be sorted.
#[derive(Clone, Copy, Default)]
pub struct Thresholds<'a>(pub &'a [Int]);

impl Thresholds<'_> {
    pub fn at_least(self, bound: &Bound) -> Bound {
        let found = bound.finite().and_then(|bound| self.0.get(self.0.partition_point(|threshold| threshold < bound)));
        found.cloned().map_or(Bound::Above, Bound::At)
    }

    pub fn at_most(self, bound: &Bound) -> Bound {
        let found =
            bound.finite().and_then(|bound| self.0[..self.0.partition_point(|threshold| threshold <= bound)].last());
        found.cloned().map_or(Bound::Below, Bound::At)
    }

    /// Moves each bound of `old` that `next` has passed to the next threshold.
    pub fn widen(self, old: &Interval, next: &Interval) -> Interval {
        let low = if next.low() < old.low() { self.at_most(next.low()) } else { old.low().clone() };
        let high = if next.high() > old.high() { self.at_least(next.high()) } else { old.high().clone() };
        Interval::new(low, high).unwrap_or(Interval::ALL)
    }
}
