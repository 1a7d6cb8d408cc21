//! Copies some blocks of a body into a [`Piece`], or finds the equal piece of an earlier version.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use while_syntax::{Action, Block, BlockId, Body, Damage, Fragment, Name, Var, Variable};

use crate::flow::cfg::Cfg;
use crate::flow::def_use::{variables_of, with_its_parts};
use crate::flow::piece::{Piece, Placed, lock, own_block};
use crate::flow::procedure::{CallSite, Procedure};
use crate::flow::renumbering::Renumbering;

/// The pieces that some query still holds, by a hash of their content. No result depends on which those are.
#[derive(Default)]
pub(crate) struct KnownPieces(Mutex<FxHashMap<u64, Weak<Piece>>>);

impl KnownPieces {
    pub fn forget_unused(&self) {
        lock(&self.0).retain(|_, piece| piece.strong_count() > 0);
    }
}

impl Placed {
    /// `numbers` is scratch space: a `None` for each variable of a state of `whole`.
    pub fn new(whole: &Procedure, blocks: Range<u32>, known: &KnownPieces, numbers: &mut [Option<Var>]) -> Placed {
        let calls = &whole.calls[whole.calls.partition_point(|site| site.block.0 < blocks.start)..];
        let calls = &calls[..calls.partition_point(|site| site.block.0 < blocks.end)];
        let mut variables = concerned(whole, blocks.clone(), calls, numbers);
        for (&variable, number) in variables.iter().zip(0..) {
            numbers[variable as usize] = Some(Var(number));
        }
        let own = Renumbering::new(&whole.body, numbers, blocks.len() + 2);
        let mut copier = Copier { whole, blocks: blocks.clone(), own };
        let fragments = copier.copy_body(&variables);
        let calls = calls.iter().map(|site| copier.call_site(site)).collect_vec();
        // Without names no array is seen to be a matrix, so this says that its index needs no check.
        let is_unbounded = |&x: &u32| whole.is_array(Var(x)) && is_unchecked(whole, Var(x));
        let unbounded: BitSet = variables.iter().positions(is_unbounded).collect();

        let Renumbering { copy: mut body, origins, .. } = copier.own;
        variables.iter().for_each(|&variable| numbers[variable as usize] = None);
        let most_arguments = calls.iter().map(|site| site.modes.len()).max().unwrap_or(0);
        variables.extend((0..most_arguments).map(|position| whole.argument(position).0));

        let hash = FxBuildHasher.hash_one((&body.expressions, body.blocks.len(), variables.len()));
        let is_same = |own: &Procedure| {
            (&*own.body, own.cfg.fragments(), &own.calls, &own.unbounded) == (&body, &fragments[..], &calls, &unbounded)
        };
        let old = lock(&known.0).get(&hash).and_then(Weak::upgrade).filter(|old| is_same(&old.procedure));
        let piece = old.unwrap_or_else(|| {
            body.expressions.shrink_to_fit();
            let cfg = Arc::new(Cfg::with_fragments(&body, fragments));
            let alone = Procedure::with_cfg(whole.definition, Arc::new(body), cfg);
            let piece = Arc::new(Piece::new(Procedure { calls, unbounded, most_arguments, ..alone }));
            lock(&known.0).insert(hash, Arc::downgrade(&piece));
            piece
        });
        Placed { piece, blocks, expressions: origins, variables: variables.into() }
    }
}

fn is_unchecked(whole: &Procedure, array: Var) -> bool {
    array.index() >= whole.body.variables.len() || !whole.checks_index(array)
}

/// The variables that some blocks may read or change, in order. `seen` is left with a mark at each.
fn concerned(whole: &Procedure, blocks: Range<u32>, calls: &[CallSite], seen: &mut [Option<Var>]) -> Vec<u32> {
    let mut variables = Vec::new();
    let mut add = |variable: Var| {
        if seen[variable.index()].is_none() {
            let group = with_its_parts(&whole.variables, variable);
            group.clone().for_each(|member| seen[member as usize] = Some(variable));
            variables.extend(group);
        }
    };
    // No state is empty.
    add(Var(0));
    let mut is_opaque = false;
    for block in blocks.map(BlockId) {
        variables_of(&whole.body, block, &mut add);
        is_opaque |= whole.is_opaque(block);
    }
    for site in calls {
        let affected = site.may_read.iter().chain(site.may_assign.iter()).map(Var::new);
        site.globals.iter().copied().chain(affected).for_each(&mut add);
    }
    if is_opaque {
        whole.variable_ids().for_each(add);
    }
    variables.sort_unstable();
    variables
}

struct Copier<'a> {
    whole: &'a Procedure,
    blocks: Range<u32>,
    own: Renumbering<'a>,
}

impl Copier<'_> {
    fn copy_body(&mut self, variables: &[u32]) -> Vec<Fragment> {
        let (whole, blocks) = (self.whole, self.blocks.clone().map(BlockId));
        let nameless = |&variable: &u32| Variable {
            name: Name::default(),
            kind: whole.variable(Var(variable)).kind,
            is_global: false,
            is_declared: false,
            secrecy: None,
        };
        self.own.copy.variables = variables.iter().map(nameless).collect();
        let end = |action, next| Block { action, next, otherwise: None, statement: None };
        self.own.copy.blocks.push(end(Action::Entry, Some(Body::ENTRY.following())));
        for Block { action, next, otherwise, .. } in blocks.clone().map(|block| &whole.body[block]) {
            let [next, otherwise] = [next, otherwise].map(|target| target.map(|target| self.block(target)));
            let action = self.own.action(action);
            self.own.copy.blocks.push(Block { action, next, otherwise, statement: None });
        }
        self.own.copy.blocks.push(end(Action::Exit, None));

        let garbled_from = blocks.clone().find(|&block| whole.body.is_garbled(block)).map(|block| self.block(block));
        let is_damaged = blocks.clone().any(|block| whole.is_opaque(block));
        self.own.copy.damage = is_damaged.then(|| Damage { garbled_from, mentions: Vec::new() });
        let copy = |fragment: &Fragment| {
            let mut copy = fragment.clone();
            copy.block = self.block(copy.block);
            copy.assigned.iter_mut().for_each(|variable| *variable = self.own.variable(*variable));
            copy
        };
        blocks.filter(|&block| whole.is_opaque(block)).filter_map(|block| whole.cfg.fragment(block)).map(copy).collect()
    }

    fn block(&self, block: BlockId) -> BlockId {
        own_block(&self.blocks, block)
    }

    fn call_site(&self, site: &CallSite) -> CallSite {
        let own = |set: &BitSet| set.iter().map(|variable| self.own.variable(Var::new(variable)).index()).collect();
        CallSite {
            block: self.block(site.block),
            modes: site.modes.clone(),
            globals: site.globals.iter().map(|&global| self.own.variable(global)).collect(),
            may_read: own(&site.may_read),
            may_assign: own(&site.may_assign),
            must_assign: own(&site.must_assign),
            ..*site
        }
    }
}
