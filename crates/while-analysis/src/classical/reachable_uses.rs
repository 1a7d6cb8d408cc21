//! Reachable uses: the reads that some path makes before it overwrites their variable. It is live variables with labels,
//! and at an assignment it gives the du-chain.
//!
//! ```text
//! kill([x := e]^l) = {(x, l') | l' reads x}      gen([x := e]^l) = {(y, l) | y ∈ FV(e)}
//! ```

use std::sync::Arc;

use dataflow::{BitSet, Direction};
use while_syntax::{BlockId, Var};

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::procedure::{CallSite, Procedure};

/// The problem, and for each of its facts the variable and the block that reads it.
pub fn problem(procedure: &Procedure) -> (GenKill, Vec<(Var, Option<BlockId>)>) {
    let mut facts = Vec::new();
    let mut generated = vec![BitSet::new(); procedure.body.blocks.len()];
    let mut facts_about = vec![BitSet::new(); procedure.variables.len()];
    for block in procedure.body.block_ids() {
        for x in procedure.read(block).iter() {
            generated[block.index()].insert(facts.len());
            facts_about[x].insert(facts.len());
            facts.push((Var::new(x), Some(block)));
        }
    }
    let block = |block| Transfer::new(procedure.overwritten(block), generated[block.index()].clone());
    // The callee's own uses are added from its summary.
    let call = |site: &CallSite| Transfer::assigning(site.must_assign.clone());
    let problem = GenKill::new(procedure, Direction::Backward, Paths::Some, facts.len(), block, call);
    (problem.about(Arc::new(facts_about)), facts)
}
