//! The reduced product of two domains of one number, after Cousot and Cousot (1979).
//!
//! A pair stands for the numbers that both its parts allow. After each operation the parts tell each other their range,
//! so the pair can know more than two separate analyses would.

use base::{Comparison, Operator};

use crate::interval::Interval;
use crate::thresholds::Thresholds;
use crate::value::{Value, ValueFact};

fn reduced<A: Value, B: Value>(a: Option<A>, b: Option<B>) -> Option<(A, B)> {
    let (a, b) = (a?, b?);
    let range = a.range().meet(&b.range())?;
    Some((a.meet(&A::within(&range))?, b.meet(&B::within(&range))?))
}

impl<A: Value, B: Value> Value for (A, B) {
    fn within(range: &Interval) -> Self {
        (A::within(range), B::within(range))
    }

    fn range(&self) -> Interval {
        self.0.range().meet(&self.1.range()).unwrap_or_else(|| self.0.range())
    }

    fn join(&self, other: &Self) -> Self {
        (self.0.join(&other.0), self.1.join(&other.1))
    }

    fn meet(&self, other: &Self) -> Option<Self> {
        reduced(self.0.meet(&other.0), self.1.meet(&other.1))
    }

    fn arithmetic(operator: Operator, a: &Self, b: &Self) -> Option<Self> {
        reduced(A::arithmetic(operator, &a.0, &b.0), B::arithmetic(operator, &a.1, &b.1))
    }

    fn restrict(&self, comparison: Comparison, other: &Self) -> Option<Self> {
        reduced(self.0.restrict(comparison, &other.0), self.1.restrict(comparison, &other.1))
    }

    /// Reducing here could undo the widening, and the iteration might then never end.
    fn widen(&self, next: &Self, thresholds: Thresholds<'_>) -> Self {
        (self.0.widen(&next.0, thresholds), self.1.widen(&next.1, thresholds))
    }

    /// A table shows the first part, which the second has sharpened.
    fn present(&self) -> ValueFact {
        self.0.present()
    }
}
