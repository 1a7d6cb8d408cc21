//! The arithmetic of polynomials. It is exact.

use std::ops::{Add, Mul, Neg, Sub};

use base::Int;
use itertools::{EitherOrBoth, Itertools};

use crate::budgets;
use crate::term::{Atom, Formula, Kind, Monomial, Name, Polynomial};

impl Monomial {
    pub fn atoms(&self) -> &[Atom] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        Monomial(self.0.iter().merge_by(&other.0, |a, b| a >= b).cloned().collect())
    }

    /// `None` unless `divisor` divides it.
    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let mut wanted = divisor.0.iter().peekable();
        let rest = self.0.iter().filter(|atom| wanted.next_if_eq(atom).is_none()).cloned().collect();
        wanted.peek().is_none().then_some(Monomial(rest))
    }
}

impl From<Atom> for Monomial {
    fn from(atom: Atom) -> Monomial {
        Monomial([atom].into_iter().collect())
    }
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: Int) -> Polynomial {
        if coefficient.is_zero() { Polynomial::default() } else { Polynomial([(monomial, coefficient)].into()) }
    }

    pub fn sum(terms: impl IntoIterator<Item = (Monomial, Int)>) -> Polynomial {
        let sorted = terms.into_iter().sorted_by(|a, b| b.0.cmp(&a.0));
        let added = sorted.coalesce(|a, b| if a.0 == b.0 { Ok((a.0, &a.1 + &b.1)) } else { Err((a, b)) });
        Polynomial(added.filter(|(_, coefficient)| !coefficient.is_zero()).collect())
    }

    pub fn cell(array: Name, index: Polynomial) -> Polynomial {
        Atom::new(Kind::Cell(array, index)).into()
    }

    pub fn choice(condition: Formula, then: Polynomial, otherwise: Polynomial) -> Polynomial {
        match condition.truth() {
            Some(false) => otherwise,
            None if then != otherwise => Atom::new(Kind::Choice(condition, then, otherwise)).into(),
            _ => then,
        }
    }

    pub fn quotient(&self, divisor: &Polynomial) -> Polynomial {
        let exact = divisor.constant().and_then(|divisor| match self.constant() {
            Some(dividend) => dividend.checked_div(&divisor).map(Polynomial::from),
            None => self.divided(&divisor),
        });
        exact.unwrap_or_else(|| Atom::new(Kind::Quotient(self.clone(), divisor.clone())).into())
    }

    pub fn remainder(&self, divisor: &Polynomial) -> Polynomial {
        self - &(divisor * &self.quotient(divisor))
    }

    /// `None` unless `divisor` divides each coefficient.
    pub fn divided(&self, divisor: &Int) -> Option<Polynomial> {
        let divide = |(monomial, coefficient): &(Monomial, Int)| {
            coefficient.checked_rem(divisor).filter(Int::is_zero)?;
            Some((monomial.clone(), coefficient.checked_div(divisor)?))
        };
        if *divisor == Int::ONE {
            Some(self.clone())
        } else {
            self.0.iter().map(divide).collect::<Option<_>>().map(Polynomial)
        }
    }

    pub fn scaled(&self, factor: &Int) -> Polynomial {
        match factor.to_i64() {
            Some(0) => Polynomial::default(),
            Some(1) => self.clone(),
            _ => Polynomial(
                self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor)).collect(),
            ),
        }
    }

    pub fn shifted(&self, by: i64) -> Polynomial {
        self + &by.into()
    }

    pub fn degree(&self) -> usize {
        self.0.first().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn constant(&self) -> Option<Int> {
        (self.degree() == 0).then(|| self.0.first().map_or(Int::ZERO, |(_, value)| value.clone()))
    }

    /// The terms that have an atom, and the constant.
    pub fn split_constant(&self) -> (Polynomial, Int) {
        match self.0.split_last() {
            Some(((monomial, value), rest)) if monomial.degree() == 0 => (Polynomial(rest.into()), value.clone()),
            _ => (self.clone(), Int::ZERO),
        }
    }

    /// The greatest common divisor of the coefficients, with the sign of the first.
    pub fn content(&self) -> Int {
        let divisor = self.0.iter().fold(Int::ZERO, |mut a, (_, coefficient)| {
            let mut b = coefficient.abs();
            while let Some(rest) = a.checked_rem(&b) {
                (a, b) = (b, rest);
            }
            a
        });
        if self.0.first().is_some_and(|(_, first)| first.sign().is_lt()) { -&divisor } else { divisor }
    }

    /// `(a, b)` if it is `a * name + b`, where `a` is not 0 and `b` does not mention the name.
    pub fn linear_in(&self, name: Name) -> Option<(Int, Polynomial)> {
        let is_name = |monomial: &Monomial| matches!(monomial.atoms(), [only] if *only.kind() == Kind::Variable(name));
        let (_, slope) = self.0.iter().find(|(monomial, _)| is_name(monomial))?;
        let rest = self - &Polynomial::from(name).scaled(slope);
        (!rest.mentions(&|other| other == name)).then(|| (slope.clone(), rest))
    }

    pub fn as_atom(&self) -> Option<&Atom> {
        let [(monomial, coefficient)] = &*self.0 else { return None };
        monomial.atoms().iter().exactly_one().ok().filter(|_| *coefficient == Int::ONE)
    }

    fn bits(&self) -> u64 {
        self.0.iter().map(|(_, coefficient)| coefficient.bits()).max().unwrap_or(0)
    }

    fn combine(&self, other: &Polynomial, operation: impl Fn(&Int, &Int) -> Int) -> Polynomial {
        let pairs = self.0.iter().merge_join_by(other.0.iter(), |a, b| b.0.cmp(&a.0));
        let terms = pairs.filter_map(|pair| {
            let (monomial, coefficient) = match pair {
                EitherOrBoth::Left((monomial, a)) => (monomial, a.clone()),
                EitherOrBoth::Right((monomial, b)) => (monomial, operation(&Int::ZERO, b)),
                EitherOrBoth::Both((monomial, a), (_, b)) => (monomial, operation(a, b)),
            };
            (!coefficient.is_zero()).then(|| (monomial.clone(), coefficient))
        });
        Polynomial(terms.collect())
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        if other.0.is_empty() { self.clone() } else { self.combine(other, |a, b| a + b) }
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        self.combine(other, |a, b| a - b)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        self.scaled(&Int::from(-1))
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: &Polynomial) -> Polynomial {
        if self.0.len() * other.0.len() > budgets::POLYNOMIAL_TERMS
            || self.degree() + other.degree() > budgets::POLYNOMIAL_DEGREE
            || self.bits() + other.bits() > budgets::COEFFICIENT_BITS
        {
            return Atom::new(Kind::Product(self.min(other).clone(), self.max(other).clone())).into();
        }
        match (self.constant(), other.constant()) {
            (Some(factor), _) => other.scaled(&factor),
            (_, Some(factor)) => self.scaled(&factor),
            _ => Polynomial::sum(
                self.0.iter().cartesian_product(other.0.iter()).map(|(a, b)| (a.0.times(&b.0), &a.1 * &b.1)),
            ),
        }
    }
}

impl From<Int> for Polynomial {
    fn from(number: Int) -> Polynomial {
        Polynomial::term(Monomial::default(), number)
    }
}

impl From<i64> for Polynomial {
    fn from(number: i64) -> Polynomial {
        Int::from(number).into()
    }
}

impl From<Atom> for Polynomial {
    fn from(atom: Atom) -> Polynomial {
        Polynomial::term(atom.into(), Int::ONE)
    }
}

impl From<Name> for Polynomial {
    fn from(name: Name) -> Polynomial {
        Atom::new(Kind::Variable(name)).into()
    }
}
