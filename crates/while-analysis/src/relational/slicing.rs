//! Walks a region backward from some points, and picks the variables that matter there, nearest first.
//!
//! Any choice is sound. A variable that is not followed is known only by its interval.

use std::collections::VecDeque;

use dataflow::Node;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Body, Expr, Operator, Var};

use super::Polyhedron;
use super::product::TEMPORARIES;
use super::region::{Happening, Link, Region, Slot};
use super::shortcuts::Shortcuts;
use crate::values::ValueFacts;

const MOST_PRODUCTS: usize = 2;
pub(super) const MOST_VARIABLES: usize = Polyhedron::MOST_VARIABLES - TEMPORARIES - MOST_PRODUCTS;
/// Within this distance every test may bring in variables. Beyond it a loop's test may not, or each earlier loop that
/// shares a bound would be analysed too.
const NEAR: u32 = 60;
/// A local slice ends at this distance, and an unlimited one starts to take [`Shortcuts`].
pub(super) const FAR: u32 = 150;

/// One bit for each variable of a slice.
pub(super) type Mask = u16;

#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// In nodes.
    pub distance: u32,
    /// Also follows tests that are near but share no variable with the slice, such as those of flags.
    pub is_wide: bool,
}

impl Reach {
    /// Most proofs are local, and trying that first keeps a long procedure linear.
    pub const fn local(is_wide: bool) -> Reach {
        Reach { distance: FAR, is_wide }
    }

    pub const fn unlimited(is_wide: bool) -> Reach {
        Reach { distance: u32::MAX, is_wide }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Member {
    pub before: Mask,
    pub after: Mask,
    /// The walk stopped here, so anything may flow in.
    pub is_open: bool,
    pub leap: Option<Leap>,
    distance: u32,
}

/// An edge that stands for all paths into a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Leap {
    pub source: Node,
    /// The variables that none of those paths changes.
    pub kept: Mask,
}

impl Member {
    /// The nodes whose states flow into `node`, which is this member.
    pub fn sources(self, region: &Region, node: Node) -> impl Iterator<Item = Node> {
        let ordinary = region.graph.predecessors(node).filter(move |_| !self.is_open && self.leap.is_none());
        ordinary.chain(self.leap.map(|leap| leap.source))
    }
}

#[derive(PartialEq)]
pub(super) struct Slice {
    pub variables: Vec<Slot>,
    /// Pairs of variables whose product is followed too.
    pub products: Vec<[usize; 2]>,
    pub members: FxHashMap<Node, Member>,
    /// It would go on with a longer reach.
    pub is_cut_short: bool,
}

impl Slice {
    /// Each seed is a block of the region's own procedure, with the variables that matter before it.
    pub fn new(
        region: &Region,
        values: &ValueFacts,
        shortcuts: Option<&Shortcuts>,
        seeds: &[(Node, Vec<Var>)],
        reach: Reach,
    ) -> Slice {
        let mut slicer = Slicer {
            region,
            values,
            reach,
            slice: Slice {
                variables: Vec::new(),
                products: Vec::new(),
                members: FxHashMap::default(),
                is_cut_short: false,
            },
        };
        let mut queue = VecDeque::new();
        for (node, variables) in seeds {
            let mask = slicer.follow(*node, variables);
            slicer.slice.members.entry(*node).or_default().before |= mask;
            queue.push_back(*node);
        }
        while let Some(node) = queue.pop_front() {
            let mut member = slicer.slice.members[&node];
            member.before |= slicer.through(node, member);
            let is_spent = member.before == 0 && !(reach.is_wide && member.distance < NEAR);
            member.is_open = is_spent || member.distance >= reach.distance;
            member.leap = shortcuts.and_then(|shortcuts| slicer.leap(shortcuts, node, member));
            slicer.slice.members.insert(node, member);
            for source in member.sources(region, node) {
                let is_new = !slicer.slice.members.contains_key(&source);
                let earlier = slicer
                    .slice
                    .members
                    .entry(source)
                    .or_insert(Member { distance: member.distance + 1, ..Member::default() });
                if is_new || member.before & !earlier.after != 0 {
                    earlier.after |= member.before;
                    queue.push_back(source);
                }
            }
        }
        slicer.slice.is_cut_short = slicer.slice.members.values().any(|member| member.is_open && member.before != 0);
        slicer.find_products();
        slicer.slice
    }

    pub fn position(&self, slot: Slot) -> Option<usize> {
        self.variables.iter().position(|&variable| variable == slot)
    }

    /// The same for two slices that follow the same variables.
    pub fn sorted_variables(&self) -> Vec<Slot> {
        self.variables.iter().copied().sorted().collect()
    }

    /// The variables that matter at the procedure's entry.
    pub fn variables_at_entry(&self) -> impl Iterator<Item = Slot> + '_ {
        self.variables_in(self.members.get(&Body::ENTRY.index()).map_or(0, |entry| entry.before))
    }

    fn variables_in(&self, mask: Mask) -> impl Iterator<Item = Slot> + '_ {
        self.variables.iter().enumerate().filter(move |(position, _)| mask >> position & 1 == 1).map(|(_, &slot)| slot)
    }

    pub fn nodes(&self) -> Vec<Node> {
        self.members.keys().copied().sorted().collect()
    }
}

struct Slicer<'a> {
    region: &'a Region,
    values: &'a ValueFacts,
    reach: Reach,
    slice: Slice,
}

impl Slicer<'_> {
    fn bit(&self, node: Node, variable: Var) -> Mask {
        self.slice.position(self.region.copy_of(node).slots[variable.index()]).map_or(0, |position| 1 << position)
    }

    /// Starts to follow variables as far as there is room, but not those that intervals know exactly.
    fn follow(&mut self, node: Node, variables: &[Var]) -> Mask {
        let step = self.region.steps[node];
        let is_known = |variable| {
            step.copy == 0
                && step.happening != Happening::Recursion
                && self.values.range(step.block, variable).is_none_or(|range| range.single().is_some())
        };
        let mut mask = 0;
        for &variable in variables.iter().filter(|&&variable| !is_known(variable)) {
            if self.bit(node, variable) == 0 && self.slice.variables.len() < MOST_VARIABLES {
                self.slice.variables.push(self.region.copy_of(node).slots[variable.index()]);
            }
            mask |= self.bit(node, variable);
        }
        mask
    }

    /// The variables that matter before a node, given those that matter after it.
    fn through(&mut self, node: Node, member: Member) -> Mask {
        let block = self.region.steps[node].block;
        let body = &self.region.copy_of(node).procedure.body;
        let is_near = member.distance < NEAR;
        let is_loop_test = body.is_loop_test(block);
        let mut mask = member.after;
        for link in self.region.links(node).into_iter().rev() {
            match link {
                Link::Defines { target, overwrites, sources } if mask & self.bit(node, target) != 0 => {
                    mask &= if overwrites { !self.bit(node, target) } else { Mask::MAX };
                    mask |= self.follow(node, &sources);
                }
                Link::Compares(variables) if is_near || !is_loop_test => {
                    let is_related = variables.iter().any(|&variable| mask & self.bit(node, variable) != 0);
                    if is_related || (is_near && self.reach.is_wide) {
                        mask |= self.follow(node, &variables);
                    }
                }
                _ => {}
            }
        }
        mask
    }

    fn leap(&self, shortcuts: &Shortcuts, node: Node, member: Member) -> Option<Leap> {
        if member.is_open || member.distance < FAR || node >= self.region.root().body.blocks.len() {
            return None;
        }
        let slots = self.slice.variables_in(member.before).sorted().collect_vec();
        let source = shortcuts.leap(BlockId::new(node), &slots, self.slice.variables.len() < MOST_VARIABLES)?.index();
        (source + 1 < node).then_some(Leap { source, kept: member.before })
    }

    /// Products of two followed variables that size an array or stand in an assertion, then others outside loops.
    fn find_products(&mut self) {
        let mut found = Vec::new();
        for node in self.slice.nodes() {
            let block = self.region.steps[node].block;
            let procedure = &self.region.copy_of(node).procedure;
            let is_prominent = matches!(procedure.body[block].action, Action::DeclareArray(..) | Action::Assert(_));
            let position = |factor| match procedure.body[factor] {
                Expr::Variable(variable) => self.slice.position(self.region.copy_of(node).slots[variable.index()]),
                _ => None,
            };
            for root in procedure.evaluated(block) {
                procedure.body.walk(root, &mut |_, expression| {
                    if let Expr::Arithmetic(Operator::Multiply, a, b) = *expression
                        && let Some((a, b)) = position(a).zip(position(b))
                        && (is_prominent
                            || procedure.body[block].statement.is_none_or(|own| {
                                procedure.body.ancestors(own).all(|outer| procedure.body.loop_test(outer).is_none())
                            }))
                    {
                        found.push((!is_prominent, [a.min(b), a.max(b)]));
                    }
                });
            }
        }
        found.sort_by_key(|&(is_minor, _)| is_minor);
        self.slice.products = found.into_iter().map(|(_, factors)| factors).unique().take(MOST_PRODUCTS).collect();
        let factors = self.slice.products.iter().flatten().fold(0, |mask: Mask, position| mask | 1 << position);
        for member in self.slice.members.values_mut() {
            (member.before, member.after) = (member.before | factors, member.after | factors);
        }
    }
}
