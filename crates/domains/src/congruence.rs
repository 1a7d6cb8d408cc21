//! A congruence describes a stride: the numbers `residue + k × modulus` (Granger, 1989).

use num_integer::Integer;

use crate::linear::Linear;

/// A modulus of 0 is a constant. Otherwise `0 <= residue < modulus`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Congruence {
    pub modulus: i64,
    pub residue: i64,
}

impl Congruence {
    pub const ANY: Congruence = Congruence { modulus: 1, residue: 0 };

    pub fn new(modulus: i128, residue: i128) -> Congruence {
        let residue = if modulus == 0 { residue } else { residue.rem_euclid(modulus) };
        let fitting = i64::try_from(modulus.abs()).ok().zip(i64::try_from(residue).ok());
        fitting.map_or(Congruence::ANY, |(modulus, residue)| Congruence { modulus, residue })
    }

    fn wide(self) -> (i128, i128) {
        (self.modulus.into(), self.residue.into())
    }

    pub fn of(form: &Linear, variables: &[Congruence]) -> Congruence {
        form.terms.iter().fold(Congruence::new(0, form.constant.into()), |sum, &(variable, coefficient)| {
            let (modulus, residue) = sum.wide();
            let (stride, offset) = variables[variable].wide();
            let factor = i128::from(coefficient);
            Congruence::new(modulus.gcd(&(stride * factor)), residue + offset * factor)
        })
    }

    pub fn join(self, other: Congruence) -> Congruence {
        let ((m, r), (n, s)) = (self.wide(), other.wide());
        Congruence::new(m.gcd(&n).gcd(&(r - s)), r)
    }

    pub fn is_within(self, other: Congruence) -> bool {
        self.join(other) == other
    }

    /// The finer of the two, or `None` if they have no number in common.
    pub fn meet(self, other: Congruence) -> Option<Congruence> {
        let ((m, r), (n, s)) = (self.wide(), other.wide());
        Integer::is_multiple_of(&(r - s), &m.gcd(&n)).then_some(if other.is_within(self) { other } else { self })
    }

    /// The least of these numbers that is not negative.
    pub fn least_non_negative(self) -> Option<i64> {
        (self.residue >= 0).then_some(self.residue)
    }
}
