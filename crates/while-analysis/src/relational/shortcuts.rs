//! Lets a slice leap over the stretches of a long body that leave its variables alone. It then costs what it uses of the
//! body, and not the distance to where its variables were set.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, Var};

use super::region::{Link, Region, Slot, region};
use super::slicing::MOST_VARIABLES;
use crate::values::{ValueFacts, value_facts};
use crate::{Cfg, Definition};

pub(super) struct Shortcuts {
    /// By block.
    dominators: Vec<Dominator>,
    /// The blocks, in order. A call has the uses of its copied callee.
    uses: FxHashMap<Use, Vec<BlockId>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    /// It is set, or tested on its own, or is in a check that may fail.
    Alone(Slot),
    /// They are tested together. The smaller comes first.
    Pair(Slot, Slot),
    /// It is tested with others, which a slice with room would start to follow.
    WithOthers(Slot),
}

/// An earlier block such that control comes only from there, and only through the blocks in between.
#[derive(Clone, Copy)]
struct Dominator {
    /// The block itself, if there is none.
    nearest: usize,
    /// A further one, at the skew-binary distances that make a search logarithmic.
    further: usize,
    depth: usize,
}

#[salsa::tracked(no_eq)]
pub(super) fn shortcuts(db: &dyn salsa::Database, definition: Definition) -> Shortcuts {
    let region = region(db, definition);
    Shortcuts { dominators: dominators(&region.root().cfg), uses: uses(region, value_facts(db, definition)) }
}

impl Shortcuts {
    /// The furthest block that every run to `block` passes, with no use of `slots` from there on. They are sorted.
    pub fn leap(&self, block: BlockId, slots: &[Slot], has_room: bool) -> Option<BlockId> {
        let alone = slots.iter().map(|&slot| Use::Alone(slot));
        let pairs = slots.iter().tuple_combinations().map(|(&a, &b)| Use::Pair(a, b));
        let with_others = slots.iter().filter(|_| has_room).map(|&slot| Use::WithOthers(slot));
        let last_before = |kind| {
            let blocks = self.uses.get(&kind)?;
            blocks[..blocks.partition_point(|&other| other < block)].last()
        };
        let limit =
            alone.chain(pairs).chain(with_others).filter_map(last_before).max().map_or(0, |last| last.index() + 1);

        let mut at = block.index();
        loop {
            let Dominator { nearest, further, .. } = self.dominators[at];
            match [further, nearest].into_iter().find(|earlier| (limit..at).contains(earlier)) {
                Some(earlier) => at = earlier,
                None => return (at < block.index()).then(|| BlockId::new(at)),
            }
        }
    }
}

fn dominators(cfg: &Cfg) -> Vec<Dominator> {
    let mut all: Vec<Dominator> = Vec::new();
    for block in cfg.graph.nodes() {
        all.push(match nearest_dominator(cfg, &all, block) {
            Some(nearest) => {
                let parent = all[nearest];
                let next = all[parent.further];
                let is_even = parent.depth - next.depth == next.depth - all[next.further].depth;
                Dominator { nearest, further: if is_even { next.further } else { nearest }, depth: parent.depth + 1 }
            }
            None => Dominator { nearest: block, further: block, depth: 0 },
        });
    }
    all
}

/// Widens the stretch before `block` until no edge comes into it from outside.
fn nearest_dominator(cfg: &Cfg, earlier: &[Dominator], block: usize) -> Option<usize> {
    let mut start = block.checked_sub(1)?;
    let mut at = block;
    while at > start {
        match earlier.get(at).filter(|known| known.nearest < at) {
            Some(known) => at = known.nearest,
            None if cfg.graph.predecessors(at).any(|source| source >= block) => return None,
            None => {
                start = cfg.graph.predecessors(at).fold(start, usize::min);
                at -= 1;
            }
        }
    }
    Some(at)
}

fn uses(region: &Region, values: &ValueFacts) -> FxHashMap<Use, Vec<BlockId>> {
    let mut uses: FxHashMap<Use, Vec<BlockId>> = FxHashMap::default();
    for (node, step) in region.steps.iter().enumerate() {
        let copy = region.copy_of(node);
        let slot = |variable: Var| copy.slots[variable.index()];
        let mut found = Vec::new();
        for link in region.links(node) {
            match link {
                Link::Defines { target, .. } => found.push(Use::Alone(slot(target))),
                Link::Compares(variables) => {
                    let slots = variables.into_iter().map(slot).sorted().dedup().collect_vec();
                    if !(2..=MOST_VARIABLES).contains(&slots.len()) {
                        found.extend(slots.into_iter().map(Use::Alone));
                        continue;
                    }
                    found.extend(slots.iter().tuple_combinations().map(|(&a, &b)| Use::Pair(a, b)));
                    if !copy.procedure.body.is_loop_test(step.block) {
                        found.extend(slots.into_iter().map(Use::WithOthers));
                    }
                }
            }
        }
        if region.has_open_check(node, values) {
            found.extend(copy.procedure.read(step.block).iter().map(Use::Alone));
        }
        for kind in found {
            uses.entry(kind).or_default().push(copy.outermost_call.unwrap_or(step.block));
        }
    }
    uses.values_mut().for_each(|blocks| blocks.sort_unstable());
    uses
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;
    use while_syntax::{Body, Program};
    use while_testing::{program, seeds};

    use super::*;
    use crate::{Database, File};

    #[test]
    fn no_path_under_a_leap_sets_the_variable_or_comes_from_elsewhere() {
        let mut leaps = 0;
        for seed in seeds(200) {
            let db = Database::new(&Program::parse(program(seed)), Default::default());
            for &definition in File::get(&db).definitions(&db) {
                let region = region(&db, definition);
                for (block, slot) in region.root().body.block_ids().cartesian_product(0..region.root().state_size()) {
                    let Some(source) = shortcuts(&db, definition).leap(block, &[slot], false) else { continue };
                    leaps += 1;
                    let mut seen = FxHashSet::from_iter([source.index()]);
                    let mut open = region.graph.predecessors(block.index()).collect_vec();
                    while let Some(node) = open.pop() {
                        if seen.insert(node) {
                            let slots = &region.copy_of(node).slots;
                            let sets = |link: &Link| matches!(link, Link::Defines { target, .. } if slots[target.index()] == slot);
                            assert!(node != Body::ENTRY.index() && !region.links(node).iter().any(sets), "seed {seed}");
                            open.extend(region.graph.predecessors(node));
                        }
                    }
                }
            }
        }
        assert!(leaps > 0);
    }
}
