//! Register allocation by graph colouring, after Chaitin (1982).
//!
//! Two variables interfere if one is assigned while the other is live. Those that do not can share a register.

use dataflow::BitSet;
use itertools::Itertools;
use while_syntax::{Body, Var};

use crate::budgets;
use crate::classical::gen_kill::Solved;
use crate::flow::procedure::Procedure;

#[derive(Clone, Debug)]
pub struct Interference {
    /// The procedure's scalars. The other fields speak of them by position.
    pub variables: Vec<Var>,
    pub neighbours: Vec<BitSet>,
    /// Counted from 0.
    pub registers: Vec<usize>,
}

pub fn interference(procedure: &Procedure, live: &Solved) -> Interference {
    let variables = procedure.visible_variables().filter(|&variable| procedure.is_scalar(variable)).collect_vec();
    let positions = |set: &BitSet| variables.iter().positions(|variable| set.contains(variable.index())).collect_vec();
    let mut neighbours = vec![BitSet::new(); variables.len()];
    for block in procedure.body.block_ids() {
        let (before, mut needed) = (live.entry(block), live.exit(block));
        let mut assigned = procedure.changed(block);
        if block == Body::ENTRY {
            // These get their first values together.
            assigned.union(&needed);
        } else if let Some(site) = procedure.call_in(block) {
            // The callee may assign one global before it reads another.
            needed.union(&before);
            needed.union(&live.entry(site.return_block()));
        }
        for (a, b) in positions(&assigned).into_iter().cartesian_product(positions(&needed)).filter(|(a, b)| a != b) {
            neighbours[a].insert(b);
            neighbours[b].insert(a);
        }
    }
    Interference { variables, registers: colour(&neighbours), neighbours }
}

/// Takes out a node of least degree until none is left, and gives them in reverse.
fn simplification_order(neighbours: &[BitSet]) -> Vec<usize> {
    let mut degrees: Vec<_> = neighbours.iter().map(|adjacent| Some(adjacent.iter().count())).collect();
    let mut order = Vec::new();
    while let Some((_, node)) = degrees.iter().zip(0..).filter_map(|(degree, node)| Some(((*degree)?, node))).min() {
        degrees[node] = None;
        neighbours[node].iter().for_each(|other| degrees[other] = degrees[other].map(|degree| degree - 1));
        order.push(node);
    }
    order.reverse();
    order
}

/// Colours greedily, and then searches for a colouring with one colour less while the budget lasts.
fn colour(neighbours: &[BitSet]) -> Vec<usize> {
    let order = simplification_order(neighbours);
    let (mut best, mut limit, mut retreats) = (Vec::new(), neighbours.len(), budgets::COLOURING_RETREATS);
    while let Some(found) = colour_within(neighbours, &order, limit, &mut retreats) {
        best = found;
        let Some(&highest) = best.iter().max() else { break };
        limit = highest;
    }
    // The first variable gets the first register.
    let by_first_use = best.iter().unique().collect_vec();
    best.iter().map(|colour| by_first_use.iter().take_while(|&&other| other != colour).count()).collect()
}

fn colour_within(neighbours: &[BitSet], order: &[usize], limit: usize, retreats: &mut u32) -> Option<Vec<usize>> {
    let mut colours: Vec<Option<usize>> = vec![None; order.len()];
    let mut depth = 0;
    while let Some(&node) = order.get(depth) {
        let taken: BitSet = neighbours[node].iter().filter_map(|other| colours[other]).collect();
        // Colours that no node has yet are all alike, so only the first is tried.
        let fresh = order[..depth].iter().filter_map(|&earlier| colours[earlier]).max().map_or(0, |most| most + 1);
        let next = colours[node].map_or(0, |tried| tried + 1);
        colours[node] = (next..limit.min(fresh + 1)).find(|&colour| !taken.contains(colour));
        if colours[node].is_some() {
            depth += 1;
        } else {
            (depth, *retreats) = (depth.checked_sub(1)?, retreats.checked_sub(1)?);
        }
    }
    colours.into_iter().collect()
}
