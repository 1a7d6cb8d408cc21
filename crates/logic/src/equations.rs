//! Equations, as rules that replace an atom or a monomial. What is equal by them mostly reduces to one polynomial.

use std::collections::BTreeMap;

use base::Int;

use crate::budgets;
use crate::effort::{Effort, Reasons, Stop};
use crate::term::{Atom, Kind, Monomial, Name, Polynomial};

/// `factor * lead = rest`, where the factor is positive.
#[derive(Clone)]
struct Rule {
    factor: Int,
    rest: Polynomial,
    reasons: Reasons,
}

#[derive(Clone, Default)]
pub(super) struct Equations {
    /// The rest of a rule has no atom that was replaced before it.
    atoms: BTreeMap<Atom, Rule>,
    /// These have no replaced atom at all, and each lead is larger than its rest.
    products: Vec<(Monomial, Rule)>,
    auxiliaries: usize,
}

impl Equations {
    pub fn replaces(&self, atom: &Atom) -> bool {
        self.atoms.contains_key(atom)
    }

    /// A rule that applies, and what is left of the monomial without its lead.
    fn rule_for(&self, monomial: &Monomial) -> Option<(&Rule, Monomial)> {
        let by_atom = |atom: &Atom| Some((self.atoms.get(atom)?, monomial.over(&atom.clone().into())?));
        let by_product = || self.products.iter().find_map(|(lead, rule)| Some((rule, monomial.over(lead)?)));
        monomial.atoms().iter().find_map(by_atom).or_else(by_product)
    }

    pub fn applies_to(&self, monomial: &Monomial) -> bool {
        self.rule_for(monomial).is_some()
    }

    /// A polynomial to which no rule applies. It equals the given one times the positive number that comes with it.
    pub fn reduce(
        &self,
        mut sum: Polynomial,
        reasons: &mut Reasons,
        effort: &Effort,
    ) -> Result<(Polynomial, Int), Stop> {
        let mut scale = Int::ONE;
        while let Some((term, (rule, left))) = sum.terms().iter().find_map(|term| Some((term, self.rule_for(&term.0)?)))
        {
            let others = sum.terms().iter().filter(|other| !std::ptr::eq(*other, term));
            let others = others.map(|(monomial, coefficient)| (monomial.clone(), coefficient * &rule.factor));
            let replaced =
                rule.rest.terms().iter().map(|(monomial, coefficient)| (monomial.times(&left), coefficient * &term.1));
            sum = Polynomial::sum(others.chain(replaced));
            scale = &scale * &rule.factor;
            *reasons |= rule.reasons;
            effort.charge(4 + 2 * sum.terms().len())?;
            let is_huge = |(_, coefficient): &(Monomial, Int)| coefficient.bits() > budgets::COEFFICIENT_BITS;
            if sum.terms().len() > budgets::POLYNOMIAL_TERMS
                || sum.degree() > 2 * budgets::POLYNOMIAL_DEGREE
                || sum.terms().iter().any(is_huge)
            {
                return Err(Stop::GaveUp);
            }
        }
        Ok((sum, scale))
    }

    /// Makes a rule of `zero = 0`, which is reduced and has coprime coefficients. Returns its lead, and the equations
    /// that have to be added again.
    pub fn add(&mut self, zero: &Polynomial, reasons: Reasons) -> (Monomial, Vec<(Polynomial, Reasons)>) {
        let is_alone = |atom: &Atom| zero.atoms().filter(|other| *other == atom).count() == 1;
        let alone = zero.terms().iter().filter(|(monomial, _)| matches!(monomial.atoms(), [only] if is_alone(only)));
        let (lead, coefficient) = alone.min_by_key(|(_, coefficient)| coefficient.abs()).unwrap_or(&zero.terms()[0]);
        let mut again = Vec::new();
        let rule = if zero.degree() == 1 && coefficient.abs() != Int::ONE {
            // Dividing would forget that the atom is an integer. A step of Euclid's algorithm keeps that.
            self.auxiliaries += 1;
            let auxiliary = Atom::new(Kind::Variable(Name::Auxiliary(self.auxiliaries)));
            let others = zero.terms().iter().filter(|(monomial, _)| monomial != lead);
            let shares =
                others.filter_map(|(monomial, factor)| Some((monomial.clone(), -&factor.checked_div(coefficient)?)));
            again.push((zero.clone(), reasons));
            Rule { factor: Int::ONE, rest: Polynomial::sum(shares.chain([(auxiliary.into(), Int::ONE)])), reasons: 0 }
        } else {
            let rest = &Polynomial::term(lead.clone(), coefficient.clone()) - zero;
            Rule { factor: coefficient.abs(), rest: if coefficient.sign().is_lt() { -&rest } else { rest }, reasons }
        };
        self.products.retain(|(product, Rule { factor, rest, reasons })| {
            let is_changed =
                rest.terms().iter().map(|term| &term.0).chain([product]).any(|monomial| monomial.over(lead).is_some());
            again.extend(is_changed.then(|| (&Polynomial::term(product.clone(), factor.clone()) - rest, *reasons)));
            !is_changed
        });
        match lead.atoms() {
            [only] => _ = self.atoms.insert(only.clone(), rule),
            _ => self.products.push((lead.clone(), rule)),
        }
        (lead.clone(), again)
    }
}
