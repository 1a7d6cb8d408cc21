//! Reaching definitions: the assignments that some path has made and not yet overwritten.
//!
//! ```text
//! kill([x := e]^l) = {(x, ?)} ∪ {(x, l') | l' assigns x}      gen([x := e]^l) = {(x, l)}
//! ```
//!
//! Setting an element defines its array, and kills nothing.

use std::sync::Arc;

use dataflow::{BitSet, Direction};
use while_syntax::{BlockId, Var};

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::procedure::{CallSite, Procedure};

/// A variable, and the block that assigns it or `None` for `?`.
pub type Assignment = (Var, Option<BlockId>);

/// The problem, and what each of its facts stands for.
pub fn problem(procedure: &Procedure) -> (GenKill, Vec<Assignment>) {
    let initial = procedure.variable_ids().filter(|&x| !procedure.is_length(x) && !procedure.is_passed_in(x));
    let mut facts: Vec<Assignment> = initial.map(|x| (x, None)).collect();
    let start = BitSet::full(facts.len());
    let mut generated = vec![BitSet::new(); procedure.body.blocks.len()];
    for block in procedure.body.block_ids() {
        for x in procedure.assigned(block).iter().map(Var::new).filter(|&x| !procedure.is_length(x)) {
            generated[block.index()].insert(facts.len());
            facts.push((x, Some(block)));
        }
    }
    let mut facts_about = vec![BitSet::new(); procedure.variables.len()];
    for (fact, (x, _)) in facts.iter().enumerate() {
        facts_about[x.index()].insert(fact);
    }

    let block = |block| Transfer::new(procedure.overwritten(block), generated[block.index()].clone());
    // The callee's own definitions are added from its summary.
    let call = |site: &CallSite| Transfer::assigning(site.must_assign.clone());
    let problem = GenKill::new(procedure, Direction::Forward, Paths::Some, facts.len(), block, call);
    (problem.about(Arc::new(facts_about)).starting_with(start), facts)
}
