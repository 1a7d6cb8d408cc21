//! The textbook's solvers, with one unknown for each node: the state before it.

use std::collections::{BTreeSet, VecDeque};
use std::ops::ControlFlow;

use crate::{Analysis, Direction, Graph, Lattice, Node, Schedule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// Recomputes an unknown only when one that it depends on has changed.
    Worklist,
    /// Recomputes all unknowns at once, from their values in the round before.
    Kleene,
    /// Recomputes unknowns in a random order until none changes.
    Chaotic { seed: u64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    Unchanged,
    Joined,
    Widened,
    Narrowed,
}

pub struct Step<'a, S> {
    /// Empty in the first step, which shows the initial values.
    pub updates: &'a [(Node, Update)],
    pub states: &'a [S],
    /// What remains to be recomputed, for [`Strategy::Worklist`].
    pub worklist: &'a VecDeque<Node>,
}

/// The right-hand side of the equation for `node`.
fn equation<A: Analysis>(
    analysis: &A,
    graph: &Graph,
    schedule: &Schedule,
    states: &[A::State],
    node: Node,
) -> A::State {
    let mut joined = if node == schedule.start { analysis.start() } else { analysis.bottom() };
    for (edge, source) in graph.links(node, schedule.direction.reversed()) {
        let mut state = states[source].clone();
        analysis.transfer(source, &mut state);
        analysis.transfer_edge(edge, &mut state);
        joined.join(&state);
    }
    joined
}

/// The state before each node, or `None` if `watch` stopped it. The start node begins with its start state.
pub fn solve<A: Analysis>(
    analysis: &A,
    graph: &Graph,
    schedule: &Schedule,
    strategy: Strategy,
    mut watch: impl FnMut(Step<'_, A::State>) -> ControlFlow<()>,
) -> Option<Vec<A::State>> {
    let mut states = vec![analysis.bottom(); graph.nodes().len()];
    states[schedule.start] = analysis.start();
    let mut rng = fastrand::Rng::with_seed(if let Strategy::Chaotic { seed } = strategy { seed } else { 0 });
    let is_known = |node| node == schedule.start && graph.links(node, schedule.direction.reversed()).len() == 0;
    let mut unknowns: Vec<Node> = graph.nodes().filter(|&node| !is_known(node)).collect();
    if schedule.direction == Direction::Backward {
        unknowns.reverse();
    }
    watch(Step { updates: &[], states: &states, worklist: &unknowns.iter().copied().collect() }).continue_value()?;

    for is_narrowing in [false, true] {
        let mut rounds = vec![0; states.len()];
        let mut update = |states: &mut [A::State], node: Node, next: A::State| {
            let change = update(
                analysis,
                schedule.is_loop_head(node).then_some((node, rounds[node])),
                is_narrowing,
                &mut states[node],
                next,
            );
            rounds[node] += u32::from(change != Update::Unchanged);
            (node, change)
        };
        let right_side = |states: &[A::State], node| equation(analysis, graph, schedule, states, node);
        let can_narrow = |&node: &Node| {
            schedule.is_loop_head(node) && analysis.narrow(0, &mut states[node].clone(), &right_side(&states, node))
        };
        let mut worklist: VecDeque<Node> =
            unknowns.iter().copied().filter(|node| !is_narrowing || can_narrow(node)).collect();
        while !worklist.is_empty() {
            let chosen = match strategy {
                Strategy::Kleene => unknowns.clone(),
                Strategy::Worklist => worklist.pop_front().into_iter().collect(),
                Strategy::Chaotic { .. } => worklist.remove(rng.usize(..worklist.len())).into_iter().collect(),
            };
            let values: Vec<_> = chosen.iter().map(|&node| right_side(&states, node)).collect();
            let updates: Vec<_> =
                chosen.into_iter().zip(values).map(|(node, next)| update(&mut states, node, next)).collect();
            let mut changed = updates.iter().filter(|(_, change)| *change != Update::Unchanged);
            if strategy != Strategy::Kleene {
                let dependants =
                    changed.flat_map(|&(node, _)| graph.links(node, schedule.direction)).map(|(_, target)| target);
                let fresh: BTreeSet<Node> = dependants.filter(|target| !worklist.contains(target)).collect();
                worklist.extend(fresh);
            } else if changed.next().is_none() {
                worklist.clear();
            }
            watch(Step { updates: &updates, states: &states, worklist: &worklist }).continue_value()?;
        }
    }
    Some(states)
}

/// `head` holds a loop head and how often it has changed in this phase.
fn update<A: Analysis>(
    analysis: &A,
    head: Option<(Node, u32)>,
    is_narrowing: bool,
    state: &mut A::State,
    next: A::State,
) -> Update {
    if is_narrowing {
        let shrinks = match head {
            Some((_, round)) => analysis.narrow(round, state, &next),
            None => next.leq(state) && !std::mem::replace(state, next).leq(state),
        };
        return if shrinks { Update::Narrowed } else { Update::Unchanged };
    }
    if next.leq(state) {
        return Update::Unchanged;
    }
    let mut joined = state.clone();
    joined.join(&next);
    match head {
        Some((node, round)) if round > 0 => analysis.widen(node, round - 1, state, &next),
        _ => state.clone_from(&joined),
    }
    if state.leq(&joined) { Update::Joined } else { Update::Widened }
}

/// The meet over all paths: for each node, the join of the states that each path to it gives on its own.
///
/// The graph must have no cycle. `None` if some node sees more than `limit` different states.
pub fn over_all_paths<A: Analysis>(
    analysis: &A,
    graph: &Graph,
    schedule: &Schedule,
    limit: usize,
) -> Option<Vec<Vec<A::State>>> {
    let mut before: Vec<Vec<A::State>> = vec![Vec::new(); graph.nodes().len()];
    before[schedule.start].push(analysis.start());
    for node in schedule.nodes() {
        for (edge, target) in graph.links(node, schedule.direction) {
            for mut state in before[node].clone() {
                analysis.transfer(node, &mut state);
                analysis.transfer_edge(edge, &mut state);
                // Transfer is monotone, so a state below another adds nothing to the join.
                if !before[target].iter().any(|known| state.leq(known)) {
                    before[target].retain(|known| !known.leq(&state));
                    before[target].push(state);
                }
            }
            if before[target].len() > limit {
                return None;
            }
        }
    }
    Some(before)
}
