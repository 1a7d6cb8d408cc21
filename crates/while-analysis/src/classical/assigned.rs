//! Definitely assigned variables: those that every path has overwritten.
//!
//! ```text
//! kill(x := e) = ∅      gen(x := e) = {x}
//! ```

use dataflow::Direction;

use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::procedure::{CallSite, Procedure};

pub fn problem(procedure: &Procedure) -> GenKill {
    let block = |block| Transfer::generating(procedure.overwritten(block));
    let call = |site: &CallSite| Transfer::generating(site.must_assign.clone());
    GenKill::new(procedure, Direction::Forward, Paths::All, procedure.variables.len(), block, call)
}
