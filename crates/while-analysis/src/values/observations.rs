//! Runs each block once more on its ranges, and notes how its checks, tests and operators come out.

use domains::environment::Environment;
use domains::interval::Interval;
use domains::value::Value;
use rustc_hash::FxHashMap;
use while_syntax::{Body, ExprId, Int};

use crate::flow::procedure::Procedure;
use crate::values::check::{Check, Observer};
use crate::values::evaluate::Evaluator;
use crate::values::numeric::Numeric;

pub type Ranges = Environment<Interval>;

/// What the contexts together say about a check that some run reaches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub check: Check,
    pub can_pass: bool,
    pub can_fail: bool,
    /// The ranges of the index and the length, of the divisor, or of the size. If it can fail, only the contexts in
    /// which it can are counted.
    pub operands: Vec<Interval>,
    /// The first frame in which it can fail.
    pub frame: usize,
}

impl Verdict {
    fn absorb(&mut self, other: &Verdict) {
        if other.can_fail && !self.can_fail {
            (self.operands, self.frame) = (other.operands.clone(), other.frame);
        } else if other.can_fail == self.can_fail {
            for (operand, other) in self.operands.iter_mut().zip(&other.operands) {
                *operand = operand.join(other);
            }
        }
        self.can_pass |= other.can_pass;
        self.can_fail |= other.can_fail;
    }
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
        self.verdicts.push(Verdict { check, can_pass, can_fail, operands, frame: self.frame });
    }

    fn value(&mut self, expression: ExprId, range: impl FnOnce() -> Interval) {
        let seen = &mut self.values[expression.index()];
        if *seen != Seen::Varying {
            let now = range().single().cloned().map_or(Seen::Varying, Seen::Always);
            *seen = if *seen == Seen::Never || *seen == now { now } else { Seen::Varying };
        }
    }
}

pub(super) struct Observations {
    verdicts: Vec<Verdict>,
    /// For each expression.
    values: Vec<Seen>,
    /// For each block, whether it can come out false and true.
    outcomes: Vec<[bool; 2]>,
}

impl Observations {
    /// If `is_uncalled`, nothing is claimed, so each block can come out either way.
    pub fn none(body: &Body, is_uncalled: bool) -> Observations {
        let (values, outcomes) = (vec![Seen::Never; body.expressions.len()], vec![[is_uncalled; 2]; body.blocks.len()]);
        Observations { verdicts: Vec::new(), values, outcomes }
    }

    pub fn watch(&mut self, procedure: &Procedure, frame: usize, before: &[Ranges]) {
        for (block, state) in procedure.body.block_ids().zip(before).filter(|(_, state)| !state.is_bottom()) {
            let observer = Watcher { frame, verdicts: &mut self.verdicts, values: &mut self.values };
            let found = Evaluator::watched(procedure, block, observer).observe(state.clone());
            let outcomes = &mut self.outcomes[block.index()];
            *outcomes = [0, 1].map(|side| outcomes[side] || found[side]);
        }
    }

    /// One verdict on each check, in order; the outcomes; and the operators that always give one value.
    pub fn finish(self) -> (Vec<Verdict>, Vec<[bool; 2]>, FxHashMap<ExprId, Int>) {
        let Observations { mut verdicts, values, outcomes } = self;
        verdicts.sort_by_key(|verdict| verdict.check);
        verdicts.dedup_by(|later, first| {
            let is_same = first.check == later.check;
            if is_same {
                first.absorb(later);
            }
            is_same
        });
        let constant = |(id, seen)| if let Seen::Always(value) = seen { Some((ExprId::new(id), value)) } else { None };
        (verdicts, outcomes, values.into_iter().enumerate().filter_map(constant).collect())
    }
}
