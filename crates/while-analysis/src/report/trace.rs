//! The equations of one procedure, and each step of solving them.

use std::collections::HashMap;
use std::ops::ControlFlow;

use dataflow::naive::{self, Strategy, Update};
use dataflow::{Direction, Node};
use itertools::Itertools;
use while_syntax::{BlockId, Label, Program, UnitId};

use crate::budgets;
use crate::flow::procedure::Procedure;
use crate::flow::shown::ShownEdge;
use crate::report::fact::Fact;
use crate::report::refusal::Refusal;
use crate::report::textbook::{Textbook, bracketed, joint_kill_and_gen, kill_gen_term};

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
    program: &'a Program,
    unit: UnitId,
    procedure: &'a Procedure,
    analysis: &'a A,
    symbol: &'a str,
    starts: Vec<BlockId>,
    /// For each block, the edges whose facts flow into it.
    inflows: HashMap<BlockId, Vec<ShownEdge>>,
}

impl<'a, A: Textbook> Tracer<'a, A> {
    pub fn new(program: &'a Program, unit: UnitId, procedure: &'a Procedure, analysis: &'a A, symbol: &'a str) -> Self {
        let target = |edge: &ShownEdge| if analysis.direction() == Direction::Forward { edge.to } else { edge.from };
        let inflows = procedure.cfg.shown_edges(&procedure.body).into_iter().into_group_map_by(target);
        Tracer { program, unit, procedure, analysis, symbol, starts: procedure.body.starts(), inflows }
    }

    /// The label whose unknown is the state of this node.
    fn label(&self, node: Node) -> Option<Label> {
        let block = self.procedure.body.shown_for(BlockId::new(node));
        let holder = if self.analysis.direction() == Direction::Forward { self.starts[block.index()] } else { block };
        self.program.labels().get(self.unit, block).filter(|_| holder.index() == node)
    }

    /// The transfer function of a block and its hidden parts, applied to `argument`.
    fn block_term(&self, block: BlockId, argument: String) -> String {
        let (body, start) = (&self.procedure.body, self.starts[block.index()]);
        match joint_kill_and_gen(self.analysis, body, start, block) {
            _ if start == block => self.analysis.block_term(self.procedure, block, argument),
            Some(sets) => kill_gen_term(argument, sets),
            None if body[block].otherwise.is_some() => format!("⟦…⟧({argument})"),
            None => format!("⟦{}⟧({argument})", self.program.show_block(self.unit, block)),
        }
    }

    /// What flows into `node`: the extremal value if it is the start, and a term for each edge.
    fn terms(&self, node: Node) -> Vec<String> {
        let Tracer { procedure, analysis, symbol, .. } = *self;
        let is_forward = analysis.direction() == Direction::Forward;
        let extremal = || match analysis.describe(&analysis.start()) {
            values @ Fact::Values(_) => format!("[{values}]"),
            other => other.to_string(),
        };
        let is_start = node == if is_forward { 0 } else { procedure.body.exit().index() };
        let edges = self.inflows.get(&procedure.body.shown_for(BlockId::new(node)));
        let inflows = edges.into_iter().flatten().map(|edge| {
            let source = if is_forward { edge.from } else { edge.to };
            let term = self.program.labels().get(self.unit, source).map_or_else(extremal, |label| {
                analysis.edge_term(procedure, edge.first, self.block_term(source, format!("{symbol}{label}")))
            });
            if edge.is_indirect { format!("⟦…⟧({term})") } else { term }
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
            let shown_for = |&node| self.procedure.body.shown_for(BlockId::new(node));
            let labels = waiting.filter_map(|node| self.program.labels().get(self.unit, shown_for(node)));
            let worklist = labels.unique().collect();
            let step = TraceStep { values: values.sorted_by_key(|value| value.0).collect(), worklist };
            shown += step.values.len() + step.worklist.len() / 8;
            // Blocks without a label can cost a round in which nothing visible happens.
            if strategy == Strategy::Kleene && steps.len() > 1 {
                steps.pop_if(|last| last.changes_nothing());
            }
            if steps.is_empty() || !step.values.is_empty() {
                steps.push(step);
            }
            if shown > budgets::TRACE_VALUES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        naive::solve(self.analysis, &cfg.graph, cfg.schedule(direction), strategy, record)
            .ok_or(Refusal::TooManySteps(budgets::TRACE_VALUES))?;
        Ok(Trace { unit: self.unit, direction, system: self.system(form), steps })
    }
}
