//! The search for failing inputs, as queries over the whole program.

use std::sync::Arc;

use while_syntax::{Action, Bodies, Body, UnitId};

use crate::flow::inputs::{Db, File};
use crate::interprocedural::effects::procedure;
use crate::verifier::checks::unsafe_checks;
use crate::witness::search::{Witnesses, search};

/// The witnesses of the checks that are neither proved safe nor proved to fail.
#[salsa::tracked]
pub fn witnesses_of_possible_failures(db: &dyn salsa::Database) -> Witnesses {
    witnesses(db, false)
}

/// A certain failure needs no witness to be believed, so an editor does not wait for this.
#[salsa::tracked]
pub fn witnesses_of_certain_failures(db: &dyn salsa::Database) -> Witnesses {
    witnesses(db, true)
}

fn witnesses(db: &Db, are_certain: bool) -> Witnesses {
    let definitions = File::get(db).definitions(db);
    let checks = definitions.iter().enumerate().flat_map(|(unit, &definition)| {
        let found = unsafe_checks(db, definition).iter().filter(|found| found.is_certain == are_certain);
        found.map(move |found| (UnitId(unit), found.check))
    });
    let targets: Vec<_> = checks.collect();
    if targets.is_empty() {
        return Witnesses::default();
    }
    let procedures: Vec<_> = definitions.iter().map(|&definition| &**procedure(db, definition)).collect();
    let program = Bodies::new(procedures.iter().map(|procedure| runnable(&procedure.body)).collect());
    search(db, &program, &procedures, targets)
}

/// A run passes over half-typed text, so that a warning elsewhere keeps its failing input while someone types.
fn runnable(body: &Arc<Body>) -> Arc<Body> {
    let mut body = body.clone();
    if body.damage.is_some() {
        for block in Arc::make_mut(&mut body).blocks.iter_mut().filter(|block| block.action == Action::Unparsed) {
            // An unparsed test takes the edge to the later block, which leaves the loop if it is a loop's test.
            (block.action, block.next) = (Action::Skip, block.next.max(block.otherwise));
        }
    }
    body
}
