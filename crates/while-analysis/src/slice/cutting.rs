//! Takes out of the text what a slice does not keep.

use itertools::Itertools;
use while_syntax::{Action, Body, Change, Program, Rewriter, StatementId, StatementKind, UnitId};

use crate::flow::inputs::Db;
use crate::slice::closure::Closure;
use crate::slice::criterion::criteria;

/// The text of the backward slice of a well-formed program, for the statements that start on `line`.
///
/// With a `variable`, it is for that variable alone: for the value that the line gives it, or else the one that it has
/// there. A statement that is then needed only for its place becomes `skip`.
///
/// If the program finishes, so does the slice on the same input, with the same values each time it comes to the line.
pub fn slice(db: &Db, program: &Program, line: usize, variable: Option<&str>) -> Result<String, String> {
    let mut closure = Closure::new(db, program);
    let criteria = criteria(db, program, line, variable)?;
    criteria.iter().for_each(|criterion| closure.add(criterion));
    let rewriter = Rewriter::new(program);
    // How a file is read can hang on any statement. One that the text cannot lose is kept, with all that it needs.
    loop {
        closure.close();
        let marks = criteria.iter().map(|criterion| (criterion.unit, criterion.statement));
        let marks = marks.filter(|&(unit, statement)| !closure.has(unit, statement)).collect_vec();
        let removals = removals(program, &closure);
        let (slice, refused) = Rewriter::as_many_as_possible(&removals, |removals| {
            rewriter.slice(&removals.iter().copied().cloned().collect_vec(), &marks)
        });
        if refused.is_empty() {
            return Ok(slice.as_ref().unwrap_or(program).text().to_owned());
        }
        for change in refused {
            match *change {
                Change::Remove(unit, statement) => closure.keep(unit, statement),
                Change::RemoveProcedure(unit) => closure.keep_procedure(unit),
                _ => unreachable!("a slice only removes"),
            }
        }
    }
}

/// A use goes before what it uses, so that the first few removals leave a well-formed program too.
fn removals(program: &Program, closure: &Closure<'_>) -> Vec<Change> {
    let (mut statements, mut procedures, mut declarations) = (Vec::new(), Vec::new(), Vec::new());
    for (unit, body) in program.units().iter().map(|unit| (unit.id(), unit.body())) {
        if !closure.has_procedure(unit) {
            procedures.push(Change::RemoveProcedure(unit));
            continue;
        }
        let is_outermost = |&statement: &StatementId| {
            body[body[statement].sequence].owner.is_none_or(|owner| closure.has(unit, owner))
        };
        let goes = |&statement: &StatementId| {
            !closure.has(unit, statement) && !goes_with_kept_loop(closure, unit, body, statement)
        };
        for statement in body.statement_ids().rev().filter(is_outermost).filter(goes) {
            let declares = body[statement].kind == StatementKind::Declaration
                || body[statement].block_ids().any(|block| matches!(body[block].action, Action::DeclareArray(..)));
            if declares { &mut declarations } else { &mut statements }.push(Change::Remove(unit, statement));
        }
    }
    [statements, procedures, declarations].concat()
}

/// Whether a statement is an invariant, and its loop stays. That is the next statement, or else the one around it.
fn goes_with_kept_loop(closure: &Closure<'_>, unit: UnitId, body: &Body, statement: StatementId) -> bool {
    let siblings = &body[body[statement].sequence].statements;
    let mut later = siblings[siblings.partition_point(|&sibling| sibling <= statement)..].iter().copied();
    body[statement].kind == StatementKind::Simple
        && closure.does_nothing(unit, statement)
        && (later.find(|&sibling| !body[sibling].blocks.is_empty()))
            .is_none_or(|next| body.loop_test(next).is_none() || closure.has(unit, next))
}
