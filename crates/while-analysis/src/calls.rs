//! Who calls whom, which procedures are recursive, and which can afford a context for each caller.

use std::collections::VecDeque;

use dataflow::Graph;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::Name;

use crate::{Db, Definition, File, body, cfg};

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
struct Outline {
    /// With the number of states expected at the call.
    calls: Vec<(Definition, u64)>,
    /// Rounded up to a power of two.
    size: u64,
    unparsed_names: Vec<Name>,
}

#[salsa::tracked]
fn outline(db: &dyn salsa::Database, definition: Definition) -> Outline {
    let body = body(db, definition);
    let depths = body.calls().next().map(|_| cfg(db, definition).forward.loop_depths()).unwrap_or_default();
    let calls = body
        .calls()
        .zip(callees(db, definition))
        .filter_map(|((block, _), &callee)| Some((callee?, STATES_PER_LOOP.saturating_pow(depths[block.index()]))));
    let unparsed_names = body.unparsed_names().to_vec();
    Outline { calls: calls.collect(), size: body.blocks.len().next_power_of_two() as u64, unparsed_names }
}

/// The procedure that each call of a body names, if there is one.
#[salsa::tracked]
pub fn callees(db: &dyn salsa::Database, definition: Definition) -> Vec<Option<Definition>> {
    body(db, definition).calls().map(|(_, call)| File::get(db).procedures(db).get(&call.callee).copied()).collect()
}

#[derive(Debug, PartialEq, Eq)]
pub struct CallGraph {
    /// Groups of procedures that call each other. Callers come before their callees.
    pub components: Vec<Vec<Definition>>,
    places: FxHashMap<Definition, Standing>,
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

#[salsa::tracked]
pub fn call_graph(db: &dyn salsa::Database) -> CallGraph {
    let definitions = File::get(db).definitions(db);
    let position: FxHashMap<_, _> = definitions.iter().copied().zip(0..).collect();
    let outlines: Vec<_> = definitions.iter().map(|&definition| outline(db, definition)).collect();
    let calls = |caller: usize| outlines[caller].calls.iter().map(|(callee, states)| (position[callee], *states));
    let graph = Graph::new(
        definitions.len(),
        (0..definitions.len()).flat_map(|caller| calls(caller).map(move |(callee, _)| (caller, callee))),
    );
    let unparsed = outlines.iter().flat_map(|outline| &outline.unparsed_names);
    let unparsed: FxHashSet<_> = unparsed.filter_map(|name| File::get(db).procedures(db).get(name)).collect();

    let mut pool = POOL + POOL_PER_BLOCK * outlines.iter().map(|outline| outline.size).sum::<u64>();
    // For each procedure: the contexts that its callers ask for, and the longest chain of them.
    let mut demand = vec![(0u64, 0u32); definitions.len()];
    let components = graph.components();
    let mut places = FxHashMap::default();
    for members in &components {
        let is_member = |node: &usize| members.binary_search(node).is_ok();
        let is_recursive = graph.predecessors(members[0]).any(|caller| is_member(&caller));
        let is_root = members.iter().all(|&member| graph.predecessors(member).all(|caller| is_member(&caller)));
        let asked = members.iter().map(|&member| demand[member].0).fold(0, u64::saturating_add).max(1);
        let depth = members.iter().map(|&member| demand[member].1).max().unwrap_or(0);
        let repeats = if is_recursive { STATES_PER_RECURSION } else { 1 };
        let cost = asked.saturating_mul(repeats * members.iter().map(|&member| outlines[member].size).sum::<u64>());
        let merges_contexts = depth >= DEEPEST_CONTEXT || (asked > FREE_CONTEXTS && cost > pool);
        pool -= if merges_contexts || asked <= FREE_CONTEXTS { 0 } else { cost };

        let (contexts, depth) = if merges_contexts { (2 * repeats, 0) } else { (asked * repeats, depth) };
        for &member in members {
            for (callee, states) in calls(member) {
                demand[callee] =
                    (demand[callee].0.saturating_add(contexts.saturating_mul(states)), demand[callee].1.max(depth + 1));
            }
            let standing = Standing {
                callers: graph.predecessors(member).dedup().map(|caller| definitions[caller]).collect(),
                leader: is_recursive.then_some(definitions[members[0]]),
                is_root,
                is_named_in_unparsed_text: unparsed.contains(&definitions[member]),
                merges_contexts,
            };
            places.insert(definitions[member], standing);
        }
    }
    let components =
        components.into_iter().map(|members| members.into_iter().map(|member| definitions[member]).collect()).collect();
    CallGraph { components, places }
}

impl CallGraph {
    /// Callers before their callees, but for recursion.
    pub fn top_down(&self) -> impl DoubleEndedIterator<Item = Definition> + '_ {
        self.components.iter().flatten().copied()
    }

    pub fn standing(&self, definition: Definition) -> &Standing {
        &self.places[&definition]
    }
}

// The queries below each show one procedure one part of the graph, so that a change elsewhere stops at them. Salsa may
// ask them about a deleted procedure while it checks an old result.

#[salsa::tracked]
pub fn standing(db: &dyn salsa::Database, definition: Definition) -> Standing {
    let deleted = || Standing {
        callers: Vec::new(),
        leader: None,
        is_root: true,
        is_named_in_unparsed_text: false,
        merges_contexts: false,
    };
    call_graph(db).places.get(&definition).cloned().unwrap_or_else(deleted)
}

#[salsa::tracked(returns(copy))]
pub(crate) fn leader(db: &dyn salsa::Database, definition: Definition) -> Option<Definition> {
    standing(db, definition).leader
}

#[salsa::tracked(returns(copy))]
pub(crate) fn merges_contexts(db: &dyn salsa::Database, definition: Definition) -> bool {
    standing(db, definition).merges_contexts
}

/// The procedures that are mutually recursive with `leader`.
#[salsa::tracked]
pub(crate) fn component(db: &dyn salsa::Database, leader: Definition) -> Vec<Definition> {
    let mut members = vec![leader];
    let mut seen: FxHashSet<_> = members.iter().copied().collect();
    for next in 0.. {
        let Some(&member) = members.get(next) else { break };
        let inside = callees(db, member).iter().flatten().filter(|&&callee| self::leader(db, callee) == Some(leader));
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
        for other in update(member).into_iter().filter(|&other| self::leader(db, other) == Some(leader)) {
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
