//! Lazy code motion: where to compute each expression so that no path computes it twice, as late as that allows.
//!
//! Computations are put on edges. `AE` are the available expressions and `VB` the very busy ones.
//!
//! ```text
//! earliest(i,j) = VB_entry(j) \ AE_exit(i) \ (VB_exit(i) \ kill(i))
//! later(i,j)    = earliest(i,j) ∪ (later(i) \ computed(i))          later(j) = ⋂ later(i,j)
//! insert(i,j)   = later(i,j) \ later(j)                             delete(i) = computed(i) \ later(i)
//! ```

use dataflow::{Analysis, BitSet, Direction, Edge, Node};
use while_syntax::{BlockId, Body};

use crate::classical::expressions::Expressions;
use crate::classical::gen_kill::{Facts, GenKill, Paths, Transfer};
use crate::classical::{available, very_busy};
use crate::flow::procedure::Procedure;

/// What to do with the expressions of a procedure, each of which has a temporary of its own.
pub struct CodeMotion {
    /// By edge: compute these into their temporaries.
    pub inserted: Vec<BitSet>,
    /// By block: take these from their temporaries.
    pub deleted: Vec<BitSet>,
    /// By block: go on computing these, and keep them in their temporaries.
    pub saved: Vec<BitSet>,
}

/// The `pinned` expressions are inserted nowhere, so they are deleted only where they are available.
pub fn lazy_code_motion(procedure: &Procedure, expressions: &Expressions, pinned: &BitSet) -> CodeMotion {
    let (body, graph) = (&procedure.body, &procedure.cfg.graph);
    let computed: Vec<_> = body.block_ids().map(|block| expressions.computed(procedure, block)).collect();
    let available = available::problem(procedure, expressions).solve();
    let very_busy = very_busy::problem(procedure, expressions).solve();

    let earliest = graph.edges().map(|edge| {
        let (from, to) = (BlockId::new(graph.ends(edge).0), BlockId::new(graph.ends(edge).1));
        // These could be computed before `from` just as well, or need not be computed at all.
        let mut earlier = if from == Body::ENTRY { BitSet::new() } else { very_busy.exit(from) };
        available.problem.apply(&Transfer::assigning(procedure.changed(from)), &mut earlier);
        let mut known = available.exit(from);
        available.problem.over_call(edge).into_iter().for_each(|call| available.problem.apply(call, &mut known));
        Transfer::generating(without(without(very_busy.entry(to), &earlier), &known))
    });
    let count = expressions.count();
    let delay = |block: BlockId| Transfer::assigning(computed[block.index()].clone());
    let later = OnEdges::new(procedure, Direction::Forward, Paths::All, count, delay, earliest.collect());
    let later_in = later.solve();

    let insert = |edge| {
        let (from, to) = graph.ends(edge);
        let mut delayed = without(later_in[from].clone(), &computed[from]);
        later.problem.apply(&later.edges[edge], &mut delayed);
        without(without(delayed, &later_in[to]), pinned)
    };
    let mut inserted: Vec<_> = graph.edges().map(insert).collect();
    let delete = |block: BlockId| {
        let moved = without(without(computed[block.index()].clone(), &later_in[block.index()]), pinned);
        let mut deleted = available.entry(block);
        deleted.intersect(&computed[block.index()]);
        deleted.union(&moved);
        deleted
    };
    let deleted: Vec<_> = body.block_ids().map(delete).collect();

    // A temporary is set only where it is live.
    let read = |block: BlockId| Transfer::new(computed[block.index()].clone(), deleted[block.index()].clone());
    let set = inserted.iter().cloned().map(Transfer::assigning).collect();
    let live_out = OnEdges::new(procedure, Direction::Backward, Paths::Some, count, read, set).solve();
    for (edge, inserted) in inserted.iter_mut().enumerate() {
        let to = graph.ends(edge).1;
        let mut live = without(live_out[to].clone(), &computed[to]);
        live.union(&deleted[to]);
        inserted.intersect(&live);
    }
    let save = |(block, mut live): (usize, BitSet)| {
        live.intersect(&computed[block]);
        without(live, &deleted[block])
    };
    CodeMotion { inserted, saved: live_out.into_iter().enumerate().map(save).collect(), deleted }
}

fn without(mut set: BitSet, other: &BitSet) -> BitSet {
    set.subtract(other);
    set
}

/// A gen/kill problem in which every edge has a transfer function.
struct OnEdges {
    problem: GenKill,
    edges: Vec<Transfer>,
}

impl OnEdges {
    fn new(
        procedure: &Procedure,
        direction: Direction,
        paths: Paths,
        facts: usize,
        block: impl FnMut(BlockId) -> Transfer,
        edges: Vec<Transfer>,
    ) -> OnEdges {
        let call = |_: &_| Transfer::generating(BitSet::new());
        OnEdges { problem: GenKill::new(procedure, direction, paths, facts, block, call), edges }
    }

    /// The facts before each block, in the direction of the problem.
    fn solve(&self) -> Vec<BitSet> {
        let (schedule, mut facts) = (self.problem.schedule(), vec![BitSet::new(); self.problem.blocks.len()]);
        dataflow::solve(self, schedule).sweep(self, schedule, |node, state| facts[node].clone_from(&state.set));
        facts
    }
}

impl Analysis for OnEdges {
    type State = Facts;

    fn bottom(&self) -> Facts {
        self.problem.bottom()
    }

    fn start(&self) -> Facts {
        self.problem.start()
    }

    fn transfer(&self, node: Node, state: &mut Facts) {
        self.problem.transfer(node, state);
    }

    fn transfer_edge(&self, edge: Edge, state: &mut Facts) {
        self.problem.apply(&self.edges[edge], &mut state.set);
    }
}
