//! Control dependence. A block depends on a test if one outcome is sure to lead to it, and the other may not.
//!
//! Those tests are the block's dominance frontier in the reversed graph, after Cytron, Ferrante, Rosen, Wegman and
//! Zadeck (1991).

use dataflow::{BitSet, Direction, Dominators, Graph};
use itertools::Itertools;
use while_syntax::BlockId;

use crate::flow::procedure::Procedure;

/// For each block, the tests that directly decide whether it runs. A call that may halt counts as a test.
pub fn control_dependences(procedure: &Procedure) -> Vec<Vec<BlockId>> {
    let (cfg, exit) = (&procedure.cfg, procedure.body.exit());
    let mut edges = cfg.graph.edges().map(|edge| cfg.graph.ends(edge)).map(|(from, to)| (to, from)).collect_vec();
    edges.extend(procedure.calls.iter().filter(|site| site.may_halt).map(|site| (exit.index(), site.block.index())));
    // A `halt` in a procedure, and the last jump of a loop with no way out, count as leading to the exit.
    let mut ending = BitSet::new();
    for last in procedure.body.block_ids().rev() {
        edges.extend((last != exit && !ending.contains(last.index())).then_some((exit.index(), last.index())));
        cfg.explore([last], Direction::Backward, |block| {
            let is_new = !ending.contains(block.index());
            ending.insert(block.index());
            is_new
        });
    }
    let reversed = Graph::new(procedure.body.blocks.len(), edges);
    let frontiers = Dominators::new(&reversed, exit.index()).frontiers(&reversed);
    frontiers.into_iter().map(|tests| tests.into_iter().map(BlockId::new).collect()).collect()
}
