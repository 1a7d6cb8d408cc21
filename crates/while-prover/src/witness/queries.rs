//! The search for failing inputs, as queries over the whole program.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use while_analysis::calls::effects::procedure;
use while_analysis::flow::inputs::{Db, Definition, File};
use while_analysis::values::check::{Check, CheckKind};
use while_syntax::{Action, BlockId, Bodies, Body, Expr, ExprId, UnitId};

use crate::checks::unsafe_checks;
use crate::endless::{EndlessLoop, endless_loops};
use crate::witness::known::search_reduced;
use crate::witness::search::{Witness, Witnesses};

/// The witnesses of the checks that are neither proved safe nor proved to fail.
#[salsa::tracked]
pub fn witnesses_of_possible_failures(db: &dyn salsa::Database) -> Witnesses {
    find(db, failures(db, false), |_, _| {})
}

/// A certain failure needs no witness to be believed, so an editor does not wait for this.
#[salsa::tracked]
pub fn witnesses_of_certain_failures(db: &dyn salsa::Database) -> Witnesses {
    find(db, failures(db, true), |_, _| {})
}

fn failures(db: &Db, are_certain: bool) -> Vec<(UnitId, Check)> {
    let of_unit = |(unit, &definition): (usize, &Definition)| {
        let wanted = unsafe_checks(db, definition).iter().filter(move |found| found.is_certain == are_certain);
        wanted.map(move |found| (UnitId(unit), found.check))
    };
    File::get(db).definitions(db).iter().enumerate().flat_map(of_unit).collect()
}

/// For the test of each [endless loop](endless_loops), an input with which a run enters it.
#[salsa::tracked]
pub fn witnesses_of_endless_loops(db: &dyn salsa::Database) -> FxHashMap<(UnitId, BlockId), Witness> {
    let mut targets = Vec::new();
    for (unit, &definition) in File::get(db).definitions(db).iter().enumerate() {
        let ids = (definition.body(db).expressions.len()..).map(ExprId::new);
        let check = |(endless, expression): (&EndlessLoop, _)| Check {
            block: endless.test,
            expression,
            kind: CheckKind::Assertion,
        };
        targets.extend(endless_loops(db, definition).iter().zip(ids).map(|pair| (UnitId(unit), check(pair))));
    }
    // Each test becomes an assertion that its loop is not entered.
    let found = find(db, targets.clone(), |unit, body| {
        for (_, check) in targets.iter().filter(|(owner, _)| *owner == unit) {
            let Body { blocks, expressions, .. } = Arc::make_mut(body);
            let block = &mut blocks[check.block.index()];
            expressions.extend(block.action.expressions().map(Expr::Not));
            (block.action, block.next) = (Action::Assert(check.expression), block.otherwise.take());
        }
    });
    found.into_iter().map(|((unit, check), witness)| ((unit, check.block), witness)).collect()
}

/// `prepare` may change each body before it is run.
fn find(db: &Db, targets: Vec<(UnitId, Check)>, prepare: impl Fn(UnitId, &mut Arc<Body>)) -> Witnesses {
    let definitions = File::get(db).definitions(db);
    if targets.is_empty() {
        return Witnesses::default();
    }
    let procedures: Vec<_> = definitions.iter().map(|&definition| &**procedure(db, definition)).collect();
    let mut bodies: Vec<_> = procedures.iter().map(|procedure| runnable(&procedure.body)).collect();
    bodies.iter_mut().enumerate().for_each(|(unit, body)| prepare(UnitId(unit), body));
    search_reduced(db, &Bodies::new(bodies), &procedures, &targets)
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
