//! What intervals say about one procedure: ranges, reachability and a verdict on every check.

use std::sync::Arc;

use dataflow::Edge;
use domains::interval::Interval;
use domains::value::Value;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, ExprId, Int, Var};

use crate::flow::cfg::EdgeKind;
use crate::flow::procedure::Procedure;
use crate::values::check::Outcomes;
use crate::values::contexts::Frame;
use crate::values::evaluate::Evaluator;
use crate::values::numeric::{Numeric, joined};
use crate::values::observations::{Observations, Ranges, Verdict};
use crate::values::transfer::after;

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

impl ValueFacts {
    pub fn new(procedure: &Procedure, frames: Vec<Arc<Frame<Ranges>>>) -> ValueFacts {
        let mut seen = Observations::none(&procedure.body, frames.is_empty());
        for (frame, solved) in frames.iter().enumerate() {
            seen.watch(procedure, frame, &solved.before);
        }
        let (verdicts, outcomes, constants) = seen.finish();
        ValueFacts { frames, verdicts, outcomes, constants }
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
        let mut evaluator = Evaluator::watched(procedure, block, observer);
        let ranges = self.states_before(block).cloned().filter_map(|mut state| {
            Some(evaluator.evaluate(&mut state, expression).range()).filter(|_| !state.is_bottom())
        });
        (ranges.reduce(|a, b| a.join(&b)), evaluator.observer.can_fail)
    }
}
