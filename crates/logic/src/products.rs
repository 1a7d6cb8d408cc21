//! Mends a model in which a monomial is not the product of its atoms, or an atom is no integer.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::budgets;
use crate::conjunction::{Model, TOLERANCE};
use crate::effort::Reasons;
use crate::term::{Atom, Formula, Monomial, Polynomial, Relation};

pub(super) fn wrong_product<'a>(model: &Model<'a>) -> Option<&'a Monomial> {
    let is_wrong = |monomial: &&Monomial| {
        let product: f64 = monomial.atoms().iter().map(|atom| model.of_atom(atom)).product();
        (product - model.of_monomial(monomial)).abs() > TOLERANCE
    };
    model.conjunction.monomials().filter(|monomial| monomial.degree() > 1).find(is_wrong)
}

/// A product of two numbers that are not negative is not negative, and nor is a square. Returns such facts that the
/// model breaks, and that bring in no new monomial.
pub(super) fn broken_signs(model: &Model<'_>) -> Vec<(Formula, Reasons)> {
    let products: BTreeSet<&Monomial> =
        model.conjunction.monomials().filter(|monomial| monomial.degree() > 1).collect();
    let atoms: BTreeSet<&Atom> = products.iter().flat_map(|monomial| monomial.atoms()).collect();
    let factors = model.conjunction.inequalities().filter(|(side, _)| side.atoms().all(|atom| atoms.contains(atom)));
    let factors = factors.take(budgets::MULTIPLIED_INEQUALITIES).collect_vec();
    let pairs =
        factors.iter().enumerate().flat_map(|(at, first)| factors[at..].iter().map(move |second| (first, second)));
    let pairs = pairs.map(|(a, b)| (a.0.clone(), b.0.clone(), a.1 | b.1));
    // No integer lies between two that follow each other.
    let alone = atoms.iter().map(|&atom| Polynomial::from(atom.clone()));
    let mixed = alone.clone().tuple_combinations().flat_map(|(a, b)| [&a - &b, &a + &b]);
    let squares = alone.chain(mixed).map(|base| {
        let below = base.shifted((-model.of(&base).floor()) as i64);
        (below.shifted(-1), below, 0)
    });
    let facts = pairs.chain(squares).filter_map(|(a, b, reasons)| {
        model.effort.spend(4);
        products.contains(&a.terms()[0].0.times(&b.terms()[0].0)).then_some(())?;
        let product = &a * &b;
        model.effort.spend(4 * product.terms().len());
        let is_known = product.terms().iter().all(|(monomial, _)| monomial.degree() < 2 || products.contains(monomial));
        let fact = Formula::literal(Relation::NonNegative, product);
        (is_known && !model.satisfies(&fact)).then_some((fact, reasons))
    });
    facts.collect()
}

/// Cases for one factor: equal to a number, which makes the product simpler, or above it, or below.
pub(super) fn cases_of_factor(product: &Monomial, model: &Model<'_>) -> Vec<Formula> {
    let unlimited = product.atoms().iter().find(|atom| !model.conjunction.is_limited(atom));
    let atom = unlimited.unwrap_or(&product.atoms()[0]);
    let value = Polynomial::from(if unlimited.is_some() { 0 } else { model.of_atom(atom).floor() as i64 });
    let atom = Polynomial::from(atom.clone());
    vec![Formula::equal(&atom, &value), Formula::less(&value, &atom), Formula::less(&atom, &value)]
}

/// The two sides of a fraction that the model gives to an atom.
pub(super) fn cases_of_fraction(model: &Model<'_>) -> Option<Vec<Formula>> {
    let valued = model.conjunction.monomials().map(|monomial| (monomial, model.of_monomial(monomial)));
    let (monomial, value) =
        valued.filter(|(_, value)| (value - value.round()).abs() > TOLERANCE).min_by_key(|fractional| fractional.0)?;
    let is_below = Formula::at_most(&Polynomial::term(monomial.clone(), 1.into()), &(value.floor() as i64).into());
    Some(vec![!&is_below, is_below])
}
