//! Puts a student's values into the equations, to see which of them each value breaks.

use std::collections::HashMap;

use dataflow::{Lattice, Node, naive};

use crate::report::fact::Fact;
use crate::report::system::{System, Unknown, operand};
use crate::report::textbook::Textbook;

/// The equation of one unknown, with a student's values on its right side.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Substitution {
    pub unknown: Unknown,
    /// The given unknowns that the right side depends on.
    pub sources: Vec<Unknown>,
    pub right_side: String,
    /// `None` if the analysis cannot compute with the student's values.
    pub value: Option<Fact>,
    /// What the analysis makes of the student's own value. It lacks any element that the analysis does not have.
    pub understood: Option<Fact>,
    /// Whether the student's value is at least as precise as the solution.
    pub is_below_solution: bool,
}

/// An unknown that is not given is worked out from at most so many others in a row, and otherwise taken from the solution.
const DEEPEST: usize = 64;

struct Evaluation<'a, 's, A: Textbook> {
    system: &'a System<'s, A>,
    solution: Vec<A::State>,
    given: Vec<Option<A::State>>,
    /// Each with the given nodes that it comes from.
    derived: HashMap<Node, (A::State, Vec<Node>)>,
}

impl<A: Textbook> Evaluation<'_, '_, A> {
    fn right_side(&mut self, node: Node, depth: usize) -> (A::State, Vec<Node>) {
        let (system, mut sources) = (self.system, Vec::new());
        let state = |source| {
            let (state, from) = self.state(source, depth);
            sources.extend(from);
            state
        };
        let value = naive::equation(system, &system.graph, &system.schedule, state, node);
        sources.sort_unstable();
        sources.dedup();
        (value, sources)
    }

    fn state(&mut self, node: Node, depth: usize) -> (A::State, Vec<Node>) {
        if let Some(given) = &self.given[node] {
            return (given.clone(), vec![node]);
        }
        if !self.derived.contains_key(&node) {
            // A loop of such nodes ends at this entry.
            self.derived.insert(node, (self.solution[node].clone(), Vec::new()));
            if depth < DEEPEST {
                let value = self.right_side(node, depth + 1);
                self.derived.insert(node, value);
            }
        }
        self.derived[&node].clone()
    }
}

impl<A: Textbook> System<'_, A> {
    /// One for each unknown that has an answer.
    pub fn substitute(&self, answers: &HashMap<Unknown, Fact>) -> Vec<Substitution> {
        let mut solution = vec![self.analysis.bottom(); self.graph.nodes().len()];
        dataflow::solve(self, &self.schedule).sweep(self, &self.schedule, |node, state| solution[node] = state.clone());
        let answer = |node: Node| answers.get(&self.unknowns[node]?);
        let restated: Vec<_> =
            self.graph.nodes().map(|node| self.analysis.restate(&solution[node], answer(node)?)).collect();
        let given = self
            .graph
            .nodes()
            .map(|node| answer(node).map(|_| restated[node].as_ref().unwrap_or(&solution[node]).clone()));
        let mut evaluation = Evaluation { system: self, given: given.collect(), solution, derived: HashMap::new() };
        let mut operands = HashMap::new();
        for (node, unknown) in self.graph.nodes().filter_map(|node| Some((node, self.unknowns[node]?))) {
            let mut derived = || self.analysis.describe(&evaluation.state(node, 0).0);
            operands.insert(unknown, answer(node).map(operand).unwrap_or_else(|| operand(&derived())));
        }
        let substitution = |node: Node| {
            let unknown = self.unknowns[node].filter(|_| answer(node).is_some())?;
            let (value, sources) = evaluation.right_side(node, 0);
            let is_understood = sources.iter().chain([&node]).all(|&own| restated[own].is_some());
            Some(Substitution {
                unknown,
                sources: sources.into_iter().filter_map(|source| self.unknowns[source]).collect(),
                right_side: self.right_side(node, &|other| operands[&other].clone()),
                value: is_understood.then(|| self.analysis.describe(&value)),
                understood: restated[node].as_ref().map(|own| self.analysis.describe(own)),
                is_below_solution: restated[node].as_ref().is_some_and(|own| own.leq(&evaluation.solution[node])),
            })
        };
        self.graph.nodes().filter_map(substitution).collect()
    }
}
