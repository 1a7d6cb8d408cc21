//! Whether a number is even or odd.

use base::{Int, Operator};

use crate::interval::Interval;
use crate::value::{Value, ValueFact};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    Even,
    Odd,
    Either,
}

impl Value for Parity {
    fn within(range: &Interval) -> Parity {
        match range.single().and_then(|number| number.checked_rem(&Int::from(2))) {
            Some(remainder) if remainder.is_zero() => Parity::Even,
            Some(_) => Parity::Odd,
            None => Parity::Either,
        }
    }

    fn range(&self) -> Interval {
        Interval::ALL
    }

    fn join(&self, other: &Parity) -> Parity {
        if self == other { *self } else { Parity::Either }
    }

    fn meet(&self, other: &Parity) -> Option<Parity> {
        [*self, *other].into_iter().find(|parity| parity.is_within(self) && parity.is_within(other))
    }

    fn arithmetic(operator: Operator, a: &Parity, b: &Parity) -> Option<Parity> {
        use Parity::{Either, Even, Odd};
        Some(match (operator, a, b) {
            (Operator::Add | Operator::Subtract, Even, Even) | (Operator::Add | Operator::Subtract, Odd, Odd) => Even,
            (Operator::Add | Operator::Subtract, Even, Odd) | (Operator::Add | Operator::Subtract, Odd, Even) => Odd,
            (Operator::Multiply, Even, _) | (Operator::Multiply, _, Even) => Even,
            (Operator::Multiply, Odd, Odd) => Odd,
            // The remainder differs from the dividend by a multiple of the divisor.
            (Operator::Remainder, dividend, Even) => *dividend,
            _ => Either,
        })
    }

    fn present(&self) -> ValueFact {
        match self {
            Parity::Even => ValueFact::Symbol("even"),
            Parity::Odd => ValueFact::Symbol("odd"),
            Parity::Either => ValueFact::Constant(None),
        }
    }
}
