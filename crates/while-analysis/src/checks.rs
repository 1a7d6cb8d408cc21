//! The last word on each operation that can fail: what intervals say, and then what relations add.

use crate::Definition;
use crate::relational::{Proof, proofs};
use crate::values::{Check, value_facts};

/// A check that is not proved safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnsafeCheck {
    pub check: Check,
    /// It is proved to fail whenever it is reached.
    pub is_certain: bool,
}

/// By check.
#[salsa::tracked]
pub fn unsafe_checks(db: &dyn salsa::Database, definition: Definition) -> Vec<UnsafeCheck> {
    let failing = value_facts(db, definition).verdicts.iter().filter(|verdict| verdict.can_fail);
    let unproved = failing.filter_map(|verdict| match proofs(db, definition).get(&verdict.check) {
        Some(Proof::NeverFails) => None,
        Some(Proof::AlwaysFails) => Some(UnsafeCheck { check: verdict.check, is_certain: true }),
        None => Some(UnsafeCheck { check: verdict.check, is_certain: !verdict.can_pass }),
    });
    unproved.collect()
}
