//! The equations of one procedure, and each step of solving them.

use std::ops::ControlFlow;

use dataflow::naive::{self, Strategy, Update};
use dataflow::{Direction, Node};
use itertools::Itertools;
use while_syntax::{BlockId, Label, Labels, UnitId};

use crate::budgets;
use crate::flow::procedure::Procedure;
use crate::report::fact::Fact;
use crate::report::refusal::Refusal;
use crate::report::textbook::{Textbook, bracketed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One for each label.
    Equations,
    /// One for each edge.
    Constraints,
}

#[derive(Debug)]
pub struct Trace {
    pub unit: UnitId,
    /// Forward, each unknown is the entry fact of its label. Backward, it is the exit fact.
    pub direction: Direction,
    pub system: Vec<String>,
    /// The first gives each unknown its initial value.
    pub steps: Vec<TraceStep>,
}

#[derive(Debug)]
pub struct TraceStep {
    /// The unknowns that were recomputed, by label.
    pub values: Vec<(Label, Update, Fact)>,
    pub worklist: Vec<Label>,
}

impl TraceStep {
    pub fn changes_nothing(&self) -> bool {
        self.values.iter().all(|(_, update, _)| *update == Update::Unchanged)
    }
}

pub(super) struct Tracer<'a, A> {
    pub labels: &'a Labels,
    pub unit: UnitId,
    pub procedure: &'a Procedure,
    pub analysis: &'a A,
    pub symbol: &'a str,
}

impl<A: Textbook> Tracer<'_, A> {
    fn label(&self, node: Node) -> Option<Label> {
        self.labels.get(self.unit, BlockId::new(node))
    }

    /// What flows into `node`: the extremal value if it is the start, and a term for each edge.
    fn terms(&self, node: Node) -> Vec<String> {
        let Tracer { procedure, analysis, symbol, .. } = *self;
        let direction = analysis.direction();
        let extremal = || match analysis.describe(&analysis.start()) {
            values @ Fact::Values(_) => format!("[{values}]"),
            other => other.to_string(),
        };
        let is_start = node == if direction == Direction::Forward { 0 } else { procedure.body.exit().index() };
        let inflows = procedure.cfg.graph.links(node, direction.reversed()).map(|(edge, source)| {
            let Some(label) = self.label(source) else { return extremal() };
            let after = analysis.block_term(procedure, BlockId::new(source), format!("{symbol}{label}"));
            analysis.edge_term(procedure, edge, after)
        });
        is_start.then(extremal).into_iter().chain(inflows).collect()
    }

    fn system(&self, form: Form) -> Vec<String> {
        let [join, at_least] = self.analysis.signs();
        let unknowns = self.procedure.cfg.graph.nodes().filter_map(|node| Some((self.label(node)?, node))).sorted();
        let equation = |(label, node)| {
            let right_side = match &self.terms(node)[..] {
                [] => self.analysis.describe(&self.analysis.bottom()).to_string(),
                [only] => only.clone(),
                several => several.iter().cloned().map(bracketed).join(&format!(" {join} ")),
            };
            format!("{}{label} = {right_side}", self.symbol)
        };
        let constraints = |(label, node)| {
            self.terms(node).into_iter().map(move |term| format!("{}{label} {at_least} {term}", self.symbol))
        };
        if form == Form::Equations {
            unknowns.map(equation).collect()
        } else {
            unknowns.flat_map(constraints).collect()
        }
    }

    pub fn trace(&self, strategy: Strategy, form: Form) -> Result<Trace, Refusal> {
        let cfg = &self.procedure.cfg;
        let direction = self.analysis.direction();
        let mut steps = Vec::<TraceStep>::new();
        let mut shown = 0;
        let record = |step: naive::Step<'_, A::State>| {
            let initial = || cfg.graph.nodes().map(|node| (node, Update::Joined)).collect();
            let updates = if steps.is_empty() { initial() } else { step.updates.to_vec() };
            let values = updates.into_iter().filter_map(|(node, update)| {
                Some((self.label(node)?, update, self.analysis.describe(&step.states[node])))
            });
            let waiting = step.worklist.iter().filter(|_| strategy == Strategy::Worklist);
            let worklist = waiting.filter_map(|&node| self.label(node)).collect();
            let step = TraceStep { values: values.sorted_by_key(|value| value.0).collect(), worklist };
            shown += step.values.len() + step.worklist.len() / 8;
            // The unlabelled exit of the main statement can cost a round in which nothing visible happens.
            let is_repeat = strategy == Strategy::Kleene
                && step.changes_nothing()
                && steps.last().is_some_and(TraceStep::changes_nothing);
            if steps.is_empty() || (!step.values.is_empty() && !is_repeat) {
                steps.push(step);
            }
            if shown > budgets::TRACE_VALUES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        naive::solve(self.analysis, &cfg.graph, cfg.schedule(direction), strategy, record)
            .ok_or(Refusal::TooManySteps(budgets::TRACE_VALUES))?;
        Ok(Trace { unit: self.unit, direction, system: self.system(form), steps })
    }
}
