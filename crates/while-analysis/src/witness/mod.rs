//! Looks for inputs on which an unproved check fails. Nothing counts but a run of the interpreter.
//!
//! `search` tries small values, the program's constants and their neighbours, and random mixtures. `trace` watches a run
//! and notes how each comparison depends on the inputs, and `steer` solves for inputs that turn one the other way.

mod search;
mod steer;
mod trace;
mod trial;

use rustc_hash::FxHashMap;
use while_interpreter::{Fault, Inputs, Position};
use while_syntax::UnitId;

use crate::db::bodies;
use crate::values::Check;
use crate::{File, unsafe_checks};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub inputs: Inputs,
    /// The block that reads each input.
    pub reads: Vec<Position>,
    pub fault: Fault,
}

pub type Witnesses = FxHashMap<(UnitId, Check), Witness>;

/// For the checks that are neither proved safe nor proved to fail.
#[salsa::tracked]
pub fn witnesses_of_possible_failures(db: &dyn salsa::Database) -> Witnesses {
    witnesses(db, false)
}

/// A certain failure needs no witness to be believed, so an editor does not wait for this.
#[salsa::tracked]
pub fn witnesses_of_certain_failures(db: &dyn salsa::Database) -> Witnesses {
    witnesses(db, true)
}

fn witnesses(db: &dyn salsa::Database, are_certain: bool) -> Witnesses {
    let checks = File::get(db).definitions(db).iter().enumerate().flat_map(|(unit, &definition)| {
        unsafe_checks(db, definition)
            .iter()
            .filter(|found| found.is_certain == are_certain)
            .map(move |found| (UnitId(unit), found.check))
    });
    let targets: Vec<_> = checks.collect();
    if targets.is_empty() {
        Witnesses::default()
    } else {
        search::search(bodies(db), targets, &|| db.unwind_if_revision_cancelled())
    }
}
