//! Copies: the pairs `(x,y)` such that every path has run `x := y`, with neither variable assigned since.
//!
//! ```text
//! kill(x := e) = {(u,v) | x = u or x = v}      gen(x := y) = {(x,y)}
//! ```

use std::sync::Arc;

use dataflow::{BitSet, Direction};
use itertools::Itertools;
use while_syntax::{BlockId, Expr, Var};

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::{CallSite, Procedure};

/// With the target and the source of each fact, sorted.
pub fn problem(procedure: &Procedure) -> (GenKill, Vec<(Var, Var)>) {
    let copies = procedure
        .body
        .block_ids()
        .filter_map(|block| copy_in(procedure, block))
        .sorted_unstable()
        .dedup()
        .collect_vec();
    let mut mentioning = vec![BitSet::new(); procedure.variables.len()];
    for (number, (target, source)) in copies.iter().enumerate() {
        mentioning[target.index()].insert(number);
        mentioning[source.index()].insert(number);
    }
    let block = |block| {
        let generated = copy_in(procedure, block).and_then(|copy| copies.binary_search(&copy).ok());
        Transfer::new(procedure.assigned(block), generated.into_iter().collect())
    };
    let call = |site: &CallSite| Transfer::assigning(site.may_assign.clone());
    let problem = GenKill::new(procedure, Direction::Forward, Paths::All, copies.len(), block, call);
    (problem.about(Arc::new(mentioning)), copies)
}

fn copy_in(procedure: &Procedure, block: BlockId) -> Option<(Var, Var)> {
    let [Instruction::Assign(target, Rvalue::Expression(value))] = procedure.instructions(block)[..] else {
        return None;
    };
    let Expr::Variable(source) = procedure.body[value] else { return None };
    let is_named = |variable| procedure.is_scalar(variable) && !procedure.variable(variable).is_hidden();
    (target != source && is_named(target) && is_named(source)).then_some((target, source))
}
