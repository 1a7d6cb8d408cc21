//! The assignments whose values are never read, or never needed.

use dataflow::BitSet;
use while_syntax::{BlockId, Body, Var};

use crate::calls::effects::procedure;
use crate::calls::liveness::live_at_exit;
use crate::classical::live;
use crate::classical::strongly_live::StronglyLive;
use crate::flow::inputs::{Db, Definition};
use crate::flow::instruction::Instruction;
use crate::flow::procedure::Procedure;

#[derive(Default)]
pub struct Unread {
    /// Each variable that a block assigns and that is not live after it, sorted.
    pub unread: Vec<(BlockId, Var)>,
    /// The variables that are live just after the entry.
    pub at_entry: BitSet,
}

pub fn dead_values(db: &Db, definition: Definition) -> Unread {
    let procedure = procedure(db, definition);
    let mut found = Unread::default();
    live::problem(procedure, live_at_exit(db, definition).clone())
        .solve()
        .sweep(|block, live| found.note(procedure, block, live));
    found.sorted()
}

/// The same for strong liveness.
pub fn faint_values(db: &Db, definition: Definition) -> Unread {
    let procedure = procedure(db, definition);
    let analysis = StronglyLive::local(procedure, live_at_exit(db, definition).clone());
    let (mut found, schedule) = (Unread::default(), &procedure.cfg.backward);
    dataflow::solve(&analysis, schedule)
        .sweep(&analysis, schedule, |node, live| found.note(procedure, BlockId::new(node), live));
    found.sorted()
}

impl Unread {
    /// `live` holds after the block.
    fn note(&mut self, procedure: &Procedure, block: BlockId, live: &BitSet) {
        if block == Body::ENTRY {
            return self.at_entry.clone_from(live);
        }
        for instruction in procedure.instructions(block) {
            if let Instruction::Assign(target, _) = instruction
                && target.index() < procedure.variables.len()
                && !live.contains(target.index())
            {
                self.unread.push((block, target));
            }
        }
    }

    fn sorted(mut self) -> Unread {
        self.unread.sort_unstable();
        self.unread.dedup();
        self
    }
}
