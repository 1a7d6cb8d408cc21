//! A [`Product`], or no point at all, as a [`Numeric`] state that the evaluator can run blocks on.

use dataflow::Lattice;
use smallvec::SmallVec;
use while_syntax::{Body, Comparison, Operator, Var};

use super::product::{Product, TEMPORARIES};
use super::{Congruence, Linear, Polyhedron, Shape};
use crate::values::{Interval, Numeric, Operand, Thresholds};

/// Widening is given up on after so many rounds, which guarantees termination whatever the shape does.
const MOST_WIDENINGS: u32 = 24;
const ROUNDS_WITH_HINTS: u32 = 8;

/// `None` is unreachable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relational<S>(Option<Product<S>>);

impl<S: Shape> Relational<S> {
    /// The last variables stand for the products of `factors`, whatever happens to those.
    pub fn with_products(variables: usize, factors: &[[usize; 2]]) -> Self {
        let size = variables + factors.len() + TEMPORARIES;
        let products = factors.iter().zip(variables..).map(|(&[x, y], product)| [product, x, y]).collect();
        Relational(Some(Product {
            shape: S::top(size),
            congruences: vec![Congruence::ANY; size],
            temporaries_in_use: 0,
            products,
        }))
    }

    fn change(&mut self, change: impl FnOnce(&mut Product<S>) -> Option<()>) {
        if self.0.as_mut().and_then(change).is_none() {
            self.0 = None;
        }
    }

    pub fn shape(&self) -> Option<&S> {
        self.0.as_ref().map(|state| &state.shape)
    }

    pub fn congruence(&self, variable: usize) -> Congruence {
        self.0.as_ref().map_or(Congruence::ANY, |state| state.congruences[variable])
    }

    pub fn forget(&mut self, variable: usize) {
        if let Some(state) = &mut self.0 {
            state.forget(variable);
        }
    }

    pub fn restrict(&mut self, variable: usize, range: &Interval) {
        self.change(|state| state.bound(&Linear::variable(variable), range));
    }

    /// Adds what `other` says about the variables that `rename` has a place for.
    pub fn adopt<T: Shape>(&mut self, other: &Relational<T>, rename: impl Fn(usize) -> Option<usize>) {
        self.change(|state| {
            let mut other = other.0.clone()?;
            for variable in 0..other.congruences.len() {
                match rename(variable) {
                    Some(own) => state.congruences[own] = state.congruences[own].meet(other.congruences[variable])?,
                    None => other.shape.forget(variable),
                }
            }
            other.shape.constraints().iter().try_for_each(|constraint| state.at_least_zero(constraint.renamed(&rename)))
        });
    }

    /// Widens, but keeps each of `hints` that still holds, and each octagonal bound that did not move.
    pub fn widen_with(&mut self, next: &Self, round: u32, hints: &[Linear]) {
        let (Some(state), Some(next)) = (&mut self.0, &next.0) else { return self.join(next) };
        let mut old = state.shape.clone();
        state.join(next);
        if round >= MOST_WIDENINGS {
            return state.shape = S::top(state.congruences.len());
        }
        let stable = |form: Linear| {
            Linear::constant(old.maximum(&form).filter(|&most| state.shape.maximum(&form) == Some(most))?)
                .plus(-1, &form)
        };
        let kept = Linear::octagonal(state.variables())
            .filter_map(stable)
            .chain(hints.iter().filter(|hint| state.shape.entails(hint)).cloned());
        let kept: Vec<Linear> = if round < ROUNDS_WITH_HINTS { kept.collect() } else { Vec::new() };
        old.widen(&state.shape);
        if kept.iter().try_for_each(|constraint| old.constrain(constraint)).is_some() {
            state.shape = old;
        }
    }
}

impl Relational<Polyhedron> {
    /// The state whose variables have the values of `terms`.
    pub fn image(&self, terms: &[Option<Linear>]) -> Self {
        let Some(source) = &self.0 else { return Self::bottom() };
        let terms: Vec<_> = terms.iter().cloned().chain([const { None }; TEMPORARIES]).collect();
        let congruences = terms
            .iter()
            .map(|term| term.as_ref().map_or(Congruence::ANY, |term| Congruence::of(term, &source.congruences)))
            .collect();
        Relational(Some(Product {
            shape: source.shape.image(&terms),
            congruences,
            temporaries_in_use: 0,
            products: SmallVec::new(),
        }))
    }
}

impl<S: Shape> Lattice for Relational<S> {
    fn join(&mut self, other: &Self) {
        self.0.join(&other.0);
    }

    fn leq(&self, other: &Self) -> bool {
        self.0.leq(&other.0)
    }
}

impl<S: Shape> Numeric for Relational<S> {
    /// `None` is any number.
    type Term = Option<Linear>;

    const CASES: usize = 4;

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

    /// A copy of the array's variable: it meets the same constraints, but need not be equal (Gopan and others, 2004).
    fn element(&mut self, array: Var) -> Option<Linear> {
        let copy = self.0.as_mut()?.temporary()?;
        let array = array.index();
        let temporary = copy.terms[0].0;
        self.change(|state| {
            state.congruences[temporary] = state.congruences[array];
            let about_array =
                state.shape.constraints().into_iter().filter(|constraint| constraint.coefficient(array) != 0);
            about_array.into_iter().try_for_each(|constraint| {
                state.at_least_zero(constraint.renamed(|x| Some(if x == array { temporary } else { x })))
            })
        });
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
        self.change(|state| match comparison {
            Comparison::Equal => state.equal(a, b),
            Comparison::NotEqual => {
                state.either(|state, is_above| if is_above { state.at_most(b, a, 1) } else { state.at_most(a, b, 1) })
            }
            Comparison::Less => state.at_most(a, b, 1),
            Comparison::LessOrEqual => state.at_most(a, b, 0),
            Comparison::Greater => state.at_most(b, a, 1),
            Comparison::GreaterOrEqual => state.at_most(b, a, 0),
        });
    }

    fn assign(&mut self, variable: Var, term: &Option<Linear>) {
        let (Some(state), Some(value)) = (&mut self.0, term) else { return self.forget(variable.index()) };
        state.congruences[variable.index()] = state
            .single(value)
            .map_or_else(|| Congruence::of(value, &state.congruences), |only| Congruence::new(0, only.into()));
        state.shape.assign(variable.index(), value);
        state.forget_products_of(variable.index());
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
        extracted.adopt(self, |own| variables.iter().position(|&variable| variable == Some(Var::new(own))));
        extracted
    }

    fn import(&mut self, other: &Self, variables: &[Var]) {
        self.adopt(other, |position| variables.get(position).map(|variable| variable.index()));
    }

    fn widen(&mut self, next: &Self, round: u32, thresholds: Thresholds<'_>) {
        let variables = next.0.as_ref().map_or(0, Product::variables);
        let hints = (0..variables).map(Linear::variable).flat_map(|variable| {
            let range = next.range(&Some(variable.clone()));
            let [low, high] = [thresholds.at_most(range.low()), thresholds.at_least(range.high())]
                .map(|bound| bound.finite()?.to_i64().map(Linear::constant));
            [low.and_then(|low| variable.plus(-1, &low)), high.and_then(|high| high.plus(-1, &variable))]
        });
        self.widen_with(next, round, &hints.flatten().collect::<Vec<_>>());
    }
}
