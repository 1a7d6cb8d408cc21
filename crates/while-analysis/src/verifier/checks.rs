//! Decides each operation that can fail, first by intervals and then by the tactics.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::flow::inputs::{Db, Definition};
use crate::interprocedural::effects::procedure;
use crate::values::check::Check;
use crate::values::doubt::doubts;
use crate::values::facts::Verdict;
use crate::values::queries::value_facts;
use crate::verifier::goal::{Goal, Proof};
use crate::verifier::induction::claims::Induction;
use crate::verifier::precondition::precondition;
use crate::verifier::prover::Prover;
use crate::verifier::tactics::TACTICS;
use crate::verifier::tactics::on_slices::Attempt;

/// A check that is not proved safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnsafeCheck {
    pub check: Check,
    /// It is proved to fail whenever it is reached.
    pub is_certain: bool,
}

/// The checks that are not proved safe, in order. Those that are in [doubt](doubts) are left out.
#[salsa::tracked]
pub fn unsafe_checks(db: &dyn salsa::Database, definition: Definition) -> Vec<UnsafeCheck> {
    let unproved = open_checks(db, definition).filter_map(|&Verdict { check, can_pass, .. }| {
        let proof = proofs(db, definition).get(&check);
        (proof != Some(&Proof::NeverFails)).then_some(UnsafeCheck { check, is_certain: proof.is_some() || !can_pass })
    });
    unproved.collect()
}

fn open_checks(db: &Db, definition: Definition) -> impl Iterator<Item = &Verdict> {
    let failing = value_facts(db, definition).verdicts.iter().filter(|verdict| verdict.can_fail);
    failing.filter(move |verdict| !doubts(db, definition).contains(verdict.check.block.index()))
}

/// What relations add to the verdicts of [`value_facts`].
#[salsa::tracked]
pub fn proofs(db: &dyn salsa::Database, definition: Definition) -> FxHashMap<Check, Proof> {
    if open_checks(db, definition).next().is_some() { attempt(db, definition).0.clone() } else { FxHashMap::default() }
}

/// The proofs by induction among them.
pub fn inductions(db: &Db, definition: Definition) -> &[Induction] {
    &attempt(db, definition).1
}

/// Each tactic works on what those before it have left open.
#[salsa::tracked]
fn attempt(db: &dyn salsa::Database, definition: Definition) -> (FxHashMap<Check, Proof>, Vec<Induction>) {
    let procedure = procedure(db, definition);
    let goals = Goal::all(procedure, open_checks(db, definition));
    if goals.is_empty() {
        return Default::default();
    }
    let prover = Prover::new(db, definition, Some(precondition));
    prover.budget_for(&goals.iter().map(Goal::seed).collect_vec());
    let mut attempt = Attempt { prover, goals: &goals, proofs: FxHashMap::default(), inductions: Vec::new() };
    for (tactic, apply) in TACTICS {
        let open = attempt.open_goals().count();
        if open > 0 {
            apply(&mut attempt);
            tracing::debug!(procedure = procedure.body.name.as_deref(), tactic, open, settled = attempt.proofs.len());
        }
    }
    (attempt.proofs, attempt.inductions)
}
