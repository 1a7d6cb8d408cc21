//! Proves checks by induction, and that a variable has been assigned.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use logic::effort::Effort;
use logic::solver::Solver;
use logic::term::Polynomial;
use while_analysis::calls::effects::procedure;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::values::check::Check;
use while_analysis::values::initialization::{UninitializedRead, uninitialized_reads};
use while_analysis::values::queries::value_facts;

use crate::budgets;
use crate::induction::execution::{Execution, Invariants};
use crate::induction::extraction::{Subject, routines};
use crate::induction::lemmas::{Lemma, worth_showing};
use crate::induction::proof::{Aim, pursue};
use crate::induction::routine::{Point, Routine};
use crate::induction::sampling::Samples;
use crate::slices::slicing::Width;

/// Checks that cannot fail, and the invariants that were found to show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Induction {
    pub checks: Vec<Check>,
    pub lemmas: Vec<Lemma>,
}

struct Claims {
    open: BTreeSet<usize>,
    /// The value of each variable at the entry of each loop.
    entries: BTreeMap<Point, Vec<Polynomial>>,
}

/// Routines, the claims to prove in them, and the operations allowed. The answer depends on nothing else, so it lasts
/// through every edit that leaves them equal.
#[salsa::interned]
struct Question<'db> {
    routines: Arc<[Routine]>,
    claims: BTreeSet<usize>,
    #[returns(copy)]
    operations: i64,
}

struct Answer {
    claims: Claims,
    invariants: BTreeMap<Point, Invariants>,
    spent: usize,
}

#[salsa::tracked(no_eq)]
fn answer<'db>(db: &'db dyn salsa::Database, question: Question<'db>) -> Answer {
    let effort = Effort::new(question.operations(db));
    let mut claims = Claims { open: question.claims(db).clone(), entries: BTreeMap::new() };
    let invariants = pursue(db, question.routines(db), &mut claims, &effort);
    Answer { claims, invariants, spent: (question.operations(db) - effort.left()) as usize }
}

/// An answer that is known costs as much as it did at first. Otherwise a verdict would depend on earlier edits.
fn ask<'db>(db: &'db Db, routines: Arc<[Routine]>, claims: BTreeSet<usize>, effort: &Effort) -> &'db Answer {
    let answer = answer(db, Question::new(db, routines, claims, effort.left()));
    effort.spend(answer.spent);
    answer
}

impl Aim for Claims {
    fn is_met(&mut self, execution: &Execution<'_>, effort: &Effort) -> bool {
        self.open.retain(|&claim| {
            let mut obligations = execution.obligations.iter().filter(|obligation| obligation.claim == claim);
            !obligations.all(|obligation| {
                obligation.needed.as_ref().is_some_and(|needed| {
                    let mut solver = Solver::new(&obligation.facts, effort);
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

/// `checks` are sorted. It may spend one of so many `shares` of the budget.
pub(crate) fn prove_checks(db: &Db, definition: Definition, checks: &[Check], shares: usize) -> Vec<Induction> {
    let [for_extraction, for_proofs] =
        [budgets::OPERATIONS_FOR_EXTRACTION, budgets::OPERATIONS_PER_PROCEDURE / shares as i64].map(Effort::new);
    let (mut inductions, mut tried) = (Vec::new(), BTreeSet::new());
    // The routine of a late check often has the earlier ones in it.
    for position in (0..checks.len()).rev().take_while(|_| !for_proofs.is_spent()) {
        let cut_out = |width| routines(db, definition, Subject::Check(checks, position, width), &for_extraction);
        let found = tried.insert(position).then(|| cut_out(Width::Wide).or_else(|| cut_out(Width::Narrow)));
        let Some(Some((routines, origins))) = found else { continue };
        let routines: Arc<[Routine]> = routines.into();
        let claims = routines[0].claims().map(|(claim, _)| claim);
        let all: BTreeSet<_> = claims.filter(|&claim| tried.insert(claim) || claim == position).collect();
        let Answer { claims, invariants, .. } =
            for_proofs.share(budgets::OPERATIONS_PER_ROUTINE, |effort| ask(db, routines.clone(), all.clone(), effort));
        if claims.open.len() < all.len() {
            let lemmas = invariants.iter().flat_map(|(&point, found)| {
                worth_showing(db, (&routines, &origins), point, &found.proved, claims.entries.get(&point))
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
        routines(db, definition, Subject::Assigned(block, variable), &for_extraction)
            .is_some_and(|(routines, _)| ask(db, routines.into(), [0].into(), &for_proofs).claims.open.is_empty())
    };
    let mut reads = uninitialized_reads(procedure(db, definition), value_facts(db, definition));
    reads.retain(|read| {
        !read.is_assigned_on_other_paths || for_proofs.is_spent() || !is_assigned(read.block, read.variable)
    });
    reads
}
