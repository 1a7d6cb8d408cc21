//! A concrete state of a routine, and the value of a term in it. It serves guesses only, so machine integers will do.

use std::collections::BTreeMap;
use std::rc::Rc;

use fastrand::Rng;
use logic::term::{Atom, Formula, Kind, Name, Polynomial};

#[derive(Clone, Default)]
pub(super) struct Cells {
    pub stored: Rc<BTreeMap<i64, i64>>,
    /// The other cells are 0, or else look random.
    pub seed: Option<u64>,
}

#[derive(Clone)]
pub(super) struct Memory {
    pub numbers: Vec<i64>,
    pub arrays: Vec<Cells>,
}

/// The values of all names. Its methods give `None` on an overflow or a division by zero.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub old: &'a Memory,
    pub now: &'a Memory,
    pub bound: i64,
}

impl<'a> View<'a> {
    pub fn of(now: &'a Memory) -> View<'a> {
        View { old: now, now, bound: 0 }
    }

    fn place(self, name: Name) -> Option<(&'a Memory, usize)> {
        match name {
            Name::Old(variable) => Some((self.old, variable)),
            Name::Now(variable) => Some((self.now, variable)),
            Name::Symbol(_) | Name::Auxiliary(_) | Name::Bound => None,
        }
    }

    /// Nearly every atom is a variable, which is worth a way without a call.
    #[inline]
    fn atom(&self, atom: &Atom) -> Option<i64> {
        if let Kind::Variable(Name::Now(own)) = atom.kind() {
            Some(self.now.numbers[*own])
        } else {
            self.any_atom(atom)
        }
    }

    fn any_atom(&self, atom: &Atom) -> Option<i64> {
        match atom.kind() {
            Kind::Variable(Name::Bound) => Some(self.bound),
            Kind::Variable(name) => self.place(*name).map(|(memory, variable)| memory.numbers[variable]),
            Kind::Cell(name, index) => {
                let ((memory, array), index) = (self.place(*name)?, self.value(index)?);
                let Cells { stored, seed } = &memory.arrays[array];
                let unset = || seed.map_or(0, |seed| Rng::with_seed(seed.wrapping_add(index as u64)).i64(-3..8));
                Some(stored.get(&index).copied().unwrap_or_else(unset))
            }
            Kind::Quotient(a, b) => self.value(a)?.checked_div(self.value(b)?),
            Kind::Product(a, b) => self.value(a)?.checked_mul(self.value(b)?),
            Kind::Choice(condition, a, b) => self.value(if self.holds(condition)? { a } else { b }),
        }
    }

    pub fn value(self, term: &Polynomial) -> Option<i64> {
        term.terms().iter().try_fold(0i64, |sum, (monomial, coefficient)| {
            let product = monomial
                .atoms()
                .iter()
                .try_fold(coefficient.to_i64()?, |product, atom| product.checked_mul(self.atom(atom)?));
            sum.checked_add(product?)
        })
    }

    pub fn holds(self, formula: &Formula) -> Option<bool> {
        let (parts, decisive) = match formula {
            Formula::Literal(relation, side) => return Some(relation.holds(self.value(side)?.cmp(&0))),
            Formula::And(parts) => (parts, false),
            Formula::Or(parts) => (parts, true),
        };
        parts.iter().map(|part| self.holds(part)).find(|outcome| *outcome != Some(!decisive)).unwrap_or(Some(!decisive))
    }
}
