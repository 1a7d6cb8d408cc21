//! The partitioned relational analysis of one slice.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;

use dataflow::{Analysis, Direction, Edge, Graph, Lattice, Node, Schedule};
use domains::cone::cone_operations;
use domains::linear::{Linear, Shape};
use domains::partition::Partitioned;
use domains::relational::Relational;
use rustc_hash::FxHashMap;
use while_analysis::flow::instruction::{Instruction, Rvalue};
use while_analysis::values::evaluate::Scope;
use while_analysis::values::numeric::Numeric;
use while_syntax::{Action, Body, Expr, ExprId};

use crate::budgets;
use crate::slices::history::{Event, History, Mark};
use crate::slices::inlining::NodeKind;
use crate::slices::problem::{Precondition, Problem};
use crate::slices::slicing::{Mask, has};

type States<S> = Partitioned<History, Relational<S>>;

/// The steps that a slice has left.
pub(crate) struct Steps {
    left: Cell<i64>,
    cone_operations_at_start: u64,
}

impl Steps {
    pub fn new(allowed: i64) -> Steps {
        Steps { left: Cell::new(allowed), cone_operations_at_start: cone_operations() }
    }

    fn spend(&self, steps: u64) {
        self.left.set(self.left.get() - steps as i64);
    }

    pub fn left(&self) -> i64 {
        let in_cones = (cone_operations() - self.cone_operations_at_start) / budgets::CONE_OPERATIONS_PER_STEP;
        self.left.get() - in_cones as i64
    }
}

/// The states before each seed, or `None` if `steps` ran out first.
pub(crate) fn states_at_seeds<S: Shape>(problem: Problem<'_>, steps: &Steps) -> Option<Vec<Vec<Relational<S>>>> {
    let analysis = SliceAnalysis::<S>::new(problem, steps);
    let solution = dataflow::solve_while(&analysis, &analysis.schedule, || steps.left() > 0)?;
    let at_seed = |&seed: &Node| {
        let (before, _) = solution.around(&analysis, &analysis.schedule, analysis.numbers[&seed]);
        let mut states: Vec<_> = before.states().cloned().collect();
        states.iter_mut().for_each(|state| problem.reduce(seed, state));
        states
    };
    Some(problem.seeds.iter().map(at_seed).collect())
}

/// Its node 0 is an extra start node, with an edge to the entry and to each member where the backward walk stopped.
struct SliceAnalysis<'a, S> {
    problem: Problem<'a>,
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Node>,
    graph: Graph,
    schedule: Schedule,
    is_involved: Vec<bool>,
    /// Only the heads of the loops that involve the slice have hints.
    hints: FxHashMap<Node, Vec<Linear>>,
    /// The variables that the slice sets to no expression but a constant or a condition.
    flags: Mask,
    steps: &'a Steps,
    shape: PhantomData<S>,
}

impl<'a, S: Shape> SliceAnalysis<'a, S> {
    fn new(problem: Problem<'a>, steps: &'a Steps) -> Self {
        let Problem { inlined, slice, .. } = problem;
        let nodes = slice.nodes();
        let numbers: FxHashMap<Node, Node> = nodes.iter().copied().zip(1..).collect();
        let edges = nodes.iter().flat_map(|&node| {
            let member = &slice.members[&node];
            let start = (member.is_boundary || node == Body::ENTRY.index()).then_some(0);
            member.sources.iter().map(|source| numbers[source]).chain(start).zip(std::iter::repeat(numbers[&node]))
        });
        let graph = Graph::new(nodes.len() + 1, edges);
        let schedule = Schedule::new(&graph, 0, Direction::Forward);
        let is_involved: Vec<bool> =
            [false].into_iter().chain(nodes.iter().map(|&node| problem.involves(node))).collect();
        let heads = graph.nodes().filter(|&head| schedule.loop_nodes(head).any(|inner| is_involved[inner]));
        let hints_of = |head| {
            let inside = schedule.loop_nodes(head).take(budgets::HINTING_NODES).map(|inner| nodes[inner - 1]);
            (head, problem.hints(problem.seeds.iter().copied().take(budgets::HINTING_CHECKS).chain(inside)))
        };
        let hints = heads.map(hints_of).collect();

        let mut flags = Mask::MAX;
        for &node in &nodes {
            let body = &inlined.copy_of(node).procedure.body;
            let is_truth =
                |value: ExprId| matches!(body[value], Expr::Number(_) | Expr::Boolean(_)) || body[value].is_condition();
            for instruction in inlined.instructions(node) {
                if let Some(Ok(target)) = instruction.target().map(|target| problem.scope(node).locate(target))
                    && instruction.expressions().last().is_some_and(|value| !is_truth(value))
                {
                    flags &= !(1 << target.0);
                }
            }
        }
        steps.spend(nodes.len() as u64 / 4);
        SliceAnalysis { problem, nodes, numbers, graph, schedule, is_involved, hints, flags, steps, shape: PhantomData }
    }

    fn charge(&self, state: &Relational<S>, operations: u64) {
        self.steps.spend(operations * state.shape().map_or(0, S::cost));
    }

    /// The states after a node, from one state before it.
    fn execute(&self, node: Node, state: Relational<S>) -> Vec<Relational<S>> {
        let inlined = self.problem.inlined;
        let (mut evaluator, instructions) = (self.problem.evaluator(node, ()), inlined.instructions(node));
        let cases = |state| self.problem.by_sign_of_divisors(node, state).into_iter();
        let mut run = |state| evaluator.run(state, &instructions).into_states();
        match inlined.origins[node].kind {
            _ if instructions.is_empty() => vec![state],
            NodeKind::Block => cases(state).flat_map(run).collect(),
            NodeKind::SkippedCall | NodeKind::Enter | NodeKind::Recursion => run(state).collect(),
            NodeKind::Branch(way) => {
                cases(state).flat_map(|state| evaluator.branch(state, way).into_states()).collect()
            }
        }
    }

    fn record(&self, node: Node, history: &History, (case, cases): (usize, usize), state: &Relational<S>) -> History {
        let Problem { inlined, partitioning, .. } = self.problem;
        let origin = inlined.origins[node];
        let body = &inlined.copy_of(node).procedure.body;
        if let [Instruction::Assign(variable, Rvalue::Expression(_))] = inlined.instructions(node)[..]
            && let Some(flag) = self.problem.scope(node).locate(variable).ok().filter(|x| has(self.flags, x.index()))
            && let Some(outcome) = state.range(&state.variable(flag)).single().and_then(|only| only.to_i64())
        {
            return history.with(Mark { event: Event::Flag, site: flag.index(), outcome }, budgets::REMEMBERED_FLAGS);
        }

        let is_branch =
            matches!(origin.kind, NodeKind::Branch(_)) && partitioning.branches && !body.is_loop_test(origin.block);
        if cases == 1 && !is_branch {
            return history.clone();
        }
        let outcome = 2 * case as i64 + i64::from(origin.kind == NodeKind::Branch(true));
        let site = origin.copy << 24 | origin.block.index();
        history.with(Mark { event: Event::Choice, site, outcome }, partitioning.choices)
    }
}

impl<S: Shape> Analysis for SliceAnalysis<'_, S> {
    type State = States<S>;

    fn bottom(&self) -> States<S> {
        Partitioned::none()
    }

    fn start(&self) -> States<S> {
        let (slice, mut start) = (self.problem.slice, Partitioned::none());
        start.add(History::default(), Rc::new(Relational::with_products(slice.variables.len(), &slice.products)));
        start
    }

    fn transfer(&self, number: Node, states: &mut States<S>) {
        let Some(&node) = number.checked_sub(1).map(|position| &self.nodes[position]) else { return };
        let member = &self.problem.slice.members[&node];
        let (procedure, block) = self.problem.inlined.block(node);
        let is_entry_or_return = node == Body::ENTRY.index() || procedure.body[block].action == Action::Return;
        let needs_intervals =
            member.is_boundary || member.shortcut.is_some() || is_entry_or_return || self.hints.contains_key(&number);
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
            for (case, state) in results.into_iter().enumerate().filter(|(_, state)| !state.is_bottom()) {
                states.add(self.record(node, &part.key, (case, cases), &state), Rc::new(state));
            }
        }
    }

    /// Forgets the variables that no longer matter, and notes whether a loop has run.
    fn transfer_edge(&self, edge: Edge, states: &mut States<S>) {
        let (from, to) = self.graph.ends(edge);
        let Problem { slice, precondition, partitioning, .. } = self.problem;
        let member = |number: Node| &slice.members[&self.nodes[number - 1]];
        let kept = member(to).shortcut.unwrap_or(member(to).before);
        let dead = if from == 0 { 0 } else { (member(from).before | member(from).after) & !kept };
        let is_entry = from == 0 && self.nodes[to - 1] == Body::ENTRY.index() && !member(to).is_boundary;
        let precondition = precondition.filter(|_| is_entry);
        let is_loop = self.hints.contains_key(&to);
        if dead == 0 && precondition.is_none() && !is_loop {
            return;
        }
        for mut part in states.take() {
            for position in (0..Mask::BITS as usize).filter(|&position| has(dead, position)) {
                Rc::make_mut(&mut part.state).forget(position);
            }
            if let Some(Precondition { variables, state }) = precondition {
                let followed =
                    |own: usize| slice.position(variables.get(own)?.index()).filter(|&at| has(member(to).before, at));
                Rc::make_mut(&mut part.state).adopt(state, followed);
            }
            let mut history = part.key.without(|mark| mark.event == Event::Flag && has(dead, mark.site));
            if is_loop {
                let outcome = self.schedule.closes_loop(from, to).into();
                history = history.with(Mark { event: Event::Loop, site: to, outcome }, partitioning.loops);
            }
            self.charge(&part.state, 1);
            if !part.state.is_bottom() {
                states.add(history, part.state);
            }
        }
    }

    fn widens(&self) -> bool {
        true
    }

    fn widen(&self, head: Node, _round: u32, states: &mut States<S>, next: &States<S>) {
        next.states().for_each(|state| self.charge(state, budgets::OPERATIONS_PER_WIDENING));
        let hints = self.hints.get(&head).map_or(&[][..], Vec::as_slice);
        states.widen(next, |state, next, growth| match growth.checked_sub(budgets::RELATIONAL_JOINS) {
            None => state.join(next),
            Some(round) => state.widen_with(next, round, hints),
        });
    }

    fn narrow(&self, round: u32, states: &mut States<S>, next: &States<S>) -> bool {
        let improves = round < budgets::RELATIONAL_NARROWING_ROUNDS && !states.leq(next);
        if improves {
            states.clone_from(next);
        }
        improves
    }
}
