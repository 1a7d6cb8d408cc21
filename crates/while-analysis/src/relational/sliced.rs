//! The partitioned relational analysis of one slice.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;

use dataflow::{Analysis, Direction, Edge, Graph, Lattice, Node, Schedule};
use rustc_hash::FxHashMap;
use while_syntax::{Action, Body, Expr, Place};

use super::partition::{Event, History, Mark, Partitioned};
use super::problem::{Precondition, Problem};
use super::region::Happening;
use super::slicing::Mask;
use super::{Linear, Relational, Shape};
use crate::values::{Numeric, Scope};

const REMEMBERED_FLAGS: usize = 3;
const NARROWING_ROUNDS: u32 = 1;
/// A loop's hints come from so many seeds, and so many of its own nodes.
const HINTING_SEEDS: usize = 4;
const HINTING_NODES: usize = 200;

/// The states before each seed, or `None` if `steps` ran out first.
pub(super) fn solve<S: Shape>(problem: Problem<'_>, steps: &Cell<i64>) -> Option<Vec<Vec<Relational<S>>>> {
    let analysis = Sliced::<S>::new(problem, steps);
    let solution = dataflow::solve_while(&analysis, &analysis.schedule, || steps.get() > 0)?;
    let at_seed = |&seed: &Node| {
        let mut states: Vec<_> =
            solution.around(&analysis, &analysis.schedule, analysis.numbers[&seed]).0.states().cloned().collect();
        for state in states.iter_mut() {
            problem.reduce(seed, state);
        }
        states
    };
    Some(problem.seeds.iter().map(at_seed).collect())
}

/// Its node 0 is a start that leads to wherever the slice is open.
struct Sliced<'a, S> {
    problem: Problem<'a>,
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Node>,
    graph: Graph,
    schedule: Schedule,
    is_involved: Vec<bool>,
    /// For the heads of the loops that involve the slice.
    hints: FxHashMap<Node, Vec<Linear>>,
    /// The variables that are only ever set to constants and truth values.
    flags: Mask,
    steps: &'a Cell<i64>,
    shape: PhantomData<S>,
}

impl<'a, S: Shape> Sliced<'a, S> {
    fn new(problem: Problem<'a>, steps: &'a Cell<i64>) -> Self {
        let Problem { region, slice, .. } = problem;
        let nodes = slice.nodes();
        let numbers: FxHashMap<Node, Node> = nodes.iter().copied().zip(1..).collect();
        let edges = nodes.iter().flat_map(|&node| {
            let member = slice.members[&node];
            let sources = member.sources(region, node).map(|source| numbers[&source]);
            sources
                .chain((member.is_open || node == Body::ENTRY.index()).then_some(0))
                .zip(std::iter::repeat(numbers[&node]))
        });
        let graph = Graph::new(nodes.len() + 1, edges);
        let schedule = Schedule::new(&graph, 0, Direction::Forward);
        let is_involved: Vec<bool> =
            [false].into_iter().chain(nodes.iter().map(|&node| problem.involves(node))).collect();
        let heads = graph.nodes().filter(|&head| schedule.loop_nodes(head).any(|inner| is_involved[inner]));
        let hints_of = |head| {
            let inside = schedule.loop_nodes(head).take(HINTING_NODES).map(|inner| nodes[inner - 1]);
            (head, problem.hints(problem.seeds.iter().copied().take(HINTING_SEEDS).chain(inside)))
        };
        let hints = heads.map(hints_of).collect();

        let mut flags = Mask::MAX;
        for &node in nodes.iter().filter(|&&node| region.steps[node].happening == Happening::Block) {
            let body = &region.copy_of(node).procedure.body;
            if let Action::Assign(place, value) = body[region.steps[node].block].action
                && let Ok(target) = problem.scope(node).locate(place.variable())
                && !(matches!(body[value], Expr::Number(_) | Expr::Boolean(_)) || body[value].is_condition())
            {
                flags &= !(1 << target.0);
            }
        }
        steps.set(steps.get() - nodes.len() as i64 / 4);
        Sliced { problem, nodes, numbers, graph, schedule, is_involved, hints, flags, steps, shape: PhantomData }
    }

    fn charge(&self, state: &Relational<S>, operations: u64) {
        self.steps.set(self.steps.get() - (operations * state.shape().map_or(0, S::cost)) as i64);
    }

    /// The states after a step, from one state before it.
    fn execute(&self, node: Node, mut state: Relational<S>) -> Vec<Relational<S>> {
        let region = self.problem.region;
        let mut evaluator = self.problem.evaluator(node, ());
        for (parameter, argument) in region.passed(node) {
            let value = evaluator.scope.locate(argument).ok().and_then(|argument| state.variable(argument));
            if let Ok(parameter) = evaluator.scope.locate(parameter) {
                state.assign(parameter, &value);
            }
        }
        for variable in region.forgotten(node).into_iter().filter_map(|variable| evaluator.scope.locate(variable).ok())
        {
            state.forget(variable.index());
        }
        let cases = |state| self.problem.by_sign_of_divisors(node, state).into_iter();
        match region.steps[node].happening {
            Happening::Block if evaluator.procedure.body[evaluator.block].otherwise.is_none() => {
                cases(state).flat_map(|state| evaluator.execute(state).into_states()).collect()
            }
            Happening::Branch(outcome) => {
                cases(state).flat_map(|state| evaluator.branch(state, outcome).into_states()).collect()
            }
            _ => vec![state],
        }
    }

    fn record(&self, node: Node, history: &History, (case, cases): (usize, usize), state: &Relational<S>) -> History {
        let Problem { region, memory, .. } = self.problem;
        let step = region.steps[node];
        let body = &region.copy_of(node).procedure.body;
        if let (Happening::Block, Action::Assign(Place::Scalar(variable), _)) =
            (step.happening, &body[step.block].action)
            && let Some(flag) =
                self.problem.scope(node).locate(*variable).ok().filter(|flag| self.flags >> flag.0 & 1 == 1)
            && let Some(outcome) = state.range(&state.variable(flag)).single().and_then(|only| only.to_i64())
        {
            return history.with(Mark { event: Event::Flag, place: flag.index(), outcome }, REMEMBERED_FLAGS);
        }

        let is_branch =
            matches!(step.happening, Happening::Branch(_)) && memory.branches && !body.is_loop_test(step.block);
        if cases == 1 && !is_branch {
            return history.clone();
        }
        let outcome = 2 * case as i64 + i64::from(step.happening == Happening::Branch(true));
        history
            .with(Mark { event: Event::Choice, place: step.copy << 24 | step.block.index(), outcome }, memory.choices)
    }
}

impl<S: Shape> Analysis for Sliced<'_, S> {
    type State = Partitioned<S>;

    fn bottom(&self) -> Partitioned<S> {
        Partitioned::none()
    }

    fn start(&self) -> Partitioned<S> {
        let mut start = Partitioned::none();
        start.add(
            History::default(),
            Rc::new(Relational::with_products(self.problem.slice.variables.len(), &self.problem.slice.products)),
        );
        start
    }

    fn transfer(&self, number: Node, states: &mut Partitioned<S>) {
        let Some(&node) = number.checked_sub(1).map(|position| &self.nodes[position]) else { return };
        let member = self.problem.slice.members[&node];
        let step = self.problem.region.steps[node];
        let is_return = self.problem.region.copy_of(node).procedure.body[step.block].action == Action::Return;
        let needs_intervals = member.is_open
            || member.leap.is_some()
            || node == Body::ENTRY.index()
            || is_return
            || self.hints.contains_key(&number);
        if !self.is_involved[number] && !needs_intervals {
            return;
        }
        for part in states.take() {
            let mut state = Rc::unwrap_or_clone(part.state);
            self.charge(&state, 1);
            if needs_intervals {
                self.problem.reduce(node, &mut state);
            }
            let results = if self.is_involved[number] { self.execute(node, state) } else { vec![state] };
            let cases = results.len();
            for (case, state) in results.into_iter().enumerate() {
                states.add(self.record(node, &part.history, (case, cases), &state), Rc::new(state));
            }
        }
    }

    /// Forgets the variables that no longer matter, and notes whether a loop has run.
    fn transfer_edge(&self, edge: Edge, states: &mut Partitioned<S>) {
        let (from, to) = self.graph.ends(edge);
        let member = |number: Node| self.problem.slice.members[&self.nodes[number - 1]];
        let kept = member(to).leap.map_or(member(to).before, |leap| leap.kept);
        let dead = if from == 0 { 0 } else { (member(from).before | member(from).after) & !kept };
        let precondition = self
            .problem
            .precondition
            .filter(|_| from == 0 && self.nodes[to - 1] == Body::ENTRY.index() && !member(to).is_open);
        let is_loop = self.hints.contains_key(&to);
        if dead == 0 && precondition.is_none() && !is_loop {
            return;
        }
        for mut part in states.take() {
            for position in (0..Mask::BITS as usize).filter(|position| dead >> position & 1 == 1) {
                Rc::make_mut(&mut part.state).forget(position);
            }
            if let Some(Precondition { variables, state }) = precondition {
                let followed = |own: usize| {
                    self.problem
                        .slice
                        .position(variables.get(own)?.index())
                        .filter(|position| member(to).before >> position & 1 == 1)
                };
                Rc::make_mut(&mut part.state).adopt(state, followed);
            }
            let mut history = part.history.without(|mark| mark.event == Event::Flag && dead >> mark.place & 1 == 1);
            if is_loop {
                history = history.with(
                    Mark { event: Event::Loop, place: to, outcome: self.schedule.closes_loop(from, to).into() },
                    self.problem.memory.loops,
                );
            }
            self.charge(&part.state, 1);
            states.add(history, part.state);
        }
    }

    fn widens(&self) -> bool {
        true
    }

    fn widen(&self, head: Node, _round: u32, states: &mut Partitioned<S>, next: &Partitioned<S>) {
        for state in next.states() {
            self.charge(state, 8);
        }
        states.widen(next, self.hints.get(&head).map_or(&[], Vec::as_slice));
    }

    fn narrow(&self, round: u32, states: &mut Partitioned<S>, next: &Partitioned<S>) -> bool {
        let improves = round < NARROWING_ROUNDS && !states.leq(next);
        if improves {
            states.clone_from(next);
        }
        improves
    }
}
