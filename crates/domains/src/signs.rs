//! The set of signs that a number may have.

use base::{Comparison, Operator};

use crate::interval::Interval;
use crate::value::{Value, ValueFact};

/// It has one bit each for negative, zero and positive, and is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signs(u8);

impl Signs {
    fn new(bits: u8) -> Option<Signs> {
        (bits != 0).then_some(Signs(bits))
    }

    /// Each sign on its own, from negative to positive.
    pub fn each(self) -> impl Iterator<Item = Signs> + Clone {
        [1, 2, 4].into_iter().filter_map(move |bit| Signs::new(self.0 & bit))
    }

    pub fn symbols(self) -> Vec<&'static str> {
        self.each().map(|sign| ["-", "0", "+"][sign.0.trailing_zeros() as usize]).collect()
    }

    /// The rule of signs follows from interval arithmetic on each pair of signs.
    fn pairwise(self, other: Signs, operation: impl Fn(&Interval, &Interval) -> Option<Interval>) -> Option<Signs> {
        let results =
            itertools::iproduct!(self.each(), other.each()).filter_map(|(a, b)| operation(&a.range(), &b.range()));
        Signs::new(results.fold(0, |bits, range| bits | Signs::within(&range).0))
    }
}

impl Value for Signs {
    fn within(range: &Interval) -> Signs {
        Signs(Signs(7).each().filter(|sign| sign.range().meet(range).is_some()).map(|sign| sign.0).sum())
    }

    fn range(&self) -> Interval {
        let low = [None, Some(0), Some(1)][self.0.trailing_zeros() as usize];
        Interval::between(low, [Some(-1), Some(0), None][self.0.ilog2() as usize]).unwrap_or(Interval::ALL)
    }

    fn join(&self, other: &Signs) -> Signs {
        Signs(self.0 | other.0)
    }

    fn meet(&self, other: &Signs) -> Option<Signs> {
        Signs::new(self.0 & other.0)
    }

    fn arithmetic(operator: Operator, a: &Signs, b: &Signs) -> Option<Signs> {
        a.pairwise(*b, |a, b| Interval::arithmetic(operator, a, b))
    }

    fn present(&self) -> ValueFact {
        ValueFact::Symbols(self.symbols())
    }

    fn restrict(&self, comparison: Comparison, other: &Signs) -> Option<Signs> {
        self.pairwise(*other, |a, b| a.restrict(comparison, b))
    }
}
