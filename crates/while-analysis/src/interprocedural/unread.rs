//! The assignments whose values are never read, or never needed.

use dataflow::BitSet;
use itertools::Itertools;
use while_syntax::{BlockId, Body, Mode, Var};

use crate::analyses::live;
use crate::analyses::strongly_live::StronglyLive;
use crate::flow::inputs::{Db, Definition};
use crate::flow::instruction::Instruction;
use crate::flow::piece::Placed;
use crate::flow::procedure::Procedure;
use crate::interprocedural::effects::procedure;
use crate::interprocedural::liveness::live_at_exit;
use crate::interprocedural::pieces::pieces;

#[non_exhaustive]
pub struct Unread {
    /// Each variable that a block assigns and that is not live after it, sorted.
    pub unread: Vec<(BlockId, Var)>,
    /// The variables that are live just after the entry.
    pub at_entry: BitSet,
}

pub fn dead_values(db: &Db, definition: Definition) -> Unread {
    let procedure = procedure(db, definition);
    unread(procedure, pieces(db, procedure), Liveness::Plain, live_at_exit(db, definition))
}

/// The same for strong liveness.
pub fn faint_values(db: &Db, definition: Definition) -> Unread {
    let procedure = procedure(db, definition);
    unread(procedure, pieces(db, procedure), Liveness::Strong, live_at_exit(db, definition))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Liveness {
    Plain,
    Strong,
}

pub(crate) fn unread(whole: &Procedure, pieces: Option<&[Placed]>, liveness: Liveness, at_exit: &BitSet) -> Unread {
    let Some(pieces) = pieces else { return solve(whole, liveness, at_exit.clone()) };
    let mut live = if whole.is_opaque(whole.body.exit()) { whole.everything.clone() } else { at_exit.clone() };
    live.extend(whole.parameters(Mode::Res).map(Var::index));
    let mut unread = Vec::new();
    for placed in pieces.iter().rev() {
        let piece = &placed.piece;
        let variables = &placed.variables[..piece.procedure.variables.len()];
        let after: BitSet = variables.iter().positions(|&variable| live.contains(variable as usize)).collect();
        let solved = piece.remembered((liveness, after), |(_, after)| solve(&piece.procedure, liveness, after.clone()));
        live.subtract(&variables.iter().map(|&variable| variable as usize).collect());
        live.extend(solved.at_entry.iter().map(|own| placed.variable(own)));
        let in_whole = |&(block, own): &(BlockId, Var)| (placed.block(block), Var::new(placed.variable(own.index())));
        unread.extend(solved.unread.iter().rev().map(in_whole));
    }
    unread.reverse();
    Unread { unread, at_entry: live }
}

fn solve(procedure: &Procedure, liveness: Liveness, at_exit: BitSet) -> Unread {
    let mut found = Unread { unread: Vec::new(), at_entry: BitSet::new() };
    let mut visit = |block: BlockId, live: &BitSet| {
        if block == Body::ENTRY {
            return found.at_entry.clone_from(live);
        }
        for instruction in procedure.instructions(block) {
            if let Instruction::Assign(target, _) = instruction
                && target.index() < procedure.variables.len()
                && !live.contains(target.index())
            {
                found.unread.push((block, target));
            }
        }
    };
    match liveness {
        Liveness::Plain => live::problem(procedure, at_exit).solve().sweep(visit),
        Liveness::Strong => {
            let (analysis, schedule) = (StronglyLive::local(procedure, at_exit), &procedure.cfg.backward);
            dataflow::solve(&analysis, schedule)
                .sweep(&analysis, schedule, |node, live| visit(BlockId::new(node), live));
        }
    }
    found.unread.sort_unstable();
    found.unread.dedup();
    found
}
