//! WHILE's unbounded integers, with no allocation for those that fit a machine word.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;
use std::sync::Arc;

use num_bigint::{BigInt, ParseBigIntError, Sign};
use num_traits::ToPrimitive;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` holds only what `Small` cannot, so equal numbers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    pub const ZERO: Int = Int(Repr::Small(0));
    pub const ONE: Int = Int(Repr::Small(1));

    #[inline]
    pub fn from_bool(truth: bool) -> Int {
        i64::from(truth).into()
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.to_i64() == Some(0)
    }

    /// How this compares with zero.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Repr::Small(small) => small.cmp(&0),
            Repr::Big(big) => big.sign().cmp(&Sign::NoSign),
        }
    }

    pub fn abs(&self) -> Int {
        if self.sign().is_lt() { -self } else { self.clone() }
    }

    /// The number of binary digits of the absolute value.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(small) => u64::from(64 - small.unsigned_abs().leading_zeros()),
            Repr::Big(big) => big.bits(),
        }
    }

    /// Its share of the memory that it and its copies take beyond a word each.
    pub fn heap_bytes(&self) -> u64 {
        match &self.0 {
            Repr::Small(_) => 0,
            Repr::Big(big) => (big.bits() / 8 + size_of::<BigInt>() as u64) / Arc::strong_count(big) as u64,
        }
    }

    /// Rounds toward zero. `None` if the divisor is zero.
    #[inline]
    pub fn checked_div(&self, divisor: &Int) -> Option<Int> {
        (!divisor.is_zero()).then(|| self.combine(divisor, i64::checked_div, |a, b| a / b))
    }

    /// Has the sign of the dividend. `None` if the divisor is zero.
    #[inline]
    pub fn checked_rem(&self, divisor: &Int) -> Option<Int> {
        (!divisor.is_zero()).then(|| self.combine(divisor, i64::checked_rem, |a, b| a % b))
    }

    #[inline]
    fn combine(&self, other: &Int, small: impl Fn(i64, i64) -> Option<i64>, big: fn(BigInt, BigInt) -> BigInt) -> Int {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(result) = small(*a, *b)
        {
            return result.into();
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Int, operation: fn(BigInt, BigInt) -> BigInt) -> Int {
        Int::from_big(operation(self.to_big(), other.to_big()))
    }

    fn to_big(&self) -> BigInt {
        match &self.0 {
            Repr::Small(small) => BigInt::from(*small),
            Repr::Big(big) => BigInt::clone(big),
        }
    }

    fn from_big(big: BigInt) -> Int {
        big.to_i64().map_or_else(|| Int(Repr::Big(Arc::new(big))), Int::from)
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(small: i64) -> Int {
        Int(Repr::Small(small))
    }
}

impl FromStr for Int {
    type Err = ParseBigIntError;

    fn from_str(text: &str) -> Result<Int, Self::Err> {
        text.parse::<i64>().map(Int::from).or_else(|_| text.parse().map(Int::from_big))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                self.combine(other, i64::$checked, |a, b| a.$method(b))
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Big(b)) => a.cmp(b),
            (Repr::Big(_), Repr::Small(_)) => self.sign(),
            (Repr::Small(_), Repr::Big(_)) => other.sign().reverse(),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(small) => small.fmt(f),
            Repr::Big(big) => big.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_wider_machine_integers_at_the_edges() {
        let edges = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, i64::MAX];
        let wide = |n: i128| n.to_string().parse::<Int>().unwrap();
        for (a, b) in itertools::iproduct!(edges, edges) {
            let x = Int::from(a);
            let y = Int::from(b);
            let a = i128::from(a);
            let b = i128::from(b);
            assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(wide));
            assert_eq!(x.checked_div(&y), a.checked_div(b).map(wide));
            assert_eq!(x.checked_rem(&y), a.checked_rem(b).map(wide));
            assert_eq!((&x * &y).cmp(&(&x + &y)), (a * b).cmp(&(a + b)));
        }
    }
}
