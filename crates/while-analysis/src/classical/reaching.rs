//! Reaching definitions: the assignments that some path has made and not yet overwritten.
//!
//! ```text
//! kill([x := e]^l) = {(x, ?)} ∪ {(x, l') | l' assigns x}      gen([x := e]^l) = {(x, l)}
//! ```
//!
//! Setting an element defines its array, and kills nothing.

use std::sync::Arc;

use dataflow::{BitSet, Direction};
use while_syntax::{BlockId, Mode, Var, VariableKind};

use super::{GenKill, Paths, Transfer};
use crate::{CallSite, Procedure};

/// The problem, and what each fact stands for: a variable, and the block that assigns it or `None` for `?`.
pub fn problem(procedure: &Procedure) -> (GenKill, Vec<(Var, Option<BlockId>)>) {
    let has_value = |variable: &Var| procedure.variable(*variable).kind != VariableKind::Length;
    let is_passed_in = |variable: &Var| procedure.parameters(Mode::Val).any(|parameter| parameter == *variable);
    let mut definitions: Vec<_> = procedure
        .variable_ids()
        .filter(|x| has_value(x) && !is_passed_in(x))
        .map(|variable| (variable, None))
        .collect();
    let start = BitSet::full(definitions.len());

    let mut define = |variable: Var, block| {
        definitions.push((variable, Some(block)));
        definitions.len() - 1
    };
    let transfers: Vec<_> = (procedure.body.block_ids())
        .map(|block| {
            let generated = procedure
                .assigned(block)
                .iter()
                .map(Var::new)
                .filter(has_value)
                .map(|variable| define(variable, block))
                .collect();
            Transfer::new(procedure.overwritten(block), generated)
        })
        .collect();
    let mut of_variable = vec![BitSet::new(); procedure.variables.len()];
    for (fact, (variable, _)) in definitions.iter().enumerate() {
        of_variable[variable.index()].insert(fact);
    }

    // The callee's own definitions are added by `valid_paths`.
    let call = |site: &CallSite| Transfer::new(site.must_assign.clone(), BitSet::new());
    let problem = GenKill::new(
        procedure,
        (Direction::Forward, Paths::Some),
        definitions.len(),
        |block| transfers[block.index()].clone(),
        call,
    );
    (problem.about(Arc::new(of_variable)).starting_with(start), definitions)
}
