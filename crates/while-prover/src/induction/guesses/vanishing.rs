//! Finds the polynomials that are 0 at a set of points (Möller and Buchberger, 1982).
//!
//! Monomials are tried by degree. One whose values are a combination of earlier ones gives a polynomial, and then its
//! multiples are skipped. The arithmetic is modulo a prime, which keeps the numbers small.

use itertools::Itertools;
use logic::effort::Effort;
use logic::term::Polynomial;
use num_integer::Integer;

use crate::budgets;

const PRIME: u64 = (1 << 61) - 1;

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    plus(product as u64 & PRIME, (product >> 61) as u64)
}

fn plus(a: u64, b: u64) -> u64 {
    if a + b >= PRIME { a + b - PRIME } else { a + b }
}

/// Euclid's algorithm, until a remainder is below `limit`. That remainder is `residue` times the other number.
fn fraction(residue: u64, limit: i64) -> (i64, i64) {
    let (mut large, mut small) = ((PRIME as i64, 0), (residue as i64, 1));
    while small.0 >= limit {
        let quotient = large.0 / small.0;
        (large, small) = (small, (large.0 - quotient * small.0, large.1 - quotient * small.1));
    }
    small
}

/// The quantities that it multiplies, in order.
type Product = Vec<usize>;

pub(super) struct Vanishing<'a> {
    quantities: &'a [Polynomial],
    columns: Vec<Vec<u64>>,
    /// The products whose values are independent.
    independent: Vec<Product>,
    /// For each of those: a point, and the values of a combination that is 1 there, followed by its coefficients.
    rows: Vec<(usize, Vec<u64>)>,
    degree: usize,
}

impl<'a> Vanishing<'a> {
    /// Each point has a value for each quantity. Later quantities are expressed by earlier ones.
    pub fn new(quantities: &'a [Polynomial], points: Vec<Vec<i64>>) -> Vanishing<'a> {
        let points = points.into_iter().unique().collect_vec();
        let chosen = points.iter().step_by(points.len() / budgets::FITTED_POINTS + 1).collect_vec();
        let column = |at: usize| chosen.iter().map(|point| point[at].rem_euclid(PRIME as i64) as u64).collect();
        let rows = vec![(0, vec![1; chosen.len() + 1])];
        Vanishing {
            quantities,
            columns: (0..quantities.len()).map(column).collect(),
            independent: vec![Product::new()],
            rows,
            degree: 0,
        }
    }

    /// The polynomials of the next degree. `None` if there are too few points to tell, or too many monomials.
    pub fn next_degree(&mut self, effort: &Effort) -> Option<Vec<Polynomial>> {
        let points = self.columns.first().map(Vec::len).filter(|&points| points > 0)?;
        let lower = self.independent.iter().filter(|product| product.len() == self.degree).cloned().collect_vec();
        let longer = lower.iter().flat_map(|product| {
            (product.last().copied().unwrap_or(0)..self.quantities.len())
                .map(|factor| [&product[..], &[factor]].concat())
        });
        let is_new = |product: &Product| {
            product.iter().copied().combinations(self.degree).all(|divisor| lower.contains(&divisor))
        };
        let products = longer.filter(is_new).sorted_by(|a, b| a.iter().rev().cmp(b.iter().rev())).collect_vec();
        let count = self.independent.len() + products.len();
        self.degree += 1;
        if products.is_empty()
            || (self.degree > 1 && (count > budgets::FITTED_MONOMIALS || count + count / 8 + 2 > points))
        {
            return None;
        }
        effort.spend(products.len() * count * (points + count) / 24);
        (!effort.is_spent()).then(|| products.into_iter().filter_map(|product| self.add(product, points)).collect())
    }

    fn add(&mut self, product: Product, points: usize) -> Option<Polynomial> {
        let value = |point: usize| product.iter().fold(1, |value, &factor| times(value, self.columns[factor][point]));
        let mut row = (0..points).map(value).chain(self.rows.iter().map(|_| 0)).chain([1]).collect_vec();
        for (point, other) in &self.rows {
            let factor = PRIME - row[*point];
            if factor != PRIME {
                row.iter_mut().zip(other).for_each(|(entry, other)| *entry = plus(*entry, times(factor, *other)));
            }
        }
        let Some(point) = row[..points].iter().position(|&value| value != 0) else {
            return self.polynomial(&product, &row[points..]);
        };
        let inverse = fraction(row[point], 2).1.rem_euclid(PRIME as i64) as u64;
        self.rows.push((point, row.iter().map(|&value| times(value, inverse)).collect()));
        self.independent.push(product);
        None
    }

    /// `None` if it looks like an accident: it is long, or its coefficients are no simple fractions.
    fn polynomial(&self, lead: &Product, coefficients: &[u64]) -> Option<Polynomial> {
        let terms = self.independent.iter().chain([lead]).zip(coefficients).filter(|(_, residue)| **residue != 0);
        let terms = terms.map(|(product, &residue)| (product, fraction(residue, 1 << 40))).collect_vec();
        let denominator = terms
            .iter()
            .try_fold(1, |all: i64, (_, (_, denominator))| Some(all.lcm(denominator)).filter(|&all| all <= 720))?;
        (terms.len() <= budgets::FITTED_TERMS).then_some(())?;
        Some(terms.into_iter().fold(Polynomial::default(), |sum, (product, (numerator, divisor))| {
            let coefficient = Polynomial::from(numerator * (denominator / divisor));
            &sum + &product.iter().fold(coefficient, |term, &factor| &term * &self.quantities[factor])
        }))
    }
}
