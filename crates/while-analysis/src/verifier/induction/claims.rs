//! Proves checks by induction, and that a variable has been assigned.

use std::collections::{BTreeMap, BTreeSet};

use crate::budgets;
use crate::flow::inputs::{Db, Definition};
use crate::interprocedural::effects::procedure;
use crate::logic::effort::Effort;
use crate::logic::solver::Solver;
use crate::logic::term::Polynomial;
use crate::values::check::Check;
use crate::values::initialization::{UninitializedRead, uninitialized_reads};
use crate::values::queries::value_facts;
use crate::verifier::induction::execution::Execution;
use crate::verifier::induction::extraction::{Subject, routines};
use crate::verifier::induction::lemmas::{Lemma, worth_showing};
use crate::verifier::induction::proof::{Aim, pursue};
use crate::verifier::induction::routine::{Point, Routine};
use crate::verifier::induction::sampling::Samples;

/// Checks that cannot fail, and the invariants that were found to show it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Induction {
    pub checks: Vec<Check>,
    pub lemmas: Vec<Lemma>,
}

struct Claims {
    open: BTreeSet<usize>,
    /// The value of each variable at the entry of each loop.
    entries: BTreeMap<Point, Vec<Polynomial>>,
}

impl Claims {
    fn of(routine: &Routine) -> Claims {
        Claims { open: routine.claims().map(|(claim, _)| claim).collect(), entries: BTreeMap::new() }
    }
}

impl Aim for Claims {
    fn is_met(&mut self, execution: &Execution<'_>, effort: &Effort) -> bool {
        self.open.retain(|&claim| {
            let mut obligations = execution.obligations.iter().filter(|own| own.claim == claim);
            !obligations.all(|own| {
                own.needed.as_ref().is_some_and(|needed| {
                    let mut solver = Solver::new(&own.facts, effort);
                    needed.conjuncts().iter().all(|part| solver.proves(part))
                })
            })
        });
        self.entries = execution.rounds.iter().map(|(head, round)| (*head, round.entry.numbers.clone())).collect();
        self.open.is_empty()
    }

    fn is_hopeless(&self, samples: &Samples) -> bool {
        self.open.is_subset(&samples.refuted)
    }
}

/// `checks` are sorted.
pub(crate) fn prove_checks(db: &Db, definition: Definition, checks: &[Check]) -> Vec<Induction> {
    let [for_extraction, for_proofs] =
        [budgets::OPERATIONS_FOR_EXTRACTION, budgets::OPERATIONS_PER_PROCEDURE].map(Effort::new);
    let (mut inductions, mut tried) = (Vec::new(), BTreeSet::new());
    // The routine of a late check often has the earlier ones in it.
    for position in (0..checks.len()).rev().take_while(|_| !for_proofs.is_spent()) {
        let subject = tried.insert(position).then_some(Subject::Check(checks, position));
        let Some(routines) = subject.and_then(|subject| routines(db, definition, subject, &for_extraction)) else {
            continue;
        };
        let mut claims = Claims::of(&routines[0]);
        claims.open.retain(|&claim| tried.insert(claim) || claim == position);
        let all = claims.open.clone();
        let invariants =
            for_proofs.share(budgets::OPERATIONS_PER_ROUTINE, |effort| pursue(db, &routines, &mut claims, effort));
        if claims.open.len() < all.len() {
            let lemmas = invariants.iter().flat_map(|(&point, found)| {
                worth_showing(db, &routines, point, &found.proved, claims.entries.get(&point))
            });
            let checks = all.difference(&claims.open).map(|&claim| checks[claim]).collect();
            inductions.push(Induction { checks, lemmas: lemmas.collect() });
        }
    }
    inductions
}

/// The [`uninitialized_reads`], without those that no run can make, as after `if c then x := 1; if c then`.
pub fn possible_uninitialized_reads(db: &Db, definition: Definition) -> Vec<UninitializedRead> {
    let [for_extraction, for_proofs] = [budgets::OPERATIONS_FOR_SIDE_CLAIMS; 2].map(Effort::new);
    let is_assigned = |block, variable| {
        routines(db, definition, Subject::Assigned(block, variable), &for_extraction).is_some_and(|routines| {
            let mut claims = Claims::of(&routines[0]);
            pursue(db, &routines, &mut claims, &for_proofs);
            claims.open.is_empty()
        })
    };
    let mut reads = uninitialized_reads(procedure(db, definition), value_facts(db, definition));
    reads.retain(|read| {
        !read.is_assigned_on_other_paths || for_proofs.is_spent() || !is_assigned(read.block, read.variable)
    });
    reads
}
