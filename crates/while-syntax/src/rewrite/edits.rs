//! Sorts the changes of one rewrite, so that their edits fit together.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use base::is_identifier;
use itertools::Itertools;

use super::editor::{Editor, Manner};
use super::restructuring::branch;
use super::verify::Plan;
use super::{Change, Request, Rewriter};
use crate::{ExprId, Name, Program, SequenceId, StatementId, StatementKind, TextEdit, Unit, UnitId, is_special_word};

/// What may be written at the end of a statement, in the order in which it stands there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ending {
    Bracket(Reverse<SequenceId>),
    Else,
    Sequel,
}

/// With the assignments of each. An inner statement ends before the one around it.
type Endings<'a> = BTreeMap<(UnitId, Reverse<StatementId>, Ending), Vec<(&'a Name, ExprId)>>;

pub(super) fn plan(rewriter: &Rewriter<'_>, request: Request<'_>, manner: Manner) -> (Vec<TextEdit>, Plan) {
    let program = rewriter.program;
    let mut editor = Editor::new(rewriter, manner, bypasses(program, request));
    let mut removals: BTreeMap<_, BTreeMap<StatementId, bool>> = BTreeMap::new();
    let mut new_names = Vec::new();
    for change in request.changes {
        match *change {
            Change::Remove(unit, statement) | Change::RemoveUnreachable(unit, statement) => {
                let sequence = program.unit(unit).body()[statement].sequence;
                removals.entry((unit, sequence)).or_default().insert(statement, matches!(change, Change::Remove(..)));
            }
            Change::Introduce { unit, ref name, .. } => new_names.push((unit, name.as_str())),
            _ => {}
        }
    }

    // Insertions at one offset keep this order: inner brackets close first, and declarations come before their use.
    for ((unit, Reverse(statement), ending), assignments) in endings(program, request, manner) {
        match ending {
            Ending::Bracket(Reverse(sequence)) => editor.bracket(program.unit(unit), sequence),
            Ending::Else => editor.add_else(program.unit(unit), statement, &assignments),
            Ending::Sequel => editor.append(program.unit(unit), statement, &assignments),
        }
        new_names.extend(assignments.iter().map(|(name, _)| (unit, name.as_str())));
    }
    let locals = new_names.into_iter().filter(|&(unit, _)| unit != UnitId::MAIN).unique();
    for (unit, names) in locals.into_group_map().into_iter().sorted_unstable() {
        editor.declare(program.unit(unit), &names);
    }
    for (&(unit, sequence), statements) in &removals {
        editor.remove_from(program.unit(unit), sequence, statements, request.marks);
    }
    let dereferences = program.has_dereference();
    for change in request.changes {
        match *change {
            Change::RemoveInitializer(unit, block) => editor.remove_initializer(program.unit(unit), block),
            Change::RemoveProcedure(unit) => editor.remove_procedure(program.unit(unit)),
            Change::Replace(unit, expression, ref text) => {
                editor.plan.replaced.insert((unit, expression));
                let sign = if dereferences && is_identifier(text) && !is_special_word(text) { "!" } else { "" };
                editor.replace(program.unit(unit).expression_span(expression), &format!("{sign}{text}"))
            }
            Change::Introduce { unit, before, ref name, value } => {
                let assignment = editor.assignment(program.unit(unit), name, value);
                editor.insert_before(program.unit(unit), before, &assignment)
            }
            Change::Unwrap { unit, statement, outcome } => _ = editor.unwrap(program.unit(unit), statement, outcome),
            _ => {}
        }
    }
    if let Some((unit, before, condition)) = request.assumption {
        editor.insert_before(program.unit(unit), before, &format!("{} {condition}", rewriter.style.keyword("assume")));
    }
    (editor.edits, editor.plan)
}

/// A plan that says where control goes in place of each removed test or jump, whose own edges do not tell.
fn bypasses(program: &Program, request: Request<'_>) -> Plan {
    let mut plan = if request.is_slice { Plan::of_slice() } else { Plan::default() };
    let is_plain = |kind| matches!(kind, StatementKind::Simple | StatementKind::Declaration);
    let removed = request.changes.iter().filter_map(|change| match *change {
        Change::Remove(unit, own) if request.is_slice || !is_plain(program.unit(unit).body()[own].kind) => {
            Some((unit, own))
        }
        _ => None,
    });
    for (unit, statements) in removed.into_grouping_map().collect::<rustc_hash::FxHashSet<_>>() {
        let body = program.unit(unit).body();
        let is_removed =
            |statement| [statement].into_iter().chain(body.ancestors(statement)).any(|own| statements.contains(&own));
        for (block, next) in body.block_ids().zip(body.detours(is_removed)) {
            next.into_iter().for_each(|next| plan.bypass(unit, block, next));
        }
    }
    plan
}

fn endings<'a>(program: &Program, request: Request<'a>, manner: Manner) -> Endings<'a> {
    let mut endings = Endings::new();
    let mut bracketed = Vec::new();
    let around = |unit, statement| body_to_bracket(program.unit(unit), statement, manner);
    for change in request.changes {
        match *change {
            Change::Introduce { unit, before, .. } => bracketed.extend(around(unit, before)),
            Change::Bracket(unit, sequence) => bracketed.push((unit, sequence)),
            Change::AssignAfter { unit, statement, ref name, value } => {
                bracketed.extend(around(unit, statement));
                endings.entry((unit, Reverse(statement), Ending::Sequel)).or_default().push((name, value));
            }
            Change::AssignOtherwise { unit, statement, ref name, value } => {
                // The `else` could go with an `if` inside the first branch.
                let then = branch(program.unit(unit), statement, true).filter(|_| manner == Manner::Cautious);
                bracketed.extend(then.filter(|&then| program.unit(unit).ends_by_layout(then)).map(|then| (unit, then)));
                endings.entry((unit, Reverse(statement), Ending::Else)).or_default().push((name, value));
            }
            Change::Unwrap { unit, statement, outcome } => {
                let kept = branch(program.unit(unit), statement, outcome);
                let grows = kept.is_some_and(|kept| program.unit(unit).body()[kept].statements.len() > 1);
                bracketed.extend(around(unit, statement).filter(|_| grows || manner == Manner::Cautious));
            }
            _ => {}
        }
    }
    bracketed.extend(request.assumption.and_then(|(unit, before, _)| around(unit, before)));
    for (unit, sequence) in bracketed {
        if let Some(owner) = program.unit(unit).body()[sequence].owner {
            endings.entry((unit, Reverse(owner), Ending::Bracket(Reverse(sequence)))).or_default();
        }
    }
    endings
}

/// The body around `statement`, if it needs brackets to gain another.
fn body_to_bracket(unit: &Unit, statement: StatementId, manner: Manner) -> Option<(UnitId, SequenceId)> {
    let sequence = unit.body()[statement].sequence;
    let is_fragile = manner == Manner::Cautious || unit.body()[sequence].statements.len() == 1;
    (unit.ends_by_layout(sequence) && is_fragile).then_some((unit.id(), sequence))
}
