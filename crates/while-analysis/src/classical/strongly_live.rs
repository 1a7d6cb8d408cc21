//! Strongly live variables: those whose value can reach an output, a test or a result. A variable that only feeds
//! assignments to faint ones is faint, that is, not strongly live.
//!
//! ```text
//! entry(x := e) = (exit \ {x}) ∪ FV(e)  if x ∈ exit,  else exit
//! ```
//!
//! An expression that can fail needs its variables whether or not its value is used.

use dataflow::{Analysis, BitSet, Edge, Node};
use while_syntax::{BlockId, Mode};

use crate::flow::cfg::EdgeKind;
use crate::flow::def_use::overwritten_by;
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::{CallSite, Procedure};

/// Turns what is needed after a call into what is needed before it. Arguments are [`Procedure::argument`]s.
type OverCall<'a> = Box<dyn Fn(&CallSite, &mut BitSet) + 'a>;

pub struct StronglyLive<'a> {
    pub procedure: &'a Procedure,
    pub(crate) at_exit: BitSet,
    pub(crate) over_call: OverCall<'a>,
}

impl<'a> StronglyLive<'a> {
    /// Assumes that a call needs all its arguments and every global that the callee may read.
    pub fn local(procedure: &'a Procedure, mut at_exit: BitSet) -> StronglyLive<'a> {
        at_exit.extend(procedure.parameters(Mode::Res).map(|result| result.index()));
        let over_call = |site: &CallSite, needed: &mut BitSet| {
            needed.subtract(&site.must_assign);
            needed.union(&site.may_read);
            needed.extend((0..site.modes.len()).map(|position| procedure.argument(position).index()));
        };
        StronglyLive { procedure, at_exit, over_call: Box::new(over_call) }
    }
}

impl Analysis for StronglyLive<'_> {
    type State = BitSet;

    fn bottom(&self) -> BitSet {
        BitSet::new()
    }

    fn start(&self) -> BitSet {
        self.at_exit.clone()
    }

    fn transfer(&self, node: Node, needed: &mut BitSet) {
        use Instruction::*;
        let procedure = self.procedure;
        for &instruction in procedure.instructions(BlockId::new(node)).iter().rev() {
            let is_needed = match instruction {
                // Parameters stay needed at the entry for the caller to see, and `at_exit` says which results are.
                Assign(_, Rvalue::Argument(_)) | Use(Rvalue::Variable(_)) => false,
                Assign(target, _) => {
                    let was_needed = needed.contains(target.index());
                    needed.remove(target.index());
                    was_needed || instruction.expressions().any(|value| procedure.is_fallible(value))
                }
                Allocate(..) => {
                    needed.subtract(&overwritten_by(instruction));
                    true
                }
                Use(Rvalue::Unknown) => return needed.clone_from(&procedure.everything),
                Store(..) | Assume(_) | Assert(_) | Test(_) | Use(_) | Call | Halt => true,
            };
            if is_needed {
                procedure.add_read(instruction, needed);
            }
        }
    }

    fn transfer_edge(&self, edge: Edge, needed: &mut BitSet) {
        if let (block, EdgeKind::OverCall) = self.procedure.cfg.edge(edge) {
            (self.over_call)(self.procedure.call_at(block), needed);
        }
    }
}
