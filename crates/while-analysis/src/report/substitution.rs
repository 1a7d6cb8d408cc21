//! Puts a student's values into the equations, to see which of them each value breaks.

use std::collections::HashMap;

use dataflow::{Analysis, Lattice, Node, naive};
use while_syntax::Label;

use crate::report::fact::Fact;
use crate::report::system::{System, Unknown, operand};
use crate::report::textbook::Textbook;

/// What an equation is for. A branch and the end follow from the unknowns, and nothing follows from them.
#[derive(Clone, Copy, Debug)]
pub enum LeftSide {
    Unknown(Unknown),
    Branch(Label, bool),
    End,
}

/// One equation, with a student's values on its right side.
#[derive(Clone, Debug)]
pub struct Substitution {
    pub left_side: LeftSide,
    /// The given unknowns that the right side depends on.
    pub sources: Vec<Unknown>,
    /// Only that of an unknown is written out.
    pub right_side: String,
    /// `None` if the analysis cannot compute with the student's values.
    pub value: Option<Fact>,
    /// What the analysis makes of the student's own value. It lacks any element that the analysis does not have.
    pub understood: Option<Fact>,
    /// The solution of these equations, if the student's value is at least as precise.
    pub upper_bound: Option<Fact>,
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
    /// One for each unknown that has an answer, for the branches that leave it, and for the end.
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
        let equation = |left_side, (value, sources): (A::State, Vec<Node>)| Substitution {
            left_side,
            value: sources.iter().all(|&source| restated[source].is_some()).then(|| self.analysis.describe(&value)),
            sources: sources.into_iter().filter_map(|source| self.unknowns[source]).collect(),
            right_side: String::new(),
            understood: None,
            upper_bound: None,
        };
        let mut equations = Vec::from_iter(self.end().map(|end| equation(LeftSide::End, evaluation.state(end, 0))));
        for node in self.graph.nodes().filter(|&node| answer(node).is_some()) {
            let Some(unknown) = self.unknowns[node] else { continue };
            for (edge, outcome) in self.branches(node) {
                let (mut state, sources) = evaluation.state(node, 0);
                self.transfer_edge(edge, &mut state);
                equations.push(equation(LeftSide::Branch(unknown.0, outcome), (state, sources)));
            }
            let substituted = equation(LeftSide::Unknown(unknown), evaluation.right_side(node, 0));
            let (given, solution) = (restated[node].as_ref(), &evaluation.solution[node]);
            equations.push(Substitution {
                right_side: self.right_side(node, &|other| operands[&other].clone()),
                value: substituted.value.filter(|_| given.is_some()),
                understood: given.map(|given| self.analysis.describe(given)),
                upper_bound: given.filter(|given| given.leq(solution)).map(|_| self.analysis.describe(solution)),
                ..substituted
            });
        }
        equations
    }
}
