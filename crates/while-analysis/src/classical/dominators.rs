//! Dominators: the blocks that every path has passed. [`dataflow::Dominators`] finds them far more quickly, but this
//! form can be traced.
//!
//! ```text
//! kill(l) = ∅      gen(l) = {l}
//! ```

use dataflow::{BitSet, Direction};
use while_syntax::BlockId;

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::procedure::{CallSite, Procedure};

pub fn problem(procedure: &Procedure) -> GenKill {
    in_direction(procedure, Direction::Forward)
}

/// Backward, it finds the post-dominators: the blocks that every path to the end will pass.
pub(crate) fn in_direction(procedure: &Procedure, direction: Direction) -> GenKill {
    let block = |block: BlockId| Transfer::generating(BitSet::single(block.index()));
    let call = |_: &CallSite| Transfer::generating(BitSet::new());
    GenKill::new(procedure, direction, Paths::All, procedure.body.blocks.len(), block, call)
}
