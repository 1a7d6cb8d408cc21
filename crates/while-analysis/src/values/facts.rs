//! What intervals say about one procedure: ranges, reachability and a verdict on every check.

use std::sync::Arc;

use dataflow::Edge;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, ExprId, Int, Var};

use crate::domains::environment::Environment;
use crate::domains::guess::OrGuess;
use crate::domains::interval::Interval;
use crate::domains::value::Value;
use crate::flow::cfg::EdgeKind;
use crate::flow::procedure::Procedure;
use crate::values::check::{Check, Observer, Outcomes};
use crate::values::contexts::Frame;
use crate::values::evaluate::Evaluator;
use crate::values::numeric::{Numeric, joined};
use crate::values::transfer::after;

pub type Ranges = Environment<OrGuess<Interval>>;

/// What the contexts together say about a check that some run reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub check: Check,
    pub can_pass: bool,
    pub can_fail: bool,
    /// This is always false. [`doubts`](crate::doubts) says which checks depend on text that did not parse.
    pub is_guess: bool,
    /// The ranges of the index and the length, of the divisor, or of the size. If it can fail, only the contexts in
    /// which it can are counted.
    pub operands: Vec<Interval>,
    /// The first frame in which it can fail.
    pub frame: usize,
}

pub struct ValueFacts {
    /// Empty if no run calls the procedure. Then nothing is claimed about it.
    pub frames: Vec<Arc<Frame<Ranges>>>,
    /// They are sorted by check.
    pub verdicts: Vec<Verdict>,
    /// For each block, whether it can come out false and true. A block that is not a test is true if it completes.
    outcomes: Vec<[bool; 2]>,
    /// The operators that always give one value.
    constants: FxHashMap<ExprId, Int>,
}

#[derive(Clone, PartialEq)]
enum Seen {
    Never,
    Always(Int),
    Varying,
}

struct Watcher<'a> {
    frame: usize,
    verdicts: &'a mut Vec<Verdict>,
    values: &'a mut [Seen],
}

impl Observer for Watcher<'_> {
    fn check(&mut self, check: Check, can_pass: bool, can_fail: bool, operands: &[Interval]) {
        let operands = operands.to_vec();
        self.verdicts.push(Verdict { check, can_pass, can_fail, is_guess: false, operands, frame: self.frame });
    }

    fn value(&mut self, expression: ExprId, range: impl FnOnce() -> Interval) {
        let seen = &mut self.values[expression.index()];
        if *seen != Seen::Varying {
            let now = range().single().cloned().map_or(Seen::Varying, Seen::Always);
            *seen = if *seen == Seen::Never || *seen == now { now } else { Seen::Varying };
        }
    }
}

impl ValueFacts {
    pub(super) fn new(procedure: &Procedure, frames: Vec<Arc<Frame<Ranges>>>) -> ValueFacts {
        let body = &procedure.body;
        let mut verdicts = Vec::new();
        let mut values = vec![Seen::Never; body.expressions.len()];
        let mut outcomes = vec![[frames.is_empty(); 2]; body.blocks.len()];
        for (frame, solved) in frames.iter().enumerate() {
            for (block, state) in body.block_ids().zip(&solved.before).filter(|(_, state)| !state.is_bottom()) {
                let observer = Watcher { frame, verdicts: &mut verdicts, values: &mut values };
                let found = Evaluator { procedure, block, scope: (), observer }.observe(state.clone());
                outcomes[block.index()] = [0, 1].map(|side| outcomes[block.index()][side] || found[side]);
            }
        }
        verdicts.sort_by_key(|verdict| verdict.check);
        verdicts.dedup_by(|later, first| {
            let is_same = first.check == later.check;
            if is_same {
                first.absorb(later);
            }
            is_same
        });
        let constant = |(id, seen)| if let Seen::Always(value) = seen { Some((ExprId::new(id), value)) } else { None };
        ValueFacts {
            frames,
            verdicts,
            outcomes,
            constants: values.into_iter().enumerate().filter_map(constant).collect(),
        }
    }

    fn states_before(&self, block: BlockId) -> impl Iterator<Item = &Ranges> {
        self.frames.iter().map(move |frame| &frame.before[block.index()])
    }

    /// The join over all contexts.
    pub fn before(&self, block: BlockId) -> Ranges {
        joined(self.states_before(block).cloned())
    }

    pub fn after(&self, procedure: &Procedure, block: BlockId) -> Ranges {
        joined(self.states_before(block).map(|state| after(procedure, block, state)))
    }

    /// `None` where no run arrives.
    pub fn range(&self, block: BlockId, variable: Var) -> Option<Interval> {
        self.states_before(block).filter_map(|state| state.get(variable)).map(Value::range).reduce(|a, b| a.join(&b))
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.frames.is_empty() || self.states_before(block).any(|state| !state.is_bottom())
    }

    /// Whether some run gets past the block.
    pub fn can_complete(&self, block: BlockId) -> bool {
        self.outcomes[block.index()].contains(&true)
    }

    pub fn can_take(&self, from: BlockId, edge: EdgeKind) -> bool {
        match edge {
            EdgeKind::OverCall => self.is_reachable(from.following()),
            _ => self.outcomes[from.index()][usize::from(edge != EdgeKind::Branch(false))],
        }
    }

    /// Whether the test that `edge` leads to is sure to be true when it is reached that way.
    pub fn passes_test_after(&self, procedure: &Procedure, edge: Edge) -> bool {
        let (from, kind) = procedure.cfg.edge(edge);
        let to = BlockId::new(procedure.cfg.graph.ends(edge).1);
        let mut state = self.after(procedure, from);
        if let EdgeKind::Branch(outcome) = kind {
            state = Evaluator::at(procedure, from).branch(state, outcome).joined();
        }
        !self.frames.is_empty() && Evaluator::at(procedure, to).branch(state, false).joined().is_bottom()
    }

    pub fn constant(&self, expression: ExprId) -> Option<&Int> {
        self.constants.get(&expression)
    }

    pub fn has_constants(&self) -> bool {
        !self.constants.is_empty()
    }

    pub fn verdicts_in(&self, block: BlockId) -> &[Verdict] {
        let rest = &self.verdicts[self.verdicts.partition_point(|verdict| verdict.check.block < block)..];
        &rest[..rest.partition_point(|verdict| verdict.check.block == block)]
    }

    /// The range of an expression if it were evaluated just before `block`, and whether that could fail.
    pub fn try_before(&self, procedure: &Procedure, block: BlockId, expression: ExprId) -> (Option<Interval>, bool) {
        let can_fail = self.frames.is_empty() && procedure.is_fallible(expression);
        let observer = Outcomes { can_fail, ..Outcomes::default() };
        let mut evaluator = Evaluator { procedure, block, scope: (), observer };
        let ranges = self.states_before(block).cloned().filter_map(|mut state| {
            Some(evaluator.evaluate(&mut state, expression).range()).filter(|_| !state.is_bottom())
        });
        (ranges.reduce(|a, b| a.join(&b)), evaluator.observer.can_fail)
    }
}

impl Verdict {
    fn absorb(&mut self, other: &Verdict) {
        if other.can_fail && !self.can_fail {
            (self.operands, self.frame) = (other.operands.clone(), other.frame);
        } else if other.can_fail == self.can_fail {
            for (own, other) in self.operands.iter_mut().zip(&other.operands) {
                *own = own.join(other);
            }
        }
        self.can_pass |= other.can_pass;
        self.can_fail |= other.can_fail;
    }
}
