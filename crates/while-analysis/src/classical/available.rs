//! Available expressions: those that every path has computed, with no operand assigned since.
//!
//! ```text
//! kill(x := e) = {e' | x ∈ FV(e')}      gen(x := e) = {e' ∈ AExp(e) | x ∉ FV(e')}
//! ```

use dataflow::Direction;

use crate::classical::expressions::Expressions;
use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::procedure::{CallSite, Procedure};

pub fn problem(procedure: &Procedure, expressions: &Expressions) -> GenKill {
    let block = |block| {
        let assigned = procedure.assigned(block);
        let mut generated = expressions.computed(procedure, block);
        for variable in assigned.iter() {
            generated.subtract(&expressions.mentioning[variable]);
        }
        Transfer::new(assigned, generated)
    };
    let call = |site: &CallSite| Transfer::assigning(site.may_assign.clone());
    GenKill::new(procedure, Direction::Forward, Paths::All, expressions.count(), block, call)
        .about(expressions.mentioning.clone())
}
