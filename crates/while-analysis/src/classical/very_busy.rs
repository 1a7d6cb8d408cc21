//! Very busy expressions: those that every path computes before it assigns an operand.
//!
//! ```text
//! kill(x := e) = {e' | x ∈ FV(e')}      gen(x := e) = AExp(e)
//! ```

use dataflow::Direction;

use crate::classical::expressions::Expressions;
use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::instruction::Instruction;
use crate::flow::procedure::{CallSite, Procedure};

pub fn problem(procedure: &Procedure, expressions: &Expressions) -> GenKill {
    let block = |block| {
        if procedure.instructions(block).contains(&Instruction::Halt) {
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
