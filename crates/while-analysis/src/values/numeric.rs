//! What the evaluator needs of an abstract state. A domain is joined to it by an implementation of [`Numeric`].

use std::hash::Hash;

use dataflow::Lattice;
use domains::interval::Interval;
use domains::thresholds::Thresholds;
use while_syntax::{Body, Comparison, ExprId, Operator, Var};

/// A value being compared, and where it came from.
#[derive(Clone)]
pub struct Operand<T> {
    pub term: T,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub enum Source {
    Constant,
    Variable(Var),
    Expression(ExprId),
}

/// A set of stores. The variable of an array stands for each of its elements.
pub trait Numeric: Lattice + Eq + Hash {
    /// The value of an expression. It stays valid until [`Numeric::finish_block`], or an assignment.
    type Term: Clone;

    /// Into how many states the outcome of one condition may be split.
    const CASES: usize = 1;

    fn top(variables: usize) -> Self;
    fn bottom() -> Self;
    fn is_bottom(&self) -> bool;

    /// Any number in `range`.
    fn term_in(&mut self, range: &Interval) -> Self::Term;
    fn variable(&self, variable: Var) -> Self::Term;
    /// Any one element.
    fn element(&mut self, array: Var) -> Self::Term;
    /// The element at `index`, which is within the bounds. A domain that tells elements apart overrides this.
    fn element_at(&mut self, array: Var, _index: &Self::Term) -> Self::Term {
        self.element(array)
    }
    /// The divisor is already known not to be zero.
    fn arithmetic(&mut self, operator: Operator, a: &Self::Term, b: &Self::Term) -> Self::Term;
    fn range(&self, term: &Self::Term) -> Interval;

    fn assume(&mut self, body: &Body, a: &Operand<Self::Term>, comparison: Comparison, b: &Operand<Self::Term>);

    fn can_be(&self, body: &Body, a: &Operand<Self::Term>, comparison: Comparison, b: &Operand<Self::Term>) -> bool {
        let mut state = self.clone();
        state.assume(body, a, comparison, b);
        !state.is_bottom()
    }

    /// `term`, once this comparison has been assumed. A term that refers to the state needs no change.
    fn narrowed(&self, term: Self::Term, _comparison: Comparison, _other: &Self::Term) -> Self::Term {
        term
    }

    fn assign(&mut self, variable: Var, term: &Self::Term);

    /// Sets one element; the others keep their values.
    fn store(&mut self, array: Var, term: &Self::Term) {
        let mut changed = self.clone();
        changed.assign(array, term);
        self.join(&changed);
    }

    /// Sets one element. A domain that tells elements apart overrides this, and asks for the `index`.
    fn store_at(&mut self, array: Var, _index: impl FnOnce(&mut Self) -> Self::Term, term: &Self::Term) {
        self.store(array, term);
    }

    /// Frees the temporary variables that the terms of an instruction have taken.
    fn finish_block(&mut self) {}

    fn set_range(&mut self, variable: Var, range: &Interval) {
        let term = self.term_in(range);
        self.assign(variable, &term);
        self.finish_block();
    }

    /// The state of a new list of variables. `None` is one about which nothing is known.
    fn extract(&self, variables: &[Option<Var>]) -> Self;

    /// Adds what `other` knows. Its variables stand for `variables`, in order.
    fn import(&mut self, other: &Self, variables: &[Var]);

    fn widen(&mut self, next: &Self, round: u32, thresholds: Thresholds<'_>);
}

/// The state of a value analysis: a union of [`Numeric`] states.
pub trait Domain: Lattice + Eq + Hash {
    type Part: Numeric;

    /// Whether a part is never to be coarsened for the sake of fewer contexts.
    const IS_EXACT: bool = false;

    fn of(part: Self::Part) -> Self;

    /// The parts that are reachable.
    fn parts(&self) -> &[Self::Part];

    /// Applies `change` to each part. `reads` lists the variables that it looks at.
    fn update(&mut self, reads: impl FnOnce() -> Vec<Var>, change: impl FnMut(Self::Part) -> Self::Part);

    fn widen_to(&mut self, next: &Self, round: u32, thresholds: Thresholds<'_>);

    fn unreachable() -> Self {
        Self::of(Self::Part::bottom())
    }

    fn is_unreachable(&self) -> bool {
        self.parts().is_empty()
    }
}

pub fn joined<D: Domain>(states: impl IntoIterator<Item = D>) -> D {
    D::join_all(states).unwrap_or_else(D::unreachable)
}

impl<S: Numeric> Domain for S {
    type Part = S;

    fn of(part: S) -> S {
        part
    }

    fn parts(&self) -> &[S] {
        if self.is_bottom() { &[] } else { std::slice::from_ref(self) }
    }

    #[inline]
    fn update(&mut self, _reads: impl FnOnce() -> Vec<Var>, mut change: impl FnMut(S) -> S) {
        if !self.is_bottom() {
            *self = change(std::mem::replace(self, S::bottom()));
        }
    }

    fn widen_to(&mut self, next: &S, round: u32, thresholds: Thresholds<'_>) {
        self.widen(next, round, thresholds);
    }
}
