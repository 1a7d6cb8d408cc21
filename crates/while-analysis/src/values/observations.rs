//! Runs each block once more on its ranges, and notes how its checks, tests and operators come out.

use rustc_hash::FxHashMap;
use while_syntax::{BlockId, Body, ExprId, Int};

use crate::domains::environment::Environment;
use crate::domains::guess::OrGuess;
use crate::domains::interval::Interval;
use crate::domains::value::Value;
use crate::flow::piece::Placed;
use crate::flow::procedure::Procedure;
use crate::values::check::{Check, Observer};
use crate::values::evaluate::Evaluator;
use crate::values::numeric::Numeric;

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

#[derive(Clone, PartialEq)]
enum Seen {
    Never,
    Always(Int),
    Varying,
}

impl Seen {
    fn join(&mut self, other: &Seen) {
        if *other != Seen::Never && self != other {
            *self = if *self == Seen::Never { other.clone() } else { Seen::Varying };
        }
    }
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
            seen.join(&range().single().cloned().map_or(Seen::Varying, Seen::Always));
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
        for (block, state) in procedure.body.block_ids().zip(before) {
            self.watch_block(procedure, frame, block, state);
        }
    }

    fn watch_block(&mut self, procedure: &Procedure, frame: usize, block: BlockId, state: &Ranges) {
        if !state.is_bottom() {
            let observer = Watcher { frame, verdicts: &mut self.verdicts, values: &mut self.values };
            let outcomes = Evaluator { procedure, block, scope: (), observer }.observe(state.clone());
            self.add_outcomes(block, outcomes);
        }
    }

    fn add_outcomes(&mut self, block: BlockId, found: [bool; 2]) {
        let outcomes = &mut self.outcomes[block.index()];
        *outcomes = [0, 1].map(|side| outcomes[side] || found[side]);
    }

    pub fn watch_in_pieces(&mut self, whole: &Procedure, pieces: &[Placed], frame: usize, before: &[Ranges]) {
        for end in [Body::ENTRY, whole.body.exit()] {
            self.watch_block(whole, frame, end, &before[end.index()]);
        }
        for placed in pieces {
            let procedure = &placed.piece.procedure;
            let blocks = placed.blocks.clone().map(BlockId);
            let states: Vec<_> = blocks.clone().map(|block| before[block.index()].part(&placed.variables)).collect();
            let own = placed.piece.remembered(states, |states| {
                let mut own = Observations::none(&procedure.body, false);
                for (block, state) in procedure.body.block_ids().skip(1).zip(states) {
                    own.watch_block(procedure, 0, block, state);
                }
                own
            });
            blocks.zip(&own.outcomes[1..]).for_each(|(block, &outcomes)| self.add_outcomes(block, outcomes));
            for (origin, seen) in placed.expressions.iter().zip(&own.values) {
                self.values[origin.index()].join(seen);
            }
            self.verdicts.extend(own.verdicts.iter().map(|verdict| {
                let Check { block, expression, kind } = verdict.check;
                let check =
                    Check { block: placed.block(block), expression: placed.expressions[expression.index()], kind };
                Verdict { check, frame, ..verdict.clone() }
            }));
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
