//! Each step of solving the equations of one procedure.

use std::ops::ControlFlow;

use dataflow::Direction;
use dataflow::naive::{self, Order, Update};
use itertools::Itertools;
use while_syntax::UnitId;

use crate::budgets;
use crate::report::fact::Fact;
use crate::report::refusal::Refusal;
use crate::report::request::Request;
use crate::report::system::{System, Unknown};
use crate::report::textbook::Textbook;

#[derive(Debug)]
pub struct Trace {
    pub unit: UnitId,
    pub direction: Direction,
    pub system: Vec<String>,
    /// The first gives each unknown its initial value.
    pub steps: Vec<TraceStep>,
}

#[derive(Debug)]
pub struct TraceStep {
    /// The unknowns that were recomputed, in order.
    pub values: Vec<(Unknown, Update, Fact)>,
    /// Each item is one unknown, or the two at the ends of an edge.
    pub worklist: Vec<Vec<Unknown>>,
}

impl TraceStep {
    pub fn changes_nothing(&self) -> bool {
        self.values.iter().all(|(_, update, _)| *update == Update::Unchanged)
    }
}

impl<A: Textbook> System<'_, A> {
    fn shown_worklist(&self, order: Order, items: impl Iterator<Item = usize>) -> Vec<Vec<Unknown>> {
        let pair = |edge| {
            let (from, to) = self.graph.ends(edge);
            let ends = if self.analysis.direction() == Direction::Forward { [from, to] } else { [to, from] };
            Some(vec![self.owner(ends[0])?, self.unknowns[ends[1]]?])
        };
        match order {
            Order::Edges => items.filter_map(pair).collect(),
            Order::Worklist | Order::Lifo => {
                items.filter_map(|node| self.owner(node)).unique().map(|owned| vec![owned]).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn iterate(&self, symbol: &str, request: &Request) -> Result<Trace, Refusal> {
        let mut steps = Vec::<TraceStep>::new();
        let (order, mut shown, mut head) = (request.order, 0, None);
        let mut size = 0;
        let record = |step: naive::Step<'_, A::State>| {
            // In the book's algorithm the extremal labels start with the extremal value.
            let followed = std::mem::replace(&mut head, step.worklist.front().copied());
            if order == Order::Edges && steps.len() == 1 && self.shown_worklist(order, followed.into_iter()).is_empty()
            {
                steps.clear();
            }
            let initial = || self.graph.nodes().map(|node| (node, Update::Joined)).collect();
            let updates = if steps.is_empty() { initial() } else { step.updates.to_vec() };
            let values = updates.into_iter().filter_map(|(node, update)| {
                let unknown = self.unknowns[node].filter(|_| size <= budgets::TABLE_VALUES)?;
                let fact = self.analysis.describe(&step.states[node]);
                size += fact.size();
                Some((unknown, update, fact))
            });
            let worklist = self.shown_worklist(order, step.worklist.iter().copied());
            let step = TraceStep { values: values.sorted_by_key(|value| value.0).collect(), worklist };
            shown += step.values.len() + step.worklist.len() / 8;
            // Blocks without a label can cost a round in which nothing visible happens.
            if order.has_rounds() && steps.len() > 1 {
                steps.pop_if(|last| last.changes_nothing());
            }
            if steps.is_empty() || !step.values.is_empty() {
                steps.push(step);
            }
            let is_full = shown > budgets::TRACE_VALUES || size > budgets::TABLE_VALUES;
            if is_full { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solved = naive::solve(self, &self.graph, &self.schedule, order, record);
        if size > budgets::TABLE_VALUES {
            return Err(Refusal::TooManyValues(budgets::TABLE_VALUES));
        }
        solved.ok_or(Refusal::TooManySteps(budgets::TRACE_VALUES))?;
        Ok(Trace {
            unit: self.unit,
            direction: self.analysis.direction(),
            system: self.lines(symbol, request.form),
            steps,
        })
    }
}
