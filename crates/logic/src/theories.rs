//! What is known of cells, quotients and choices. It is said only for those that a search meets.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use base::{Comparison, Int};
use itertools::Itertools;

use crate::budgets;
use crate::conjunction::{Model, TOLERANCE};
use crate::term::{Atom, Formula, Kind, Name, Polynomial};

/// A cell of a universal formula, whose index is `slope * bound + offset`.
struct Trigger {
    formula: usize,
    slope: Int,
    offset: Polynomial,
}

/// Formulas that hold for each value of [`Name::Bound`].
#[derive(Default)]
pub(super) struct Universals {
    formulas: Vec<Formula>,
    triggers: BTreeMap<Name, Vec<Trigger>>,
}

impl Universals {
    pub fn add(&mut self, formula: Formula) {
        for (array, index) in formula.cells() {
            let trigger = |(slope, offset)| Trigger { formula: self.formulas.len(), slope, offset };
            self.triggers.entry(array).or_default().extend(index.linear_in(Name::Bound).map(trigger));
        }
        self.formulas.push(formula);
    }
}

#[derive(Clone)]
pub(super) struct Theories {
    universals: Rc<Universals>,
    explained: BTreeSet<Atom>,
    instances: BTreeSet<(usize, Polynomial)>,
    /// How many instances lie between a cell and the given formulas. `a[k] <= a[k + 1]` would go on for ever.
    generations: BTreeMap<(Name, Polynomial), u32>,
}

impl Theories {
    pub fn new(universals: Universals) -> Theories {
        let (explained, instances, generations) = Default::default();
        Theories { universals: Rc::new(universals), explained, instances, generations }
    }

    /// What has not yet been said of an atom.
    pub fn explain(&mut self, atom: &Atom) -> Vec<Formula> {
        if !self.explained.insert(atom.clone()) {
            return Vec::new();
        }
        let term = Polynomial::from(atom.clone());
        match atom.kind() {
            Kind::Variable(_) | Kind::Product(..) => Vec::new(),
            Kind::Cell(array, index) => self.instantiate(*array, index),
            Kind::Quotient(dividend, divisor) => division(dividend, divisor, &term),
            Kind::Choice(condition, then, otherwise) => {
                let case = |condition, value| Formula::all([condition, Formula::equal(&term, value)]);
                vec![Formula::any([case(condition.clone(), then), case(!condition, otherwise)])]
            }
        }
    }

    fn instantiate(&mut self, array: Name, index: &Polynomial) -> Vec<Formula> {
        let generation = self.generations.get(&(array, index.clone())).copied().unwrap_or(0);
        let triggers = self.universals.triggers.get(&array).filter(|_| generation < budgets::INSTANCE_GENERATIONS);
        let mut instances = Vec::new();
        for Trigger { formula, slope, offset } in triggers.into_iter().flatten() {
            let value = (index - offset).quotient(&slope.clone().into());
            let is_new = self.instances.insert((*formula, value.clone()));
            let instance = is_new.then(|| self.universals.formulas[*formula].with(Name::Bound, &value)).flatten();
            for cell in instance.iter().flat_map(Formula::cells) {
                // These two kinds of step cannot be repeated for ever.
                let is_free = cell.0 < array || cell.1 == *index;
                self.generations.entry(cell).or_insert(generation + u32::from(!is_free));
            }
            instances.extend(instance);
        }
        instances
    }
}

/// The remainder is smaller than the divisor, and has the sign of the dividend.
fn division(dividend: &Polynomial, divisor: &Polynomial, quotient: &Polynomial) -> Vec<Formula> {
    let (zero, remainder) = (&Polynomial::default(), &(dividend - &(divisor * quotient)));
    let within = |size: &Polynomial| {
        let is_smaller = Formula::all([Formula::less(&-size, remainder), Formula::less(remainder, size)]);
        Formula::less(zero, size).implies(&is_smaller)
    };
    let signed = |comparison| {
        let premise = Formula::all([Formula::compare(dividend, comparison, zero), !&Formula::equal(divisor, zero)]);
        premise.implies(&Formula::compare(remainder, comparison, zero))
    };
    let mut facts =
        vec![within(divisor), within(&-divisor), signed(Comparison::GreaterOrEqual), signed(Comparison::LessOrEqual)];
    if divisor.constant().is_none() {
        let are_positive = Formula::all([Formula::at_most(zero, dividend), Formula::less(zero, divisor)]);
        facts.push(
            are_positive
                .implies(&Formula::all([Formula::at_most(zero, quotient), Formula::at_most(quotient, dividend)])),
        );
    }
    facts
}

/// Equal indices give equal cells, and the same goes for quotients. Returns a case of this that the model breaks.
pub(super) fn broken_congruence(atoms: &BTreeSet<Atom>, model: &Model<'_>) -> Option<Formula> {
    let is_same = |a: f64, b: f64| (a - b).abs() < TOLERANCE;
    model.effort.spend(atoms.len().pow(2) / 4);
    atoms.iter().rev().tuple_combinations().find_map(|(a, b)| {
        let arguments = match (a.kind(), b.kind()) {
            (Kind::Cell(array, i), Kind::Cell(other, j)) if array == other => vec![(i, j)],
            (Kind::Quotient(i, m), Kind::Quotient(j, n)) => vec![(i, j), (m, n)],
            _ => return None,
        };
        let is_broken = arguments.iter().all(|(i, j)| is_same(model.of(i), model.of(j)))
            && !is_same(model.of_atom(a), model.of_atom(b));
        is_broken.then(|| {
            let premise = Formula::all(arguments.iter().map(|(i, j)| Formula::equal(i, j)));
            premise.implies(&Formula::equal(&a.clone().into(), &b.clone().into()))
        })
    })
}
