//! Runs blocks on an [`Environment`]. It holds no relations, so a comparison is carried back through the operators of
//! its two sides to the variables in them.

use dataflow::SharedVec;
use domains::environment::Environment;
use domains::interval::Interval;
use domains::thresholds::Thresholds;
use domains::value::Value;
use while_syntax::{Body, Comparison, Expr, ExprId, Operator, Var};

use crate::budgets;
use crate::values::numeric::{Numeric, Operand, Source};

/// Carries what a comparison says back through an expression.
trait Refine<V> {
    /// Over-approximates the value of an expression that has been evaluated without failing.
    fn value_of(&self, body: &Body, expression: ExprId) -> Option<V>;

    /// Uses the knowledge that `expression` lies in `value`. `None` if it cannot.
    fn refine(&mut self, body: &Body, expression: ExprId, value: &V, depth: u32) -> Option<()>;

    fn restrict(&mut self, body: &Body, a: &Operand<V>, comparison: Comparison, b: &V) -> Option<()>;
}

impl<V: Value> Refine<V> for Environment<V> {
    fn value_of(&self, body: &Body, expression: ExprId) -> Option<V> {
        match &body[expression] {
            Expr::Number(number) => Some(V::within(&Interval::exactly(number.clone()))),
            Expr::Variable(variable) | Expr::Element(variable, _) => self.get(*variable).cloned(),
            Expr::Arithmetic(operator, a, b) => {
                V::arithmetic(*operator, &self.value_of(body, *a)?, &self.value_of(body, *b)?)
            }
            _ => Some(V::within(&Interval::ALL)),
        }
    }

    fn refine(&mut self, body: &Body, expression: ExprId, value: &V, depth: u32) -> Option<()> {
        let minus = |a: &V, b: &V| V::arithmetic(Operator::Subtract, a, b);
        match body[expression] {
            Expr::Variable(variable) => self.narrow(variable, value),
            _ if depth == budgets::REFINEMENT_DEPTH => {}
            Expr::Negate(operand) => {
                self.refine(body, operand, &minus(&V::within(&Interval::ZERO), value)?, depth + 1)?
            }
            Expr::Arithmetic(Operator::Add, a, b) => {
                self.refine(body, a, &minus(value, &self.value_of(body, b)?)?, depth + 1)?;
                self.refine(body, b, &minus(value, &self.value_of(body, a)?)?, depth + 1)?;
            }
            Expr::Arithmetic(Operator::Subtract, a, b) => {
                self.refine(body, a, &V::arithmetic(Operator::Add, value, &self.value_of(body, b)?)?, depth + 1)?;
                self.refine(body, b, &minus(&self.value_of(body, a)?, value)?, depth + 1)?;
            }
            Expr::Arithmetic(Operator::Multiply, a, b) => {
                // An exact multiple divides back exactly.
                for (factor, other) in [(a, b), (b, a)] {
                    if matches!(&body[factor], Expr::Number(number) if !number.is_zero()) {
                        let quotient = V::arithmetic(Operator::Divide, value, &self.value_of(body, factor)?)?;
                        self.refine(body, other, &quotient, depth + 1)?;
                    }
                }
            }
            _ => {}
        }
        Some(())
    }

    fn restrict(&mut self, body: &Body, a: &Operand<V>, comparison: Comparison, b: &V) -> Option<()> {
        let restricted = a.term.restrict(comparison, b)?;
        match a.source {
            _ if restricted == a.term => {}
            Source::Constant => {}
            Source::Variable(variable) => self.narrow(variable, &restricted),
            Source::Expression(expression) => self.refine(body, expression, &restricted, 0)?,
        }
        Some(())
    }
}

impl<V: Value> Numeric for Environment<V> {
    type Term = V;

    fn top(variables: usize) -> Self {
        Environment(Some(SharedVec::filled(V::within(&Interval::ALL), variables)))
    }

    fn bottom() -> Self {
        Environment(None)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn term_in(&mut self, range: &Interval) -> V {
        V::within(range)
    }

    fn variable(&self, variable: Var) -> V {
        self.get(variable).cloned().unwrap_or_else(|| V::within(&Interval::ALL))
    }

    fn element(&mut self, array: Var) -> V {
        self.variable(array)
    }

    fn arithmetic(&mut self, operator: Operator, a: &V, b: &V) -> V {
        V::arithmetic(operator, a, b).unwrap_or_else(|| {
            self.0 = None;
            a.clone()
        })
    }

    fn range(&self, term: &V) -> Interval {
        term.range()
    }

    fn assume(&mut self, body: &Body, a: &Operand<V>, comparison: Comparison, b: &Operand<V>) {
        let first = self.restrict(body, a, comparison, &b.term);
        if first.and_then(|()| self.restrict(body, b, comparison.flipped(), &a.term)).is_none() {
            self.0 = None;
        }
    }

    fn can_be(&self, _: &Body, a: &Operand<V>, comparison: Comparison, b: &Operand<V>) -> bool {
        !self.is_bottom() && a.term.restrict(comparison, &b.term).is_some()
    }

    fn narrowed(&self, term: V, comparison: Comparison, other: &V) -> V {
        term.restrict(comparison, other).unwrap_or(term)
    }

    fn assign(&mut self, variable: Var, term: &V) {
        self.set(variable, term.clone());
    }

    fn store(&mut self, array: Var, term: &V) {
        self.set(array, self.variable(array).join(term));
    }

    fn extract(&self, variables: &[Option<Var>]) -> Self {
        let mut extracted = if self.is_bottom() { Self::bottom() } else { Self::top(variables.len()) };
        for (position, variable) in variables.iter().enumerate() {
            if let Some(variable) = *variable {
                extracted.set(Var::new(position), self.variable(variable));
            }
        }
        extracted
    }

    fn import(&mut self, other: &Self, variables: &[Var]) {
        let Some(values) = &other.0 else { return self.0 = None };
        for (&variable, value) in variables.iter().zip(values.iter()) {
            self.narrow(variable, value);
        }
    }

    fn widen(&mut self, next: &Self, _round: u32, thresholds: Thresholds<'_>) {
        self.merge(next, |old, new| old.widen(new, thresholds));
    }
}
