//! Problems whose states are sets of facts, and whose transfer functions are `(state \ kill) ∪ gen`.

use std::sync::Arc;

use dataflow::{Analysis, BitSet, Direction, Edge, Lattice, Node, Schedule, Solution};
use while_syntax::BlockId;

use crate::flow::cfg::{Cfg, EdgeKind};
use crate::flow::procedure::{CallSite, Procedure};

/// On which paths a fact must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// A may analysis: states are combined by union, and the solution is the least.
    Some,
    /// A must analysis: states are combined by intersection, and the solution is the greatest.
    All,
}

#[derive(Clone, Debug)]
pub enum Transfer {
    /// Kills the facts about the `assigned` variables.
    Assigning {
        assigned: BitSet,
        generated: BitSet,
    },
    /// Kills the facts in `killed`.
    Killing {
        killed: BitSet,
        generated: BitSet,
    },
    GenerateAll,
    KillAll,
}

impl Transfer {
    pub fn new(assigned: BitSet, generated: BitSet) -> Transfer {
        Transfer::Assigning { assigned, generated }
    }

    pub fn generating(generated: BitSet) -> Transfer {
        Transfer::new(BitSet::new(), generated)
    }

    pub fn assigning(assigned: BitSet) -> Transfer {
        Transfer::new(assigned, BitSet::new())
    }
}

#[derive(Clone)]
pub struct GenKill {
    pub cfg: Arc<Cfg>,
    pub direction: Direction,
    pub paths: Paths,
    pub everything: BitSet,
    /// The extremal value.
    pub start: BitSet,
    /// For each variable, the facts about it. `None` where the facts are the variables themselves.
    pub facts_about: Option<Arc<Vec<BitSet>>>,
    pub blocks: Vec<Transfer>,
    /// The transfer function of the edge from each call to its return, sorted by block.
    pub calls: Vec<(BlockId, Transfer)>,
}

impl GenKill {
    /// The facts are the numbers below `facts`. `block` and `call` give the transfer of each block, and over each call.
    pub fn new(
        procedure: &Procedure,
        direction: Direction,
        paths: Paths,
        facts: usize,
        block: impl FnMut(BlockId) -> Transfer,
        mut call: impl FnMut(&CallSite) -> Transfer,
    ) -> GenKill {
        let blocks = procedure.body.block_ids().map(block).collect();
        let calls = procedure.calls.iter().map(|site| (site.block, call(site))).collect();
        GenKill {
            cfg: procedure.cfg.clone(),
            direction,
            paths,
            everything: BitSet::full(facts),
            start: BitSet::new(),
            facts_about: None,
            blocks,
            calls,
        }
    }

    pub fn starting_with(self, start: BitSet) -> GenKill {
        GenKill { start, ..self }
    }

    pub fn about(self, facts_about: Arc<Vec<BitSet>>) -> GenKill {
        GenKill { facts_about: Some(facts_about), ..self }
    }

    pub fn schedule(&self) -> &Schedule {
        self.cfg.schedule(self.direction)
    }

    pub fn apply(&self, transfer: &Transfer, facts: &mut BitSet) {
        match (transfer, &self.facts_about) {
            (Transfer::GenerateAll, _) => facts.clone_from(&self.everything),
            (Transfer::KillAll, _) => *facts = BitSet::new(),
            (Transfer::Assigning { assigned, generated }, Some(facts_about)) => {
                for variable in assigned.iter() {
                    facts.subtract(&facts_about[variable]);
                }
                facts.union(generated);
            }
            (Transfer::Assigning { assigned: killed, generated } | Transfer::Killing { killed, generated }, _) => {
                facts.subtract(killed);
                facts.union(generated);
            }
        }
    }

    /// The kill and gen sets of a transfer, written out.
    pub fn kill_and_gen(&self, transfer: &Transfer) -> (BitSet, BitSet) {
        let mut killed = self.everything.clone();
        let mut generated = BitSet::new();
        self.apply(transfer, &mut generated);
        let mut survivors = self.everything.clone();
        match transfer {
            Transfer::Assigning { assigned, .. } => self.apply(&Transfer::assigning(assigned.clone()), &mut survivors),
            _ => self.apply(transfer, &mut survivors),
        }
        killed.subtract(&survivors);
        (killed, generated)
    }

    pub fn over_call(&self, edge: Edge) -> Option<&Transfer> {
        let (block, EdgeKind::OverCall) = self.cfg.edge(edge) else { return None };
        self.calls.binary_search_by_key(&block, |(call, _)| *call).ok().map(|found| &self.calls[found].1)
    }

    pub fn solve(self) -> Solved {
        Solved { solution: dataflow::solve(&self, self.schedule()), problem: self }
    }
}

/// A set, ordered by inclusion or by its reverse.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    pub set: BitSet,
    paths: Paths,
}

impl Lattice for Facts {
    fn join(&mut self, other: &Facts) {
        self.paths.meet(&mut self.set, &other.set);
    }

    fn leq(&self, other: &Facts) -> bool {
        if self.paths == Paths::Some { self.set.is_subset(&other.set) } else { other.set.is_subset(&self.set) }
    }
}

impl Paths {
    pub fn meet(self, facts: &mut BitSet, other: &BitSet) {
        if self == Paths::Some { facts.union(other) } else { facts.intersect(other) }
    }
}

impl Analysis for GenKill {
    type State = Facts;

    fn bottom(&self) -> Facts {
        Facts {
            set: if self.paths == Paths::Some { BitSet::new() } else { self.everything.clone() },
            paths: self.paths,
        }
    }

    fn start(&self) -> Facts {
        Facts { set: self.start.clone(), paths: self.paths }
    }

    fn transfer(&self, node: Node, state: &mut Facts) {
        self.apply(&self.blocks[node], &mut state.set);
    }

    fn transfer_edge(&self, edge: Edge, state: &mut Facts) {
        if let Some(transfer) = self.over_call(edge) {
            self.apply(transfer, &mut state.set);
        }
    }
}

pub struct Solved {
    pub problem: GenKill,
    solution: Solution<Facts>,
}

impl Solved {
    /// The facts before and after a block, in the direction of the analysis.
    pub fn around(&self, block: BlockId) -> (BitSet, BitSet) {
        let (before, after) = self.solution.around(&self.problem, self.problem.schedule(), block.index());
        (before.set, after.set)
    }

    pub fn entry(&self, block: BlockId) -> BitSet {
        let (before, after) = self.around(block);
        if self.problem.direction == Direction::Forward { before } else { after }
    }

    pub fn exit(&self, block: BlockId) -> BitSet {
        let (before, after) = self.around(block);
        if self.problem.direction == Direction::Forward { after } else { before }
    }

    /// Visits every block with its entry facts in a forward analysis, or its exit facts in a backward one.
    pub fn sweep(&self, mut visit: impl FnMut(BlockId, &BitSet)) {
        self.solution
            .sweep(&self.problem, self.problem.schedule(), |node, state| visit(BlockId::new(node), &state.set));
    }
}
