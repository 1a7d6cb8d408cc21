//! A symbolic state: the value of each variable in terms of unknowns, and what is known of those.

use std::cell::Cell;

use itertools::Itertools;
use logic::term::{Atom, Formula, Kind, Name, Polynomial};

use crate::budgets;
use crate::induction::routine::{Routine, Variables, members};

/// Hands out unknowns.
#[derive(Default)]
pub(super) struct Symbols(Cell<usize>);

impl Symbols {
    pub fn fresh(&self) -> Name {
        Name::Symbol(self.0.replace(self.0.get() + 1))
    }
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Array {
    /// `None` is all zeros.
    pub base: Option<Name>,
    /// Indices and values, the oldest first.
    pub stores: Vec<(Polynomial, Polynomial)>,
}

impl Array {
    pub fn named(name: Name) -> Array {
        Array { base: Some(name), stores: Vec::new() }
    }

    pub fn select(&self, index: &Polynomial) -> Polynomial {
        let first = self.base.map_or_else(Polynomial::default, |base| Polynomial::cell(base, index.clone()));
        self.stores
            .iter()
            .fold(first, |older, (at, value)| Polynomial::choice(Formula::equal(at, index), value.clone(), older))
    }

    /// That `name` has the same cells.
    fn is_named(&self, name: Name) -> Formula {
        let index = Polynomial::from(Name::Bound);
        Formula::equal(&self.select(&index), &Polynomial::cell(name, index.clone()))
    }
}

/// Each variable has a number and an array, and uses one of them.
#[derive(Clone)]
pub(super) struct Path {
    pub numbers: Vec<Polynomial>,
    pub arrays: Vec<Array>,
    pub facts: Vec<Formula>,
}

impl Path {
    pub fn named(routine: &Routine, name: impl Fn(usize) -> Name) -> Path {
        let names = (0..routine.variables.len()).map(name);
        let (numbers, arrays) = names.map(|name| (name.into(), Array::named(name))).unzip();
        Path { numbers, arrays, facts: Vec::new() }
    }

    fn meaning(&self, old: &Path, atom: &Atom) -> Option<Polynomial> {
        let (path, variable) = match atom.name()? {
            Name::Now(variable) => (self, variable),
            Name::Old(variable) => (old, variable),
            Name::Symbol(_) | Name::Auxiliary(_) | Name::Bound => return None,
        };
        Some(if let Kind::Cell(_, index) = atom.kind() {
            path.arrays[variable].select(index)
        } else {
            path.numbers[variable].clone()
        })
    }

    /// What a formula over the variables says here, if its loop was entered with `old`.
    pub fn instance(&self, old: &Path, formula: &Formula) -> Option<Formula> {
        formula.rewritten(&|atom| self.meaning(old, atom))
    }

    pub fn term(&self, term: &Polynomial) -> Option<Polynomial> {
        term.rewritten(&|atom| self.meaning(self, atom))
    }

    /// A value that has grown too large is forgotten.
    pub fn value(&self, term: &Polynomial, symbols: &Symbols) -> Polynomial {
        self.term(term).filter(|value| value.size() <= budgets::VALUE_SIZE).unwrap_or_else(|| symbols.fresh().into())
    }

    /// Returns whether the path may go on.
    pub fn assume(&mut self, fact: Option<Formula>) -> bool {
        for conjunct in fact.iter().flat_map(Formula::conjuncts) {
            if !self.facts.contains(conjunct) {
                self.facts.push(conjunct.clone());
            }
        }
        fact.is_none_or(|fact| fact.truth() != Some(false))
    }

    pub fn havoc(&mut self, variables: Variables, symbols: &Symbols) {
        for variable in members(variables) {
            let name = symbols.fresh();
            (self.numbers[variable], self.arrays[variable]) = (name.into(), Array::named(name));
        }
    }

    pub fn store(&mut self, array: usize, index: Polynomial, value: Polynomial, symbols: &Symbols) {
        let array = &mut self.arrays[array];
        array.stores.retain(|(at, _)| *at != index);
        if array.stores.len() == budgets::PENDING_STORES {
            let name = symbols.fresh();
            self.facts.push(std::mem::replace(array, Array::named(name)).is_named(name));
        }
        array.stores.push((index, value));
    }

    /// One path that stands for all, as far as the `live` variables go. It loses nothing.
    pub fn merge(mut paths: Vec<Path>, routine: &Routine, live: Variables, symbols: &Symbols) -> Option<Path> {
        if paths.len() <= 1 {
            return paths.pop();
        }
        let mut merged = paths[0].clone();
        let shared = (0..)
            .take_while(|&at| {
                paths.iter().all(|path| path.facts.get(at).is_some_and(|fact| Some(fact) == merged.facts.get(at)))
            })
            .count();
        merged.facts.truncate(shared);
        let mut own_facts = paths.iter_mut().map(|path| path.facts.split_off(shared)).collect_vec();
        for variable in members(live) {
            let is_array = routine.is_array(variable);
            let differs = |path: &Path| {
                if is_array {
                    path.arrays[variable] != merged.arrays[variable]
                } else {
                    path.numbers[variable] != merged.numbers[variable]
                }
            };
            if paths.iter().any(differs) {
                let name = symbols.fresh();
                (merged.numbers[variable], merged.arrays[variable]) = (name.into(), Array::named(name));
                for (path, facts) in paths.iter().zip(&mut own_facts) {
                    facts.push(if is_array {
                        path.arrays[variable].is_named(name)
                    } else {
                        Formula::equal(&name.into(), &path.numbers[variable])
                    });
                }
            }
        }
        // A quantifier cannot stand inside a disjunction, so each case has a switch that turns its quantifiers on.
        let mut cases = Vec::new();
        for facts in own_facts {
            let (universal, mut plain): (Vec<_>, Vec<_>) = facts.into_iter().partition(Formula::is_universal);
            if !universal.is_empty() {
                let switch = Formula::less(&0.into(), &symbols.fresh().into());
                merged.facts.extend(universal.iter().map(|fact| switch.implies(fact)));
                plain.push(switch);
            }
            cases.push(Formula::all(plain));
        }
        merged.assume(Some(Formula::any(cases)));
        Some(merged)
    }
}
