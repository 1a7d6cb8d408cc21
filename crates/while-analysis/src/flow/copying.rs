//! Copies some blocks of a body into a [`Piece`], or finds the equal piece of an earlier version.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use while_syntax::{
    Action, Block, BlockId, Body, Call, Damage, Expr, ExprId, Fragment, Name, Place, Var, Variable, VariableKind,
};

use crate::flow::cfg::Cfg;
use crate::flow::piece::{Piece, Placed, lock, own_block};
use crate::flow::procedure::{CallSite, Procedure};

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
        let mut copier = Copier { whole, blocks: blocks.clone(), numbers, body: Body::default(), origins: Vec::new() };
        let fragments = copier.copy_body(&variables);
        let calls = calls.iter().map(|site| copier.call_site(site)).collect_vec();
        // Without names no array is seen to be a matrix, so this says that its index needs no check.
        let is_unbounded = |&x: &u32| whole.is_array(Var(x)) && is_unchecked(whole, Var(x));
        let unbounded: BitSet = variables.iter().positions(is_unbounded).collect();

        let Copier { body, origins, .. } = copier;
        variables.iter().for_each(|&variable| numbers[variable as usize] = None);
        let most_arguments = calls.iter().map(|site| site.modes.len()).max().unwrap_or(0);
        variables.extend((0..most_arguments).map(|position| whole.argument(position).0));

        let hash = FxBuildHasher.hash_one((&body.expressions, body.blocks.len(), variables.len()));
        let is_same = |own: &Procedure| {
            (&*own.body, own.cfg.fragments(), &own.calls, &own.unbounded) == (&body, &fragments[..], &calls, &unbounded)
        };
        let old = lock(&known.0).get(&hash).and_then(Weak::upgrade).filter(|old| is_same(&old.procedure));
        let piece = old.unwrap_or_else(|| {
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
            let group = match whole.variable(variable).kind {
                VariableKind::Scalar => variable.0..=variable.0,
                VariableKind::Array => variable.0..=variable.length().0,
                VariableKind::Length => variable.array().0..=variable.0,
            };
            group.clone().for_each(|member| seen[member as usize] = Some(variable));
            variables.extend(group);
        }
    };
    // No state is empty.
    add(Var(0));
    let mut is_opaque = false;
    for block in blocks.map(BlockId) {
        let action = &whole.body[block].action;
        action.expressions().for_each(|root| whole.body.variables_in(root, &mut add));
        match *action {
            Action::Assign(place, _) | Action::Read(place) => add(place.variable()),
            Action::DeclareArray(array, _) => add(array),
            _ => {}
        }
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
    /// The piece's variable for each of the body's.
    numbers: &'a [Option<Var>],
    body: Body,
    /// The body's expression for each of the piece's.
    origins: Vec<ExprId>,
}

impl Copier<'_> {
    fn copy_body(&mut self, variables: &[u32]) -> Vec<Fragment> {
        let (whole, blocks) = (self.whole, self.blocks.clone().map(BlockId));
        let nameless = |&variable: &u32| Variable {
            name: Name::default(),
            kind: whole.variable(Var(variable)).kind,
            is_global: false,
            is_declared: false,
        };
        self.body.variables = variables.iter().map(nameless).collect();
        let end = |action, next| Block { action, next, otherwise: None, statement: None };
        self.body.blocks.reserve(blocks.len() + 2);
        self.body.blocks.push(end(Action::Entry, Some(Body::ENTRY.following())));
        for Block { action, next, otherwise, .. } in blocks.clone().map(|block| &whole.body[block]) {
            let [next, otherwise] = [next, otherwise].map(|target| target.map(|target| self.block(target)));
            let action = self.action(action);
            self.body.blocks.push(Block { action, next, otherwise, statement: None });
        }
        self.body.blocks.push(end(Action::Exit, None));

        let garbled_from = blocks.clone().find(|&block| whole.body.is_garbled(block)).map(|block| self.block(block));
        let is_damaged = blocks.clone().any(|block| whole.is_opaque(block));
        self.body.damage = is_damaged.then(|| Damage { garbled_from, mentions: Vec::new() });
        let copy = |fragment: &Fragment| {
            let mut copy = fragment.clone();
            copy.block = self.block(copy.block);
            copy.assigned.iter_mut().for_each(|variable| *variable = self.variable(*variable));
            copy
        };
        blocks.filter(|&block| whole.is_opaque(block)).filter_map(|block| whole.cfg.fragment(block)).map(copy).collect()
    }

    fn block(&self, block: BlockId) -> BlockId {
        own_block(&self.blocks, block)
    }

    fn variable(&self, variable: Var) -> Var {
        self.numbers[variable.index()].expect("a piece has the variables that it concerns")
    }

    fn expression(&mut self, origin: ExprId) -> ExprId {
        let copy = match self.whole.body[origin].map_operands(|operand| self.expression(operand)) {
            Expr::Variable(variable) => Expr::Variable(self.variable(variable)),
            Expr::Element(array, index) => Expr::Element(self.variable(array), index),
            other => other,
        };
        self.push(copy, origin)
    }

    fn push(&mut self, copy: Expr, origin: ExprId) -> ExprId {
        self.body.expressions.push(copy);
        self.origins.push(origin);
        ExprId::new(self.origins.len() - 1)
    }

    fn place(&mut self, place: Place) -> Place {
        match place {
            Place::Scalar(variable) => Place::Scalar(self.variable(variable)),
            Place::Element { array, index, element } => {
                let (array, index) = (self.variable(array), self.expression(index));
                Place::Element { array, index, element: self.push(Expr::Element(array, index), element) }
            }
        }
    }

    fn action(&mut self, action: &Action) -> Action {
        use Action::*;
        match *action {
            Assign(place, value) => Assign(self.place(place), self.expression(value)),
            Read(place) => Read(self.place(place)),
            Write(value) => Write(self.expression(value)),
            Assert(condition) => Assert(self.expression(condition)),
            Assume(condition) => Assume(self.expression(condition)),
            Test(condition) => Test(self.expression(condition)),
            DeclareArray(array, size) => DeclareArray(self.variable(array), self.expression(size)),
            Call(ref call) => {
                let arguments = call.arguments.iter().map(|&argument| self.expression(argument)).collect();
                Call(Box::new(self::Call { callee: call.callee.clone(), arguments }))
            }
            Entry | Exit | Skip | WriteText(_) | Return | Goto | Break | Continue | Halt | Unparsed => action.clone(),
        }
    }

    fn call_site(&self, site: &CallSite) -> CallSite {
        let own = |set: &BitSet| set.iter().map(|variable| self.variable(Var::new(variable)).index()).collect();
        CallSite {
            block: self.block(site.block),
            modes: site.modes.clone(),
            globals: site.globals.iter().map(|&global| self.variable(global)).collect(),
            may_read: own(&site.may_read),
            may_assign: own(&site.may_assign),
            must_assign: own(&site.must_assign),
            ..*site
        }
    }
}
