//! Constant propagation: the flat lattice of the integers.

use base::{Int, Operator};

use crate::budgets;
use crate::interval::Interval;
use crate::value::{Value, ValueFact};

/// `None` is ⊤: not a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constant(pub Option<Int>);

impl Value for Constant {
    fn within(range: &Interval) -> Constant {
        Constant(range.single().cloned())
    }

    fn range(&self) -> Interval {
        self.0.clone().map_or(Interval::ALL, Interval::exactly)
    }

    fn join(&self, other: &Constant) -> Constant {
        if self == other { self.clone() } else { Constant(None) }
    }

    fn present(&self) -> ValueFact {
        ValueFact::Constant(self.0.clone())
    }

    /// As in the books, an operation on ⊤ gives ⊤, even `0 * x`.
    fn arithmetic(operator: Operator, a: &Constant, b: &Constant) -> Option<Constant> {
        let (Some(a), Some(b)) = (&a.0, &b.0) else { return Some(Constant(None)) };
        operator.apply(a, b).map(|result| Constant(Some(result).filter(|result| result.bits() <= budgets::BOUND_BITS)))
    }
}
