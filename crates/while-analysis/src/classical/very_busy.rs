//! Very busy expressions: those that every path computes before it assigns an operand.
//!
//! ```text
//! kill(x := e) = {e' | x ∈ FV(e')}      gen(x := e) = AExp(e)
//! ```

use dataflow::Direction;
use while_syntax::Action;

use super::{Expressions, GenKill, Paths, Transfer};
use crate::{CallSite, Procedure};

pub fn problem(procedure: &Procedure, expressions: &Expressions) -> GenKill {
    let block = |block| {
        if procedure.is_opaque(block) || procedure.body[block].action == Action::Halt {
            return Transfer::KillAll;
        }
        Transfer::new(procedure.assigned(block), expressions.computed(procedure, block))
    };
    let call = |site: &CallSite| {
        if site.may_halt { Transfer::KillAll } else { Transfer::assigning(site.may_assign.clone()) }
    };
    GenKill::new(procedure, Direction::Backward, Paths::All, expressions.count(), block, call)
        .about(expressions.mentioning.clone())
}
