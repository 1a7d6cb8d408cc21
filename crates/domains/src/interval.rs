//! Intervals of unbounded integers.

use std::cmp::Ordering;
use std::fmt;

use base::{Comparison, Int, Operator};

use crate::budgets;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Bound {
    Below,
    At(Int),
    Above,
}

/// An interval is never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    low: Bound,
    high: Bound,
}

impl Bound {
    pub fn finite(&self) -> Option<&Int> {
        if let Bound::At(number) = self { Some(number) } else { None }
    }

    fn sign(&self) -> Ordering {
        self.cmp(&Bound::At(Int::ZERO))
    }

    fn infinite(is_positive: bool) -> Bound {
        if is_positive { Bound::Above } else { Bound::Below }
    }

    fn negated(&self) -> Bound {
        self.finite().map_or(Bound::infinite(*self == Bound::Below), |number| Bound::At(-number))
    }

    /// The two are never opposite infinities.
    fn plus(&self, other: &Bound) -> Bound {
        match (self, other) {
            (Bound::At(a), Bound::At(b)) => Bound::At(a + b),
            (Bound::At(_), infinite) | (infinite, _) => infinite.clone(),
        }
    }

    fn shifted(&self, by: i64) -> Bound {
        self.plus(&Bound::At(by.into()))
    }

    fn times(&self, other: &Bound) -> Bound {
        match (self, other) {
            (Bound::At(a), Bound::At(b)) => Bound::At(a * b),
            _ if self.sign().is_eq() || other.sign().is_eq() => Bound::At(Int::ZERO),
            _ => Bound::infinite(self.sign() == other.sign()),
        }
    }

    /// `divisor` is not zero.
    fn over(&self, divisor: &Bound) -> Bound {
        match (self, divisor) {
            (Bound::At(a), Bound::At(b)) => Bound::At(a.checked_div(b).unwrap_or_default()),
            (_, Bound::At(_)) => Bound::infinite(self.sign() == divisor.sign()),
            _ => Bound::At(Int::ZERO),
        }
    }
}

impl Interval {
    pub const ALL: Interval = Interval { low: Bound::Below, high: Bound::Above };
    pub const NON_NEGATIVE: Interval = Interval { low: Bound::At(Int::ZERO), high: Bound::Above };
    pub const POSITIVE: Interval = Interval { low: Bound::At(Int::ONE), high: Bound::Above };
    pub const ZERO: Interval = Interval { low: Bound::At(Int::ZERO), high: Bound::At(Int::ZERO) };

    pub fn new(low: Bound, high: Bound) -> Option<Interval> {
        (low <= high && low != Bound::Above && high != Bound::Below).then_some(Interval { low, high })
    }

    /// `None` stands for an infinite end.
    pub fn between(low: Option<i64>, high: Option<i64>) -> Option<Interval> {
        let at = |number: i64| Bound::At(number.into());
        Interval::new(low.map_or(Bound::Below, at), high.map_or(Bound::Above, at))
    }

    pub fn exactly(number: Int) -> Interval {
        Interval { low: Bound::At(number.clone()), high: Bound::At(number) }
    }

    pub fn low(&self) -> &Bound {
        &self.low
    }

    pub fn high(&self) -> &Bound {
        &self.high
    }

    pub fn single(&self) -> Option<&Int> {
        self.low.finite().filter(|_| self.low == self.high)
    }

    pub fn contains(&self, number: &Int) -> bool {
        Interval::exactly(number.clone()).is_subset(self)
    }

    pub fn negated(&self) -> Interval {
        Interval { low: self.high.negated(), high: self.low.negated() }
    }

    /// An operation that is monotone in each operand has its extremes at the corners.
    fn corners(&self, other: &Interval, operation: fn(&Bound, &Bound) -> Bound) -> Interval {
        let mut corners =
            [(&self.low, &other.low), (&self.low, &other.high), (&self.high, &other.low), (&self.high, &other.high)]
                .map(|(a, b)| operation(a, b));
        corners.sort_unstable();
        let [low, _, _, high] = corners;
        Interval { low, high }
    }

    fn quotient(&self, divisor: &Interval) -> Option<Interval> {
        let parts = [Interval::POSITIVE.negated(), Interval::POSITIVE].map(|side| divisor.intersection(&side));
        parts.into_iter().flatten().map(|part| self.corners(&part, Bound::over)).reduce(|a, b| a.hull(&b))
    }

    fn remainder(&self, divisor: &Interval) -> Option<Interval> {
        let quotient = self.quotient(divisor)?;
        let largest = divisor.high.clone().max(divisor.low.negated()).shifted(-1);
        let possible = self.hull(&Interval::ZERO).intersection(&Interval { low: largest.negated(), high: largest })?;
        // With one quotient q for all operands, the remainder is self - q * divisor.
        match quotient.single() {
            Some(_) => possible.intersection(&self.plus(&quotient.corners(divisor, Bound::times).negated())),
            None => Some(possible),
        }
    }

    fn plus(&self, other: &Interval) -> Interval {
        Interval { low: self.low.plus(&other.low), high: self.high.plus(&other.high) }
    }

    fn rounded(mut self) -> Interval {
        let is_huge = |bound: &Bound| bound.finite().is_some_and(|number| number.bits() > budgets::BOUND_BITS);
        if is_huge(&self.low) {
            self.low = if self.low.sign().is_gt() { Bound::At(i64::MAX.into()) } else { Bound::Below };
        }
        if is_huge(&self.high) {
            self.high = if self.high.sign().is_lt() { Bound::At(i64::MIN.into()) } else { Bound::Above };
        }
        self
    }
}

/// These operations implement its [`Value`](crate::value::Value), which every other domain may fall back on.
impl Interval {
    pub fn hull(&self, other: &Interval) -> Interval {
        Interval { low: (&self.low).min(&other.low).clone(), high: (&self.high).max(&other.high).clone() }
    }

    pub fn intersection(&self, other: &Interval) -> Option<Interval> {
        Interval::new((&self.low).max(&other.low).clone(), (&self.high).min(&other.high).clone())
    }

    pub fn is_subset(&self, other: &Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn apply(operator: Operator, a: &Interval, b: &Interval) -> Option<Interval> {
        let exact = match operator {
            Operator::Add => a.plus(b),
            Operator::Subtract => a.plus(&b.negated()),
            Operator::Multiply => a.corners(b, Bound::times),
            Operator::Divide => a.quotient(b)?,
            Operator::Remainder => a.remainder(b)?,
        };
        Some(exact.rounded())
    }

    pub fn satisfying(&self, comparison: Comparison, other: &Interval) -> Option<Interval> {
        let (low, high) = match comparison {
            Comparison::Equal => return self.intersection(other),
            Comparison::Less => (Bound::Below, other.high.shifted(-1)),
            Comparison::LessOrEqual => (Bound::Below, other.high.clone()),
            Comparison::Greater => (other.low.shifted(1), Bound::Above),
            Comparison::GreaterOrEqual => (other.low.clone(), Bound::Above),
            Comparison::NotEqual if other.single().is_none() => return Some(self.clone()),
            Comparison::NotEqual => (
                self.low.shifted(i64::from(self.low == other.low)),
                self.high.shifted(-i64::from(self.high == other.high)),
            ),
        };
        self.intersection(&Interval { low, high })
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Bound::Below => f.write_str("-∞"),
            Bound::At(number) => number.fmt(f),
            Bound::Above => f.write_str("+∞"),
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.low, self.high)
    }
}
