//! The frames of a whole program: which contexts each procedure is reached in, and from where.
//!
//! With `context = auto` each component of the call graph is a group of its own, solved once for each entry state and
//! remembered. With any other setting the whole program is one group.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use while_syntax::BlockId;

use super::Domain;
use super::contexts::{Callee, Frame, Group};
use super::transfer::{arbitrary_entry, guessed_entry};
use crate::calls::{leader, merges_contexts};
use crate::{ContextPolicy, Db, Definition, call_graph, procedure};

/// The frames of one group. The first is that of its entry.
pub(crate) type Instance<D> = Arc<[Arc<Frame<D>>]>;

/// Remembers [`solve_instance`].
pub(crate) trait Instances<D> {
    fn instance(&self, definition: Definition, entry: &D) -> Instance<D>;

    fn exit(&self, definition: Definition, entry: &D) -> D;
}

pub(crate) fn solve_instance<D: Domain>(
    db: &Db,
    instances: &impl Instances<D>,
    definition: Definition,
    entry: &D,
) -> Instance<D> {
    let own_leader = leader(db, definition);
    let is_member = |callee| own_leader.is_some() && leader(db, callee) == own_leader;
    let outside = |callee, entry: &D| {
        if merges_contexts(db, callee) {
            instances.exit(callee, &arbitrary_entry(procedure(db, callee)))
        } else {
            instances.exit(callee, entry)
        }
    };
    Group { db, policy: ContextPolicy::Auto, is_member: &is_member, outside: &outside }
        .solve(vec![(definition, entry.clone())])
        .into()
}

/// [`Instances`] for a single use.
pub(crate) struct Memo<'a, D>(pub &'a Db, pub RefCell<FxHashMap<(Definition, D), Instance<D>>>);

impl<D: Domain> Instances<D> for Memo<'_, D> {
    fn instance(&self, definition: Definition, entry: &D) -> Instance<D> {
        let key = (definition, entry.clone());
        let known = self.1.borrow().get(&key).cloned();
        known.unwrap_or_else(|| {
            let instance = solve_instance(self.0, self, definition, entry);
            self.1.borrow_mut().insert(key, instance.clone());
            instance
        })
    }

    fn exit(&self, definition: Definition, entry: &D) -> D {
        self.instance(definition, entry)[0].exit.clone()
    }
}

/// A call in one context: the caller, which of its frames, and the block.
pub(crate) type Caller = (Definition, usize, BlockId);

pub(crate) struct Reached<D> {
    pub frame: Arc<Frame<D>>,
    /// The first is on a shortest way from a root. Empty for a root.
    pub callers: Vec<Caller>,
}

pub(crate) type Frames<D> = FxHashMap<Definition, Vec<Reached<D>>>;

pub(crate) fn all_frames<D: Domain>(db: &Db, policy: ContextPolicy, instances: &impl Instances<D>) -> Frames<D> {
    let graph = call_graph(db);
    let roots = graph.top_down().filter_map(|definition| match graph.standing(definition) {
        place if place.is_named_in_unparsed_text => Some((definition, guessed_entry(procedure(db, definition)))),
        place => place.is_root.then(|| (definition, arbitrary_entry::<D>(procedure(db, definition)))),
    });
    let mut walk = Walk { frames: Frames::default(), positions: FxHashMap::default(), entries: FxHashMap::default() };
    if policy != ContextPolicy::Auto {
        let roots: Vec<_> = roots.collect();
        let count = roots.len();
        let instance = Group { db, policy, is_member: &|_| true, outside: &|_, _| D::unreachable() }.solve(roots);
        for root in 0..count {
            walk.visit(&instance, root, Vec::new());
        }
        return walk.frames;
    }

    // Callees first, so that no query waits on a long chain of others.
    for definition in graph.top_down().rev().filter(|&definition| graph.standing(definition).merges_contexts) {
        instances.exit(definition, &arbitrary_entry(procedure(db, definition)));
    }
    for (definition, entry) in roots {
        walk.entries.entry(definition).or_default().push((entry, Vec::new()));
    }
    for definition in graph.top_down() {
        let mut entries = walk.entries.remove(&definition).unwrap_or_default();
        if graph.standing(definition).merges_contexts {
            entries.dedup_by(|(entry, callers), (joined, all_callers)| {
                joined.join(entry);
                all_callers.append(callers);
                true
            });
        }
        for (entry, callers) in entries {
            walk.visit(&instances.instance(definition, &entry), 0, callers);
        }
    }
    walk.frames
}

struct Walk<D> {
    frames: Frames<D>,
    /// Of each frame seen, among those of its procedure.
    positions: FxHashMap<*const Frame<D>, usize>,
    /// Calls into components that are still to come.
    entries: FxHashMap<Definition, Vec<(D, Vec<Caller>)>>,
}

impl<D: Domain> Walk<D> {
    fn visit(&mut self, instance: &[Arc<Frame<D>>], first: usize, callers: Vec<Caller>) {
        let mut pending = VecDeque::from([(first, callers)]);
        while let Some((number, mut callers)) = pending.pop_front() {
            let frame = &instance[number];
            let definition = frame.procedure.definition;
            let reached = self.frames.entry(definition).or_default();
            let position = *self.positions.entry(Arc::as_ptr(frame)).or_insert(reached.len());
            if let Some(known) = reached.get_mut(position) {
                known.callers.append(&mut callers);
                continue;
            }
            reached.push(Reached { frame: frame.clone(), callers });
            for (block, callee) in &frame.calls {
                let caller = vec![(definition, position, *block)];
                match callee {
                    Callee::Inside(number) => pending.push_back((*number, caller)),
                    Callee::Outside(callee, entry) => {
                        self.entries.entry(*callee).or_default().push((entry.clone(), caller))
                    }
                }
            }
        }
    }
}
