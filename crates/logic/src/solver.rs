//! Proves a formula by showing that its negation contradicts the facts.
//!
//! The search keeps a solution of the literals that it has assumed, and does only what that solution shows to be
//! needed: it splits on a disjunction that is false there, or adds a fact that the solution breaks. A contradiction
//! names the splits that it rests on, so the other cases of a needless split are skipped.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;

use crate::budgets;
use crate::conjunction::{Conjunction, Model};
use crate::effort::{Effort, Reasons, Stop};
use crate::products::{broken_signs, cases_of_factor, cases_of_fraction, wrong_product};
use crate::term::{Atom, Formula, Kind, Name, Polynomial, Relation};
use crate::theories::{Theories, Universals, broken_congruence};

pub struct Solver<'a> {
    facts: &'a [Formula],
    effort: &'a Effort,
    /// It is made for the first goal that needs it.
    start: Option<Result<Branch, Stop>>,
}

impl<'a> Solver<'a> {
    pub fn new(facts: &'a [Formula], effort: &'a Effort) -> Solver<'a> {
        Solver { facts, effort, start: None }
    }

    pub fn proves(&mut self, goal: &Formula) -> bool {
        if goal.truth() == Some(true) || self.facts.contains(goal) {
            return true;
        }
        let stop = match self.start.get_or_insert_with(|| Branch::new(self.facts, self.effort)) {
            Err(stop) => *stop,
            Ok(start) => self.effort.share(budgets::OPERATIONS_PER_GOAL, |effort| {
                // What holds of a number about which nothing is known holds of all.
                let arbitrary = goal.is_universal().then(|| goal.with(Name::Bound, &Name::Auxiliary(0).into()));
                arbitrary.unwrap_or(Some(goal.clone())).map_or(Stop::GaveUp, |goal| start.refute(&!&goal, 0, 0, effort))
            }),
        };
        matches!(stop, Stop::Contradiction(_))
    }
}

#[derive(Clone)]
struct Branch {
    literals: Conjunction,
    disjunctions: Vec<(Arc<[Formula]>, Reasons)>,
    /// The cells, quotients and choices of the literals.
    atoms: BTreeSet<Atom>,
    theories: Theories,
    /// How often it has mended a product or a fraction. That need not come to an end.
    repairs: u32,
}

enum Move {
    Add(Vec<(Formula, Reasons)>),
    Split(Arc<[Formula]>, Reasons),
}

fn note_atoms(side: &Polynomial, atoms: &mut BTreeSet<Atom>) {
    for atom in side.atoms().filter(|atom| !matches!(atom.kind(), Kind::Variable(_))) {
        // The parts of a choice matter only once it has been made.
        if atoms.insert(atom.clone()) && !matches!(atom.kind(), Kind::Choice(..)) {
            atom.kind().each_part(&mut |part| note_atoms(part, atoms));
        }
    }
}

impl Branch {
    fn new(facts: &[Formula], effort: &Effort) -> Result<Branch, Stop> {
        let mut universals = Universals::default();
        let (quantified, plain): (Vec<_>, Vec<_>) = facts.iter().partition(|fact| fact.is_universal());
        effort.charge(30 * quantified.len())?;
        quantified.into_iter().for_each(|fact| universals.add(fact.clone()));
        let (literals, disjunctions, atoms) = Default::default();
        let mut branch = Branch { literals, disjunctions, atoms, theories: Theories::new(universals), repairs: 0 };
        plain.into_iter().try_for_each(|fact| branch.assume(fact, 0, effort))?;
        branch.literals.solve(effort)?;
        Ok(branch)
    }

    fn assume(&mut self, formula: &Formula, reasons: Reasons, effort: &Effort) -> Result<(), Stop> {
        match formula {
            Formula::And(parts) => parts.iter().try_for_each(|part| self.assume(part, reasons, effort)),
            Formula::Or(parts) if parts.is_empty() => Err(Stop::Contradiction(reasons)),
            Formula::Or(parts) => {
                self.disjunctions.push((parts.clone(), reasons));
                Ok(())
            }
            Formula::Literal(relation, side) => {
                note_atoms(side, &mut self.atoms);
                let zero = &Polynomial::default();
                match relation {
                    Relation::NonNegative => self.literals.assume_non_negative(side.clone(), reasons, effort),
                    Relation::Zero => self.literals.assume_zero(side.clone(), reasons, effort),
                    Relation::NonZero => self.assume(
                        &Formula::any([Formula::less(side, zero), Formula::less(zero, side)]),
                        reasons,
                        effort,
                    ),
                }
            }
        }
    }

    /// Searches on in a copy that also assumes `case`. Splits from `level` on are free to use.
    fn refute(&self, case: &Formula, reasons: Reasons, level: u32, effort: &Effort) -> Stop {
        effort.spend(20 + self.disjunctions.len() / 4 + self.atoms.len());
        let mut branch = self.clone();
        let Err(stop) = branch.assume(case, reasons, effort).and_then(|()| branch.search(level, effort));
        stop
    }

    fn search(&mut self, level: u32, effort: &Effort) -> Result<Infallible, Stop> {
        loop {
            self.literals.solve(effort)?;
            match self.next_move(effort).ok_or(Stop::GaveUp)? {
                Move::Add(facts) => facts.iter().try_for_each(|(fact, reasons)| self.assume(fact, *reasons, effort))?,
                Move::Split(cases, reasons) => self.split(&cases, reasons, level, effort)?,
            }
        }
    }

    /// Refutes all cases but the last, and assumes that one.
    fn split(&mut self, cases: &[Formula], mut reasons: Reasons, level: u32, effort: &Effort) -> Result<(), Stop> {
        let reason = Reasons::checked_shl(1, level).ok_or(Stop::GaveUp)?;
        let (last, others) = cases.split_last().ok_or(Stop::Contradiction(reasons))?;
        for case in others {
            match self.refute(case, reason, level + 1, effort) {
                Stop::Contradiction(found) if found & reason != 0 => {
                    reasons |= found & !reason;
                    if let Formula::Literal(Relation::NonNegative | Relation::NonZero, _) = case {
                        self.assume(&!case, found & !reason, effort)?;
                    }
                }
                stop => return Err(stop),
            }
        }
        self.assume(last, reasons, effort)
    }

    /// `None` if nothing more speaks against the current solution.
    fn next_move(&mut self, effort: &Effort) -> Option<Move> {
        let model = self.literals.model(effort);
        let mut true_cases = Vec::new();
        for (at, (cases, _)) in self.disjunctions.iter().enumerate().rev() {
            let Some(case) = cases.iter().find(|case| model.satisfies(case)) else {
                let (cases, reasons) = self.disjunctions.remove(at);
                return Some(Move::Split(cases, reasons));
            };
            true_cases.push(case);
        }

        let mut atoms = self.atoms.clone();
        true_cases.into_iter().for_each(|case| case.each_literal(&mut |_, side| note_atoms(side, &mut atoms)));
        let mut facts: Vec<_> = atoms.iter().flat_map(|atom| self.theories.explain(atom)).collect();
        effort.spend(4 * atoms.len() + 8 * facts.iter().map(Formula::size).sum::<usize>());
        if facts.is_empty() {
            facts.extend(broken_congruence(&atoms, &model));
        }
        if !facts.is_empty() {
            return Some(Move::Add(facts.into_iter().map(|fact| (fact, 0)).collect()));
        }

        let (chosen, is_repair) = repair(&model, &mut self.disjunctions)?;
        self.repairs += u32::from(is_repair);
        (self.repairs <= budgets::REPAIRS).then_some(chosen)
    }
}

/// A move against a wrong product or a fraction, and whether it could be repeated for ever.
fn repair(model: &Model<'_>, disjunctions: &mut Vec<(Arc<[Formula]>, Reasons)>) -> Option<(Move, bool)> {
    let Some(product) = wrong_product(model) else {
        return Some((Move::Split(cases_of_fraction(model)?.into(), 0), true));
    };
    // A case may bring an equation, which says more of a product than any inequality.
    if let Some((cases, reasons)) = disjunctions.pop() {
        return Some((Move::Split(cases, reasons), false));
    }
    let signs = broken_signs(model);
    Some((
        if signs.is_empty() { Move::Split(cases_of_factor(product, model).into(), 0) } else { Move::Add(signs) },
        true,
    ))
}

#[cfg(test)]
mod tests {
    use base::Comparison;
    use fastrand::Rng;
    use itertools::iproduct;
    use while_testing::{assert_checked, seeds};

    use super::*;

    const ARRAY: Name = Name::Symbol(9);

    fn term(rng: &mut Rng, depth: u32) -> Polynomial {
        let part = |rng: &mut Rng| term(rng, depth - 1);
        match rng.u8(..if depth == 0 { 3 } else { 12 }) {
            0 => rng.i64(-3..4).into(),
            1 | 2 => Name::Symbol(rng.usize(..3)).into(),
            3 | 4 => &part(rng) + &part(rng),
            5 => &part(rng) - &part(rng),
            6 => part(rng).scaled(&rng.i64(-3..5).into()),
            7 => &part(rng) * &part(rng),
            8 => part(rng).quotient(&term(rng, 0)),
            9 => part(rng).remainder(&rng.i64(2..4).into()),
            10 => Polynomial::cell(ARRAY, part(rng)),
            _ => Polynomial::choice(formula(rng, 0), part(rng), part(rng)),
        }
    }

    fn formula(rng: &mut Rng, depth: u32) -> Formula {
        let comparisons = [Comparison::Equal, Comparison::NotEqual, Comparison::Less, Comparison::LessOrEqual];
        match rng.u8(..if depth == 0 { 1 } else { 4 }) {
            2 => Formula::all([formula(rng, depth - 1), formula(rng, depth - 1)]),
            3 => Formula::any([formula(rng, depth - 1), formula(rng, depth - 1)]),
            _ => Formula::compare(&term(rng, depth), comparisons[rng.usize(..4)], &term(rng, depth.min(1))),
        }
    }

    #[test]
    fn what_it_proves_has_no_small_counterexample() {
        let (mut proved, mut refutable) = (0, 0);
        for seed in seeds(2000) {
            let mut rng = Rng::with_seed(seed);
            let facts: Vec<_> = (0..rng.usize(1..5)).map(|_| formula(&mut rng, 2)).collect();
            let goal = formula(&mut rng, 2);
            let counterexample = Formula::all(facts.iter().cloned().chain([!&goal]));
            let has_counterexample = iproduct!(-2..3, -2..3, -2..3).any(|(x, y, z)| {
                let value = |atom: &Atom| match atom.kind() {
                    Kind::Variable(Name::Symbol(at)) => Some([x, y, z][*at].into()),
                    Kind::Cell(_, index) => Some((&(index * index) + &(x + y).into()).remainder(&3.into())),
                    _ => None,
                };
                counterexample.rewritten(&value).is_some_and(|result| result.truth() == Some(true))
            });
            let is_proved = Solver::new(&facts, &Effort::new(100_000)).proves(&goal);
            assert!(!(is_proved && has_counterexample), "seed {seed}: {facts:?} does not give {goal:?}");
            proved += usize::from(is_proved && counterexample.truth().is_none());
            refutable += usize::from(has_counterexample);
        }
        assert_checked("proved goals", proved, 200);
        assert_checked("false goals", refutable, 300);
    }
}
