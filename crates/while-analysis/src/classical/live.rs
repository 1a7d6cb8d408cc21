//! Live variables: those whose value some path reads before it is overwritten.
//!
//! ```text
//! kill(x := e) = {x}      gen(x := e) = FV(e)
//! ```

use dataflow::{BitSet, Direction};

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::{CallSite, Procedure};

pub fn problem(procedure: &Procedure, live_at_exit: BitSet) -> GenKill {
    let block = |block| {
        if procedure.instructions(block).contains(&Instruction::Use(Rvalue::Unknown)) {
            return Transfer::GenerateAll;
        }
        Transfer::new(procedure.overwritten(block), procedure.read(block))
    };
    let call = |site: &CallSite| {
        let mut killed = site.must_assign.clone();
        killed.subtract(&site.may_read);
        Transfer::new(killed, site.may_read.clone())
    };
    GenKill::new(procedure, Direction::Backward, Paths::Some, procedure.variables.len(), block, call)
        .starting_with(live_at_exit)
}
