//! Whether a number is zero: the signs, with negative and positive taken as one.

use base::{Comparison, Int, Operator};

use crate::interval::Interval;
use crate::signs::Signs;
use crate::value::{Value, ValueFact};

/// It has both the negative and the positive sign, or neither.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Zero(Signs);

impl Zero {
    fn covering(signs: Signs) -> Zero {
        let zero = Signs::within(&Interval::exactly(Int::ZERO));
        Zero(Signs::arithmetic(Operator::Subtract, &zero, &signs).map_or(signs, |opposite| signs.join(&opposite)))
    }
}

impl Value for Zero {
    fn within(range: &Interval) -> Zero {
        Zero::covering(Signs::within(range))
    }

    fn range(&self) -> Interval {
        self.0.range()
    }

    fn join(&self, other: &Zero) -> Zero {
        Zero(self.0.join(&other.0))
    }

    fn arithmetic(operator: Operator, a: &Zero, b: &Zero) -> Option<Zero> {
        Signs::arithmetic(operator, &a.0, &b.0).map(Zero::covering)
    }

    fn restrict(&self, comparison: Comparison, other: &Zero) -> Option<Zero> {
        self.0.restrict(comparison, &other.0).map(Zero::covering)
    }

    fn present(&self) -> ValueFact {
        match self.0.symbols()[..] {
            ["0"] => ValueFact::Symbol("zero"),
            ["-", "+"] => ValueFact::Symbol("nonzero"),
            _ => ValueFact::Constant(None),
        }
    }
}
