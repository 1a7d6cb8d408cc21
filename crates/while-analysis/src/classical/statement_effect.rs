//! The effect of a compound statement, whatever comes before it: the annotated types of Nielson, Nielson and Hankin's
//! Table 1.3. It is solved on the statement's own flow graph, so that jumps need no rules of their own.

use std::collections::BTreeSet;
use std::ops::Range;

use dataflow::{Analysis, BitSet, Direction, Graph, Lattice, Node, Schedule};
use while_syntax::{BlockId, Var};

use crate::flow::procedure::Procedure;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StatementEffect {
    pub must_assign: BitSet,
    /// What a callee assigns counts as defined at the call.
    pub may_define: BTreeSet<(Var, BlockId)>,
}

/// `None` if no path leaves the blocks.
pub fn statement_effect(procedure: &Procedure, blocks: Range<u32>) -> Option<StatementEffect> {
    let first = blocks.start;
    let count = blocks.len();
    let node = |block: BlockId| if blocks.contains(&block.0) { (block.0 - first) as usize } else { count };
    let edges = blocks
        .clone()
        .map(BlockId)
        .flat_map(|from| procedure.cfg.successors(from).map(move |to| (node(from), node(to))));
    let schedule = Schedule::new(&Graph::new(count + 1, edges), 0, Direction::Forward);
    let named = procedure.visible_variables().filter(|&x| !procedure.is_length(x)).map(Var::index).collect();
    let analysis = Effect { procedure, blocks, named };
    dataflow::solve(&analysis, &schedule).around(&analysis, &schedule, count).0
}

struct Effect<'a> {
    procedure: &'a Procedure,
    blocks: Range<u32>,
    /// The variables that have a name here. A callee may also assign a global that a local hides.
    named: BitSet,
}

impl Lattice for StatementEffect {
    fn join(&mut self, other: &Self) {
        self.must_assign.intersect(&other.must_assign);
        self.may_define.extend(&other.may_define);
    }

    fn leq(&self, other: &Self) -> bool {
        other.must_assign.is_subset(&self.must_assign) && self.may_define.is_subset(&other.may_define)
    }
}

impl Analysis for Effect<'_> {
    type State = Option<StatementEffect>;

    fn bottom(&self) -> Self::State {
        None
    }

    fn start(&self) -> Self::State {
        Some(StatementEffect::default())
    }

    /// The last node stands for whatever follows the statement.
    fn transfer(&self, node: Node, state: &mut Self::State) {
        let Some(effect) = state.as_mut().filter(|_| node < self.blocks.len()) else { return };
        let block = BlockId(self.blocks.start + node as u32);
        let replaced = self.procedure.replaced(block);
        for x in self.procedure.changed(block).iter().map(Var::new).filter(|x| self.named.contains(x.index())) {
            if replaced.contains(x.index()) {
                effect.must_assign.insert(x.index());
                effect.may_define.retain(|&(defined, _)| defined != x);
            }
            effect.may_define.insert((x, block));
        }
    }
}
