//! A [`Shape`] in a reduced product with congruences, as a [`Numeric`] state.
//!
//! Terms are linear forms. What is not linear (a quotient, a product, an element) gets a temporary variable that is
//! bounded as well as the shape allows.

use dataflow::Lattice;
use smallvec::SmallVec;
use while_syntax::{Body, Comparison, Operator, Var};

use super::{Congruence, Linear, Polyhedron, Shape};
use crate::values::{Interval, Numeric, Operand, Thresholds, Value};

/// Widening is given up on after so many rounds, which guarantees termination whatever the shape does.
const MOST_WIDENINGS: u32 = 24;
const ROUNDS_WITH_HINTS: u32 = 8;

/// `None` is unreachable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Relational<S>(Option<State<S>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State<S> {
    shape: S,
    /// For the variables, then for the temporaries.
    congruences: Vec<Congruence>,
    temporaries_in_use: usize,
    /// Variables that stand for the product of two others, such as the size of a matrix.
    products: SmallVec<[[usize; 3]; 2]>,
}

pub(super) const TEMPORARIES: usize = 3;

impl<S: Shape> State<S> {
    fn variables(&self) -> usize {
        self.congruences.len() - TEMPORARIES
    }

    fn temporary(&mut self) -> Option<Linear> {
        (self.temporaries_in_use < TEMPORARIES).then(|| {
            self.temporaries_in_use += 1;
            Linear::variable(self.variables() + self.temporaries_in_use - 1)
        })
    }

    fn range(&self, form: &Linear) -> Interval {
        Interval::between(self.shape.minimum(form), self.shape.maximum(form)).unwrap_or(Interval::ALL)
    }

    fn single(&self, form: &Linear) -> Option<i64> {
        if form.terms.is_empty() {
            Some(form.constant)
        } else {
            self.shape.maximum(form).filter(|&most| self.shape.minimum(form) == Some(most))
        }
    }

    /// `form >= 0`, raised to the first value that its congruence allows. A form that overflowed says nothing.
    fn at_least_zero(&mut self, form: Option<Linear>) -> Option<()> {
        let Some(form) = form else { return Some(()) };
        let least = Congruence::of(&form, &self.congruences).least_non_negative()?;
        self.shape.constrain(&form.shifted(-least).unwrap_or(form))
    }

    fn at_most(&mut self, smaller: &Linear, larger: &Linear, gap: i64) -> Option<()> {
        self.at_least_zero(larger.plus(-1, smaller).and_then(|difference| difference.shifted(-gap)))
    }

    fn equal(&mut self, a: &Linear, b: &Linear) -> Option<()> {
        self.at_most(a, b, 0)?;
        self.at_most(b, a, 0)?;
        let Some(difference) = a.plus(-1, b) else { return Some(()) };
        for &(variable, sign) in difference.terms.iter().filter(|term| term.1.abs() == 1) {
            if let Some(solved) = Linear::variable(variable).plus(-sign, &difference) {
                self.congruences[variable] =
                    self.congruences[variable].meet(Congruence::of(&solved, &self.congruences))?;
            }
        }
        Some(())
    }

    fn bound(&mut self, form: &Linear, range: &Interval) -> Option<()> {
        let [low, high] = [range.low(), range.high()].map(|bound| bound.finite()?.to_i64().map(Linear::constant));
        if let Some(only) = low.as_ref().filter(|_| low == high) {
            return self.equal(form, only);
        }
        low.map_or(Some(()), |low| self.at_most(&low, form, 0))?;
        high.map_or(Some(()), |high| self.at_most(form, &high, 0))
    }

    fn forget(&mut self, variable: usize) {
        self.shape.forget(variable);
        self.congruences[variable] = Congruence::ANY;
        self.forget_products_of(variable);
    }

    fn forget_products_of(&mut self, variable: usize) {
        for [product, ..] in self.products.clone().into_iter().filter(|[_, factors @ ..]| factors.contains(&variable)) {
            self.forget(product);
        }
    }

    fn join(&mut self, other: &State<S>) {
        self.shape.join(&other.shape);
        for (own, other) in self.congruences.iter_mut().zip(&other.congruences) {
            *own = own.join(*other);
        }
        self.temporaries_in_use = self.temporaries_in_use.max(other.temporaries_in_use);
    }

    /// Joins the outcomes of two alternatives, either of which may be impossible.
    fn either(&mut self, mut alternative: impl FnMut(&mut State<S>, bool) -> Option<()>) -> Option<()> {
        let mut other = self.clone();
        match (alternative(self, false), alternative(&mut other, true)) {
            (Some(()), Some(())) => self.join(&other),
            (None, Some(())) => *self = other,
            (first, None) => first?,
        }
        Some(())
    }

    /// `result = dividend / divisor`, for a positive constant divisor.
    fn quotient(&mut self, result: &Linear, dividend: &Linear, divisor: i64) -> Option<()> {
        self.either(|state, is_negative| {
            let sign = if is_negative { -1 } else { 1 };
            let (Some(size), Some(multiple)) = (dividend.times(sign), result.times(sign * divisor)) else {
                return Some(());
            };
            state.at_least_zero(size.shifted(-i64::from(is_negative)))?;
            state.at_least_zero(result.times(sign))?;
            state.at_most(&multiple, &size, 0)?;
            state.at_most(&size, &multiple, 1 - divisor)
        })
    }

    /// Bounds `result = a × b` by the product of each bound of `a` with each of `b` (McCormick, 1976).
    fn product(&mut self, result: &Linear, a: &Linear, b: &Linear) -> Option<()> {
        let ends = |form| {
            [(1, self.shape.minimum(form)), (-1, self.shape.maximum(form))]
                .into_iter()
                .filter_map(|(sign, end)| Some((sign, end?)))
        };
        for ((sign_a, end_a), (sign_b, end_b)) in
            ends(a).flat_map(|end_a| ends(b).map(move |end_b| (end_a, end_b))).collect::<Vec<_>>()
        {
            let expanded =
                || result.plus(-end_b, a)?.plus(-end_a, b)?.shifted(end_a.checked_mul(end_b)?)?.times(sign_a * sign_b);
            self.at_least_zero(expanded())?;
        }
        if a == b {
            self.at_least_zero(result.plus(1, a))?;
            self.at_most(a, result, 0)?;
        }
        Some(())
    }

    /// Relates `result = a × b` to each known product with a common factor: `i < n` gives `i × m <= n × m - m`.
    fn compare_with_products(&mut self, result: &Linear, a: &Linear, b: &Linear) -> Option<()> {
        for [known, x, y] in self.products.clone().into_iter().map(|product| product.map(Linear::variable)) {
            self.product(&known, &x, &y)?;
            for ((a, b), (x, y)) in itertools::iproduct!([(a, b), (b, a)], [(&x, &y), (&y, &x)]) {
                let offset = b.plus(-1, y).and_then(|offset| self.single(&offset));
                if let Some((gap, excess)) =
                    a.plus(-1, x).zip(offset.and_then(|offset| result.plus(-1, &known)?.plus(-offset, a)))
                {
                    // a × b - x × y - offset × a = (a - x) × y
                    self.product(&excess, &gap, y)?;
                }
            }
        }
        Some(())
    }

    /// The outer `None` is an empty state, the inner one a term of which nothing is known.
    fn arithmetic(&mut self, operator: Operator, a: &Linear, b: &Linear) -> Option<Option<Linear>> {
        let constant = |state: &Self, form| state.single(form).filter(|&constant| constant != i64::MIN);
        match operator {
            Operator::Add => return Some(a.plus(1, b)),
            Operator::Subtract => return Some(a.plus(-1, b)),
            Operator::Multiply => {
                if let Some((factor, other)) =
                    constant(self, b).map(|factor| (factor, a)).or_else(|| Some((constant(self, a)?, b)))
                {
                    return Some(other.times(factor));
                }
            }
            Operator::Divide | Operator::Remainder => {}
        }
        let range = Interval::arithmetic(operator, &self.range(a), &self.range(b))?;
        let Some(result) = self.temporary() else { return Some(None) };
        if let Some(divisor) = constant(self, b).filter(|_| operator.divides()) {
            self.quotient(&result, a, divisor.abs())?;
            return Some(if operator == Operator::Divide {
                result.times(divisor.signum())
            } else {
                a.plus(-divisor.abs(), &result)
            });
        }
        self.bound(&result, &range)?;
        if operator == Operator::Multiply {
            self.product(&result, a, b)?;
            self.compare_with_products(&result, a, b)?;
        } else if self.shape.minimum(b).is_some_and(|least| least >= 0) {
            if self.shape.entails(a) {
                self.at_most(&result, a, 0)?;
            }
            if operator == Operator::Remainder {
                self.at_most(&result, b, 1)?;
                self.at_least_zero(result.plus(1, b).and_then(|sum| sum.shifted(-1)))?;
            }
        }
        Some(Some(result))
    }
}

impl<S: Shape> Relational<S> {
    /// The last variables stand for the products of `factors`, whatever happens to those.
    pub fn with_products(variables: usize, factors: &[[usize; 2]]) -> Self {
        let size = variables + factors.len() + TEMPORARIES;
        let products = factors.iter().zip(variables..).map(|(&[x, y], product)| [product, x, y]).collect();
        Relational(Some(State {
            shape: S::top(size),
            congruences: vec![Congruence::ANY; size],
            temporaries_in_use: 0,
            products,
        }))
    }

    fn change(&mut self, change: impl FnOnce(&mut State<S>) -> Option<()>) {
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
        for state in self.0.iter_mut() {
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
        Relational(Some(State {
            shape: source.shape.image(&terms),
            congruences,
            temporaries_in_use: 0,
            products: SmallVec::new(),
        }))
    }
}

impl<S: Shape> Lattice for Relational<S> {
    fn join(&mut self, other: &Self) {
        match (&mut self.0, &other.0) {
            (Some(own), Some(other)) => own.join(other),
            (None, other) => self.0.clone_from(other),
            (_, None) => {}
        }
    }

    fn leq(&self, other: &Self) -> bool {
        let is_within = |own: &State<S>, other: &State<S>| {
            own.congruences.iter().zip(&other.congruences).all(|(a, b)| a.is_within(*b))
                && own.shape.is_within(&other.shape)
        };
        self.0.as_ref().is_none_or(|own| other.0.as_ref().is_some_and(|other| is_within(own, other)))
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
        let variables = next.0.as_ref().map_or(0, State::variables);
        let hints = (0..variables).map(Linear::variable).flat_map(|variable| {
            let range = next.range(&Some(variable.clone()));
            let [low, high] = [thresholds.at_most(range.low()), thresholds.at_least(range.high())]
                .map(|bound| bound.finite()?.to_i64().map(Linear::constant));
            [low.and_then(|low| variable.plus(-1, &low)), high.and_then(|high| high.plus(-1, &variable))]
        });
        self.widen_with(next, round, &hints.flatten().collect::<Vec<_>>());
    }
}
