//! Live variables: those whose value some path reads before it is overwritten.
//!
//! ```text
//! kill(x := e) = {x}      gen(x := e) = FV(e)
//! ```

use dataflow::{BitSet, Direction};

use super::{GenKill, Paths, Transfer};
use crate::Procedure;

pub fn problem(procedure: &Procedure, live_at_exit: BitSet) -> GenKill {
    GenKill::new(
        procedure,
        (Direction::Backward, Paths::Some),
        procedure.variables.len(),
        |block| {
            if procedure.is_opaque(block) {
                Transfer::GenerateAll
            } else {
                Transfer::new(procedure.overwritten(block), procedure.read(block))
            }
        },
        |site| Transfer::new(site.must_assign.clone(), site.may_read.clone()),
    )
    .starting_with(live_at_exit)
}
