//! Strongly live variables: those whose value can reach an output, a test or a result. A variable that only feeds
//! assignments to faint ones is faint, that is, not strongly live.
//!
//! ```text
//! entry(x := e) = (exit \ {x}) ∪ FV(e)  if x ∈ exit,  else exit
//! ```
//!
//! An expression that can fail needs its variables whether or not its value is used.

pub(crate) mod valid_paths;

use dataflow::{Analysis, BitSet, Edge, Node};
use while_syntax::{Action, BlockId, Mode, Place, Var};

use crate::{CallSite, EdgeKind, Procedure};

/// Turns what is needed after a call into what is needed before it. Arguments are [`Procedure::argument`]s.
type OverCall<'a> = Box<dyn Fn(&CallSite, &mut BitSet) + 'a>;

pub struct StronglyLive<'a> {
    pub procedure: &'a Procedure,
    at_exit: BitSet,
    over_call: OverCall<'a>,
}

impl<'a> StronglyLive<'a> {
    /// Takes a call to need all its arguments and all that it may read.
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
        let procedure = self.procedure;
        let block = BlockId::new(node);
        let mut take = |variable: Var| {
            let was_needed = needed.contains(variable.index());
            needed.remove(variable.index());
            was_needed
        };
        match procedure.body[block].action {
            _ if procedure.is_opaque(block) => *needed = procedure.everything.clone(),
            Action::Assign(Place::Scalar(target), value) => {
                if take(target) || procedure.is_fallible(value) {
                    procedure.read_by(value, needed);
                }
            }
            Action::Return => {
                let targets: Vec<_> = procedure.result_targets(procedure.call_at(block)).collect();
                let results: Vec<_> = targets.into_iter().rev().filter(|&(_, target)| take(target)).collect();
                needed.extend(results.into_iter().map(|(position, _)| procedure.argument(position).index()));
            }
            Action::Call(_) => {
                let site = procedure.call_at(block);
                let passed: Vec<bool> =
                    (0..site.modes.len()).map(|position| take(procedure.argument(position))).collect();
                let arguments = procedure
                    .arguments(site, Mode::Val)
                    .filter(|&(position, value)| passed[position] || procedure.is_fallible(value));
                for (_, value) in arguments {
                    procedure.read_by(value, needed);
                }
            }
            Action::Entry | Action::Exit => {}
            _ => {
                needed.subtract(&procedure.overwritten(block));
                needed.union(&procedure.read(block));
            }
        }
    }

    fn transfer_edge(&self, edge: Edge, needed: &mut BitSet) {
        if let (block, EdgeKind::OverCall) = self.procedure.cfg.edge(edge) {
            (self.over_call)(self.procedure.call_at(block), needed);
        }
    }
}
