//! Finds the loops that are never left once they are entered.

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use while_analysis::calls::effects::procedure;
use while_analysis::flow::cfg::EdgeKind;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::flow::procedure::Procedure;
use while_analysis::values::doubt::doubts;
use while_analysis::values::queries::value_facts;
use while_syntax::{Action, BlockId, StatementId};

use crate::checks::unsafe_checks;
use crate::induction::termination::{makes_progress, recurrent};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EndlessLoop {
    pub test: BlockId,
    /// Nothing in the loop assigns a variable of its condition.
    pub is_unchanged: bool,
}

/// The `while` and `for` loops whose condition has a variable, and holds again after each round.
#[salsa::tracked]
pub fn endless_loops(db: &dyn salsa::Database, definition: Definition) -> Vec<EndlessLoop> {
    let (procedure, values) = (procedure(db, definition), value_facts(db, definition));
    let body = &procedure.body;
    let (mut found, mut undecided) = (Vec::new(), Vec::new());
    for statement in body.statement_ids() {
        let Some(test) = body.loop_test(statement).filter(|&test| body[test].next == Some(test.following())) else {
            continue;
        };
        let Some(condition) = procedure
            .test(test)
            .filter(|&condition| !body.mentioned(condition).is_empty() && !body.has_hidden_part(condition))
        else {
            continue;
        };
        let blocks = || body[statement].block_ids().filter(|&block| block >= test);
        let can_end = values.can_take(test, EdgeKind::Branch(false));
        let has_progress = || {
            blocks()
                .flat_map(|block| procedure.instructions(block))
                .any(|instruction| makes_progress(body, condition, instruction))
        };
        if (can_end && has_progress()) || !ends_only_at_test(db, procedure, statement, test) {
            continue;
        }
        let mut read = BitSet::new();
        procedure.read_by(condition, &mut read);
        let is_unchanged = body[statement]
            .block_ids()
            .all(|block| procedure.changed(block).iter().all(|variable| !read.contains(variable)));
        if is_unchanged || !can_end {
            found.push(EndlessLoop { test, is_unchanged });
        } else {
            undecided.push(statement);
        }
    }
    let proved = recurrent(db, procedure, undecided).into_iter().map(|test| EndlessLoop { test, is_unchanged: false });
    found.into_iter().chain(proved).sorted_by_key(|endless| endless.test).collect()
}

/// Whether some run goes round the loop, and nothing in it jumps out, stops the run or may fail.
fn ends_only_at_test(db: &Db, procedure: &Procedure, statement: StatementId, test: BlockId) -> bool {
    let (body, definition) = (&procedure.body, procedure.definition);
    let (values, blocks) = (value_facts(db, definition), &body[statement].blocks);
    let reached = || body[statement].block_ids().filter(|&block| block > test && values.is_reachable(block));
    let is_inside = |block: BlockId| blocks.contains(&block.0);
    let stays = |block: BlockId| !is_stop(procedure, block) && procedure.cfg.successors(block).all(is_inside);
    let callees = || body[statement].block_ids().filter_map(|block| procedure.call_in(block)?.callee).collect();
    let goes_round =
        |block: BlockId| values.can_complete(block) && procedure.cfg.successors(block).any(|next| next <= test);
    values.can_take(test, EdgeKind::Branch(true))
        && reached().all(stays)
        && reached().any(goes_round)
        && body[statement]
            .block_ids()
            .all(|block| !procedure.is_opaque(block) && !doubts(db, definition).contains(block.index()))
        && !unsafe_checks(db, definition).iter().any(|found| is_inside(found.check.block))
        && !may_stop(db, callees())
}

fn is_stop(procedure: &Procedure, block: BlockId) -> bool {
    match procedure.body[block].action {
        Action::Assume(_) => !procedure.body.is_hidden(block),
        Action::Call(_) => procedure.call_at(block).may_halt,
        Action::Halt => true,
        _ => false,
    }
}

/// Whether a run may end in one of these procedures, or in one that they call.
fn may_stop(db: &Db, mut pending: Vec<Definition>) -> bool {
    let mut seen = FxHashSet::default();
    while let Some(definition) = pending.pop() {
        if seen.insert(definition) {
            let callee = procedure(db, definition);
            if callee.body.block_ids().any(|block| is_stop(callee, block)) || !unsafe_checks(db, definition).is_empty()
            {
                return true;
            }
            pending.extend(callee.calls.iter().filter_map(|site| site.callee));
        }
    }
    false
}
