//! Where a long body is cut into [pieces](crate::flow::piece).

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use rustc_hash::FxHasher;
use while_syntax::{Action, BlockId, Body, Expr};

use crate::budgets;
use crate::flow::copying::KnownPieces;
use crate::flow::piece::Placed;
use crate::flow::procedure::Procedure;

/// The pieces of all blocks but the entry and the exit, in order. `None` if the body is better left whole.
///
/// `wants_cut` is asked about each block before which a cut is possible, with the length of the piece that it would end.
pub(crate) fn cut(
    whole: &Procedure,
    known: &KnownPieces,
    wants_cut: impl Fn(&Body, BlockId, usize) -> bool,
) -> Option<Vec<Placed>> {
    let body = &whole.body;
    let is_entry_apart = body[Body::ENTRY].next == Some(BlockId(1)) && whole.cfg.predecessors(Body::ENTRY).count() == 0;
    if whole.variables.is_empty() || !is_entry_apart {
        return None;
    }
    known.forget_unused();
    let (mut pieces, mut start, mut numbers) = (Vec::new(), 1, vec![None; whole.variables.len()]);
    let mut variables_left = budgets::PIECE_VARIABLES_PER_BLOCK * body.blocks.len() + whole.variables.len();
    for end in possible_cuts(body) {
        if end == body.exit() || wants_cut(body, end, (end.0 - start) as usize) {
            let placed = Placed::new(whole, start..end.0, known, &mut numbers);
            variables_left = variables_left.checked_sub(placed.variables.len())?;
            // The facts that a piece does not concern pass through it. That takes a way through.
            pieces.push(Some(placed).filter(|placed| placed.piece.is_connected)?);
            start = end.0;
        }
    }
    Some(pieces).filter(|_| start == body.exit().0)
}

/// The blocks that no edge passes over, and from which on no edge leads back to an earlier one.
fn possible_cuts(body: &Body) -> Vec<BlockId> {
    let targets = |block: BlockId| body[block].next.into_iter().chain(body[block].otherwise);
    let mut earliest = body.exit();
    let mut is_left_for_good = vec![false; body.blocks.len()];
    for block in body.block_ids().rev() {
        earliest = targets(block).fold(earliest, BlockId::min);
        is_left_for_good[block.index()] = earliest >= block;
    }
    let mut furthest = Body::ENTRY;
    let is_possible = |&block: &BlockId| {
        let is_passed_over = furthest > block;
        furthest = targets(block).fold(furthest, BlockId::max);
        block.0 > 1 && !is_passed_over && is_left_for_good[block.index()] && body[block].action != Action::Return
    };
    body.block_ids().filter(is_possible).collect()
}

/// This goes by the text beside the place and not by its position, so an insertion moves no cut far from it.
pub(crate) fn is_cut_by_content(body: &Body, block: BlockId, length: usize) -> bool {
    if !budgets::PIECE_BLOCKS.contains(&length) {
        return length >= budgets::PIECE_BLOCKS.end;
    }
    let mut hasher = FxHasher::default();
    for action in [block.preceding(), block].map(|block| &body[block].action) {
        action.place().map(|place| &body[place.variable()].name).hash(&mut hasher);
        for root in action.expressions() {
            body.walk(root, &mut |_, expression| match expression {
                Expr::Number(number) => number.hash(&mut hasher),
                other => (discriminant(other), other.variable().map(|x| &body[x].name)).hash(&mut hasher),
            });
        }
    }
    hasher.finish().is_multiple_of(budgets::PLACES_PER_CUT)
}
