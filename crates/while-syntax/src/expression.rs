//! Expressions. An operand is the number of another expression of the same body.

use crate::{Comparison, ExprId, Int, Operator, Var};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Number(Int),
    Boolean(bool),
    /// A scalar, or `length(a)`.
    Variable(Var),
    Element(Var, ExprId),
    Negate(ExprId),
    Not(ExprId),
    Arithmetic(Operator, ExprId, ExprId),
    Compare(Comparison, ExprId, ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
}

impl Expr {
    /// In the order of evaluation.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = ExprId> + use<> {
        let pair = match *self {
            Expr::Number(_) | Expr::Boolean(_) | Expr::Variable(_) => [None, None],
            Expr::Element(_, a) | Expr::Negate(a) | Expr::Not(a) => [Some(a), None],
            Expr::Arithmetic(_, a, b) | Expr::Compare(_, a, b) | Expr::And(a, b) | Expr::Or(a, b) => [Some(a), Some(b)],
        };
        pair.into_iter().flatten()
    }

    /// Whether this is a comparison or a logical operator, and so gives 0 or 1.
    pub fn is_condition(&self) -> bool {
        matches!(self, Expr::Not(_) | Expr::Compare(..) | Expr::And(..) | Expr::Or(..))
    }

    pub fn map_operands(&self, mut map: impl FnMut(ExprId) -> ExprId) -> Expr {
        match *self {
            Expr::Number(_) | Expr::Boolean(_) | Expr::Variable(_) => self.clone(),
            Expr::Element(array, index) => Expr::Element(array, map(index)),
            Expr::Negate(a) => Expr::Negate(map(a)),
            Expr::Not(a) => Expr::Not(map(a)),
            Expr::Arithmetic(operator, a, b) => Expr::Arithmetic(operator, map(a), map(b)),
            Expr::Compare(comparison, a, b) => Expr::Compare(comparison, map(a), map(b)),
            Expr::And(a, b) => Expr::And(map(a), map(b)),
            Expr::Or(a, b) => Expr::Or(map(a), map(b)),
        }
    }

    /// The variable that this node itself reads.
    #[inline]
    pub fn variable(&self) -> Option<Var> {
        match *self {
            Expr::Variable(variable) | Expr::Element(variable, _) => Some(variable),
            _ => None,
        }
    }
}
