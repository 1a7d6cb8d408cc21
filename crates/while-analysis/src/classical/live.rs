//! Live variables: those whose value some path reads before it is overwritten.
//!
//! ```text
//! kill(x := e) = {x}      gen(x := e) = FV(e)
//! ```

use dataflow::{BitSet, Direction};

use super::{GenKill, Paths, Transfer};
use crate::{CallSite, Procedure};

pub fn problem(procedure: &Procedure, live_at_exit: BitSet) -> GenKill {
    let block = |block| {
        if procedure.is_opaque(block) {
            return Transfer::GenerateAll;
        }
        Transfer::new(procedure.overwritten(block), procedure.read(block))
    };
    let call = |site: &CallSite| Transfer::new(site.must_assign.clone(), site.may_read.clone());
    GenKill::new(procedure, Direction::Backward, Paths::Some, procedure.variables.len(), block, call)
        .starting_with(live_at_exit)
}
