//! The effect of a compound statement, whatever comes before it: the annotated types of Nielson, Nielson and Hankin's
//! Table 1.3. It is solved on the statement's own flow graph, so that jumps need no rules of their own.

use std::collections::BTreeSet;
use std::ops::Range;

use dataflow::{Analysis, BitSet, Direction, Graph, Lattice, Node, Schedule};
use while_syntax::{Action, BlockId, Var, VariableKind};

use crate::Procedure;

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
    let analysis = Effect { procedure, blocks };
    dataflow::solve(&analysis, &schedule).around(&analysis, &schedule, count).0.0
}

struct Effect<'a> {
    procedure: &'a Procedure,
    blocks: Range<u32>,
}

#[derive(Clone)]
struct State(Option<StatementEffect>);

impl Lattice for State {
    fn join(&mut self, other: &State) {
        match (&mut self.0, &other.0) {
            (Some(own), Some(other)) => {
                own.must_assign.intersect(&other.must_assign);
                own.may_define.extend(&other.may_define);
            }
            (None, other) => self.0.clone_from(other),
            _ => {}
        }
    }

    fn leq(&self, other: &State) -> bool {
        let is_below = |own: &StatementEffect, other: &StatementEffect| {
            other.must_assign.is_subset(&own.must_assign) && own.may_define.is_subset(&other.may_define)
        };
        self.0.as_ref().is_none_or(|own| other.0.as_ref().is_some_and(|other| is_below(own, other)))
    }
}

impl Analysis for Effect<'_> {
    type State = State;

    fn bottom(&self) -> State {
        State(None)
    }

    fn start(&self) -> State {
        State(Some(StatementEffect::default()))
    }

    fn transfer(&self, node: Node, state: &mut State) {
        let procedure = self.procedure;
        let block = BlockId(self.blocks.start + node as u32);
        let Some(effect) = state.0.as_mut().filter(|_| node < self.blocks.len()) else { return };
        let (overwritten, assigned) = match procedure.body[block].action {
            Action::Call(_) => {
                (procedure.call_at(block).must_assign.clone(), procedure.call_at(block).may_assign.clone())
            }
            _ => (procedure.overwritten(block), procedure.assigned(block)),
        };
        for variable in
            assigned.iter().map(Var::new).filter(|&variable| procedure.variable(variable).kind != VariableKind::Length)
        {
            if overwritten.contains(variable.index()) {
                effect.must_assign.insert(variable.index());
                effect
                    .may_define
                    .extract_if((variable, BlockId(0))..=(variable, BlockId(u32::MAX)), |_| true)
                    .for_each(drop);
            }
            effect.may_define.insert((variable, block));
        }
    }
}
