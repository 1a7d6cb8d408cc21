//! Runs blocks on a [`Relational`] state. The value of an expression is a linear form.

use domains::interval::Interval;
use domains::linear::{Linear, Shape};
use domains::linear_terms::LinearState;
use domains::relational::Relational;
use domains::thresholds::Thresholds;
use while_syntax::{Body, Comparison, Operator, Var};

use crate::budgets;
use crate::values::numeric::{Numeric, Operand};

impl<S: Shape> Numeric for Relational<S> {
    /// `None` is any number.
    type Term = Option<Linear>;

    const CASES: usize = budgets::CASES;

    fn top(variables: usize) -> Self {
        Relational::with_products(variables, &[])
    }

    fn bottom() -> Self {
        Relational(None)
    }

    fn is_bottom(&self) -> bool {
        self.0.is_none()
    }

    fn term_in(&mut self, range: &Interval) -> Option<Linear> {
        if let Some(constant) = range.single().and_then(|only| only.to_i64()).filter(|&only| only != i64::MIN) {
            return Some(Linear::constant(constant));
        }
        let term = self.0.as_mut().filter(|_| *range != Interval::ALL)?.temporary()?;
        self.change(|state| state.bound(&term, range));
        Some(term)
    }

    fn variable(&self, variable: Var) -> Option<Linear> {
        Some(Linear::variable(variable.index()))
    }

    fn element(&mut self, array: Var) -> Option<Linear> {
        let copy = self.0.as_mut()?.temporary()?;
        self.change(|state| state.expand(array.index(), copy.terms[0].0));
        Some(copy)
    }

    fn arithmetic(&mut self, operator: Operator, a: &Option<Linear>, b: &Option<Linear>) -> Option<Linear> {
        let mut result = None;
        self.change(|state| {
            // Even an unknown number has a bounded remainder.
            let a = a.clone().or_else(|| state.temporary().filter(|_| operator == Operator::Remainder));
            if let Some((a, b)) = a.as_ref().zip(b.as_ref()) {
                result = state.arithmetic(operator, a, b)?;
            }
            Some(())
        });
        result
    }

    fn range(&self, term: &Option<Linear>) -> Interval {
        self.0.as_ref().zip(term.as_ref()).map_or(Interval::ALL, |(state, form)| state.range(form))
    }

    fn assume(&mut self, _: &Body, a: &Operand<Option<Linear>>, comparison: Comparison, b: &Operand<Option<Linear>>) {
        let Some((a, b)) = a.term.as_ref().zip(b.term.as_ref()) else { return };
        self.change(|state| state.assume(a, comparison, b));
    }

    fn assign(&mut self, variable: Var, term: &Option<Linear>) {
        let (Some(state), Some(value)) = (&mut self.0, term) else { return self.forget(variable.index()) };
        state.assign(variable.index(), value);
    }

    fn finish_block(&mut self) {
        if let Some(state) = &mut self.0 {
            for temporary in 0..std::mem::take(&mut state.temporaries_in_use) {
                state.forget(state.variables() + temporary);
            }
        }
    }

    fn set_range(&mut self, variable: Var, range: &Interval) {
        self.forget(variable.index());
        self.restrict(variable.index(), range);
    }

    fn extract(&self, variables: &[Option<Var>]) -> Self {
        let mut extracted = Self::top(variables.len());
        extracted.adopt(self, |position| variables.iter().position(|&variable| variable == Some(Var::new(position))));
        extracted
    }

    fn import(&mut self, other: &Self, variables: &[Var]) {
        self.adopt(other, |position| variables.get(position).map(|variable| variable.index()));
    }

    fn widen(&mut self, next: &Self, round: u32, thresholds: Thresholds<'_>) {
        let variables = next.0.as_ref().map_or(0, LinearState::variables);
        let hints = (0..variables).map(Linear::variable).flat_map(|variable| {
            let range = next.range(&Some(variable.clone()));
            let [low, high] = [thresholds.at_most(range.low()), thresholds.at_least(range.high())]
                .map(|bound| bound.finite()?.to_i64().map(Linear::constant));
            [low.and_then(|low| variable.plus(-1, &low)), high.and_then(|high| high.plus(-1, &variable))]
        });
        self.widen_with(next, round, &hints.flatten().collect::<Vec<_>>());
    }
}
