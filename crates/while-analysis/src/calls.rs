//! Who calls whom, which procedures are recursive, and which can afford a context for each caller.

use std::collections::VecDeque;

use dataflow::Graph;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::{Bodies, Body, Name, UnitId};

use crate::{Cfg, Db, Definition, File};

/// The solver evaluates a call in a loop, or in recursion, with about this many different states.
const STATES_PER_LOOP: u64 = 4;
const STATES_PER_RECURSION: u64 = 16;
/// So few contexts are always affordable. More are paid for from a pool, in blocks analysed.
const FREE_CONTEXTS: u64 = 8;
const POOL: u64 = 50_000;
const POOL_PER_BLOCK: u64 = 8;
/// Bounds the recursion of the queries along a chain of calls.
const DEEPEST_CONTEXT: u32 = 200;

/// What the call graph needs of a body. Most edits leave it equal.
#[derive(Debug, PartialEq, Eq)]
pub struct Outline {
    name: Option<Name>,
    /// With the number of states expected at the call.
    calls: Vec<(Name, u64)>,
    /// Rounded up to a power of two.
    size: u64,
    unparsed_names: Vec<Name>,
}

impl Outline {
    pub fn of(body: &Body, cfg: &Cfg) -> Outline {
        let depths = body.calls().next().map(|_| cfg.forward.loop_depths()).unwrap_or_default();
        let calls = body
            .calls()
            .map(|(block, call)| (call.callee.clone(), STATES_PER_LOOP.saturating_pow(depths[block.index()])));
        Outline {
            name: body.name.clone(),
            calls: calls.collect(),
            size: body.blocks.len().next_power_of_two() as u64,
            unparsed_names: body.unparsed_names().to_vec(),
        }
    }
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct CallGraph {
    /// Groups of procedures that call each other. Callers come before their callees.
    pub components: Vec<Vec<Definition>>,
    standings: FxHashMap<Definition, Standing>,
}

/// The place of a procedure in the call graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Standing {
    pub callers: Vec<Definition>,
    /// If it is recursive: the first procedure of its component.
    pub leader: Option<Definition>,
    /// Nothing outside its component calls it.
    pub is_root: bool,
    /// Text that did not parse may call it.
    pub is_named_in_unparsed_text: bool,
    /// Over budget: callers see its result for arbitrary arguments, and it is checked once for all of them together.
    pub merges_contexts: bool,
}

impl Standing {
    pub(crate) const ALONE: Standing = Standing {
        callers: Vec::new(),
        leader: None,
        is_root: true,
        is_named_in_unparsed_text: false,
        merges_contexts: false,
    };
}

/// What the callers of a procedure ask of it.
#[derive(Clone, Copy, Default)]
struct Demand {
    contexts: u64,
    /// The longest chain of calls with contexts of their own that leads to it.
    depth: u32,
}

impl CallGraph {
    /// `definitions` and `outlines` are those of the units of `bodies`.
    pub(crate) fn new(bodies: &Bodies, definitions: &[Definition], outlines: &[&Outline]) -> CallGraph {
        let calls = |caller: usize| {
            outlines[caller].calls.iter().filter_map(|(name, states)| Some((bodies.procedure(name)?.0, *states)))
        };
        let edges = (0..outlines.len()).flat_map(|caller| calls(caller).map(move |(callee, _)| (caller, callee)));
        let graph = Graph::new(outlines.len(), edges);
        let unparsed = outlines.iter().flat_map(|outline| &outline.unparsed_names);
        let unparsed: FxHashSet<UnitId> = unparsed.filter_map(|name| bodies.procedure(name)).collect();

        let mut pool = POOL + POOL_PER_BLOCK * outlines.iter().map(|outline| outline.size).sum::<u64>();
        let mut demands = vec![Demand::default(); outlines.len()];
        let mut result = CallGraph::default();
        for members in graph.components() {
            let is_member = |node: usize| members.binary_search(&node).is_ok();
            let is_recursive = graph.predecessors(members[0]).any(is_member);
            let is_root = members.iter().all(|&member| graph.predecessors(member).all(is_member));
            let asked = members.iter().map(|&member| demands[member].contexts).fold(0, u64::saturating_add).max(1);
            let depth = members.iter().map(|&member| demands[member].depth).max().unwrap_or(0);
            let repeats = if is_recursive { STATES_PER_RECURSION } else { 1 };
            let cost = asked.saturating_mul(repeats * members.iter().map(|&member| outlines[member].size).sum::<u64>());
            let merges_contexts = depth >= DEEPEST_CONTEXT || (asked > FREE_CONTEXTS && cost > pool);
            if !merges_contexts && asked > FREE_CONTEXTS {
                pool -= cost;
            }

            let (contexts, depth) = if merges_contexts { (2 * repeats, 0) } else { (asked * repeats, depth) };
            for &member in &members {
                for (callee, states) in calls(member) {
                    let demand = &mut demands[callee];
                    demand.contexts = demand.contexts.saturating_add(contexts.saturating_mul(states));
                    demand.depth = demand.depth.max(depth + 1);
                }
                let standing = Standing {
                    callers: graph.predecessors(member).dedup().map(|caller| definitions[caller]).collect(),
                    leader: is_recursive.then_some(definitions[members[0]]),
                    is_root,
                    is_named_in_unparsed_text: unparsed.contains(&UnitId(member)),
                    merges_contexts,
                };
                result.standings.insert(definitions[member], standing);
            }
            result.components.push(members.iter().map(|&member| definitions[member]).collect());
        }
        result
    }

    /// Callers before their callees, but for recursion.
    pub fn top_down(&self) -> impl DoubleEndedIterator<Item = Definition> + '_ {
        self.components.iter().flatten().copied()
    }

    pub fn standing(&self, definition: Definition) -> &Standing {
        &self.standings[&definition]
    }
}

pub fn call_graph(db: &Db) -> &CallGraph {
    File::get(db).call_graph(db)
}

/// The procedures that are mutually recursive with `leader`.
#[salsa::tracked]
pub(crate) fn component(db: &dyn salsa::Database, leader: Definition) -> Vec<Definition> {
    let mut members = vec![leader];
    let mut seen: FxHashSet<_> = members.iter().copied().collect();
    for next in 0.. {
        let Some(&member) = members.get(next) else { break };
        let inside = member.callees(db).iter().flatten().filter(|&&callee| callee.leader(db) == Some(leader));
        members.extend(inside.filter(|&&callee| seen.insert(callee)));
    }
    members
}

/// Updates the members of a recursive component until none changes. `update` returns those that it made stale.
pub(crate) fn stabilize(db: &Db, leader: Definition, mut update: impl FnMut(Definition) -> Vec<Definition>) {
    let mut stale: VecDeque<_> = component(db, leader).iter().copied().collect();
    let mut queued: FxHashSet<_> = stale.iter().copied().collect();
    while let Some(member) = stale.pop_back() {
        queued.remove(&member);
        for other in update(member).into_iter().filter(|&other| other.leader(db) == Some(leader)) {
            if queued.insert(other) {
                stale.push_front(other);
            }
        }
    }
}

/// Updates all `members` in turn, for as long as `update` says of any that it changed something.
pub(crate) fn until_stable<'a>(
    members: impl Iterator<Item = &'a Definition> + Clone,
    mut update: impl FnMut(Definition) -> bool,
) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for &member in members.clone() {
            has_changed |= update(member);
        }
    }
}
