//! An analysis that is put together at run time, such as from a user's script, and how the solvers run it.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use dataflow::{Analysis, Direction, Edge, Lattice, Node};
use smallvec::SmallVec;
use while_syntax::{Action, BlockId, Body};

use crate::budgets;
use crate::flow::cfg::EdgeKind;
use crate::flow::inputs::{Db, File};
use crate::flow::procedure::{CallSite, Procedure};
use crate::report::fact::Fact;
use crate::report::textbook::Textbook;
use crate::values::contextual::Contextual;
use crate::values::transfer::OverCall;

/// A monotone framework for one program. Wherever a fact is optional, `None` says that no run gets there.
///
/// "Before" and "after" follow its direction, so a backward one enters a callee at its end.
pub trait Framework {
    type Fact: Clone + Eq + Hash;

    fn direction(&self) -> Direction;
    fn bottom(&self) -> Option<Self::Fact>;
    fn start(&self) -> Option<Self::Fact>;
    fn join(&self, a: &Self::Fact, b: &Self::Fact) -> Self::Fact;

    /// Whether [`Framework::widen`] can give more than `new`.
    fn widens(&self) -> bool;
    /// `new` is above `old`. `head` is that of a loop, or for a recursion the entry.
    fn widen(&self, procedure: &Procedure, head: BlockId, round: u32, old: &Self::Fact, new: &Self::Fact)
    -> Self::Fact;

    fn transfer(&self, procedure: &Procedure, block: BlockId, fact: &Self::Fact) -> Option<Self::Fact>;
    /// Whether [`Framework::edge`] can change a fact.
    fn has_edges(&self) -> bool;
    fn edge(&self, procedure: &Procedure, test: BlockId, outcome: bool, fact: &Self::Fact) -> Option<Self::Fact>;
    /// The callee's first fact.
    fn enter(&self, caller: &Procedure, site: &CallSite, fact: &Self::Fact) -> Option<Self::Fact>;
    /// The caller's fact past the call, from its fact `before` the call and the callee's last.
    fn resume(
        &self,
        caller: &Procedure,
        site: &CallSite,
        before: &Self::Fact,
        after: &Self::Fact,
    ) -> Option<Self::Fact>;

    fn describe(&self, procedure: &Procedure, fact: &Self::Fact) -> Fact;
    /// As [`Textbook::restate`].
    fn restate(&self, procedure: &Procedure, like: &Self::Fact, shown: &Fact) -> Option<Self::Fact>;
    /// As [`Textbook::signs`].
    fn signs(&self) -> [&'static str; 2];

    /// Whether one of these functions has gone wrong. The solvers then stop, and their results mean nothing.
    fn has_failed(&self) -> bool;
    /// Says what has gone wrong, and makes the framework usable again.
    fn take_failure(&self) -> Option<String>;
}

/// What all the states of one solution share.
pub(super) struct Solving<F> {
    pub framework: Rc<F>,
    /// Whether facts stay apart where paths meet, which gives the meet over all paths.
    pub keeps_paths: bool,
    pub has_overflowed: Cell<bool>,
}

/// No fact if it is unreachable, and otherwise one, or one for each path.
pub(super) struct State<F: Framework> {
    run: Option<Rc<Solving<F>>>,
    facts: SmallVec<[F::Fact; 1]>,
}

impl<F: Framework> State<F> {
    pub fn new(run: &Rc<Solving<F>>, facts: impl IntoIterator<Item = F::Fact>) -> Self {
        let mut state = State { run: Some(run.clone()), facts: SmallVec::new() };
        facts.into_iter().for_each(|fact| state.add(fact));
        state
    }

    fn add(&mut self, fact: F::Fact) {
        let Some(run) = &self.run else { return };
        let is_below = |a: &F::Fact, b: &F::Fact| run.framework.join(a, b) == *b;
        run.has_overflowed.update(|has| has || self.facts.len() > budgets::PATH_RESULTS);
        if !run.keeps_paths || run.has_overflowed.get() {
            let joined = self.facts.drain(..).fold(fact, |joined, known| run.framework.join(&known, &joined));
            self.facts.push(joined);
        } else if !self.facts.iter().any(|known| is_below(&fact, known)) {
            self.facts.retain(|known| !is_below(known, &fact));
            self.facts.push(fact);
        }
    }

    pub fn map(&self, change: impl Fn(&F, &F::Fact) -> Option<F::Fact>) -> Self {
        let Some(run) = &self.run else { return self.clone() };
        State::new(run, self.facts.iter().filter_map(|fact| change(&run.framework, fact)))
    }

    /// The join of its facts.
    pub fn fact(&self) -> Option<F::Fact> {
        let run = self.run.as_ref()?;
        self.facts.iter().cloned().reduce(|a, b| run.framework.join(&a, &b))
    }

    /// The state on the other side of a block.
    pub fn across(&self, procedure: &Procedure, block: BlockId) -> Self {
        let is_end = procedure.body[block].action == Action::Halt && procedure.body[block].next.is_none();
        let transfer = |framework: &F, fact: &F::Fact| framework.transfer(procedure, block, fact);
        match &self.run {
            // No edge leads back from the end of the program to a `halt` in a procedure.
            Some(run) if is_end && run.framework.direction() == Direction::Backward => {
                State::new(run, run.framework.start()).map(transfer)
            }
            _ => self.map(transfer),
        }
    }

    fn widen(&mut self, procedure: &Procedure, head: BlockId, round: u32, next: &Self) {
        let old = self.fact();
        self.join(next);
        if let (Some(old), Some(run), [new]) = (old, &self.run, &mut self.facts[..]) {
            *new = run.framework.widen(procedure, head, round, &old, new);
        }
    }
}

impl<F: Framework> Clone for State<F> {
    fn clone(&self) -> Self {
        State { run: self.run.clone(), facts: self.facts.clone() }
    }
}

impl<F: Framework> PartialEq for State<F> {
    fn eq(&self, other: &Self) -> bool {
        self.facts == other.facts
    }
}

impl<F: Framework> Eq for State<F> {}

impl<F: Framework> Hash for State<F> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.facts.hash(hasher);
    }
}

impl<F: Framework> Lattice for State<F> {
    fn join(&mut self, other: &Self) {
        self.run = self.run.take().or_else(|| other.run.clone());
        other.facts.iter().for_each(|fact| self.add(fact.clone()));
    }

    fn leq(&self, other: &Self) -> bool {
        let Some(Solving { framework, .. }) = self.run.as_deref() else { return true };
        let is_covered = |fact| other.facts.iter().any(|known| framework.join(known, fact) == *known);
        self.facts.iter().all(is_covered) || framework.has_failed()
    }
}

impl<F: Framework> Contextual for State<F> {
    fn unreached() -> Self {
        State { run: None, facts: SmallVec::new() }
    }

    fn is_unreached(&self) -> bool {
        self.facts.is_empty()
    }

    fn solve_body(
        &self,
        db: &Db,
        procedure: &Procedure,
        call: OverCall<'_, Self>,
        replay: OverCall<'_, Self>,
    ) -> (Vec<Self>, Self) {
        let mut before = vec![Self::unreached(); procedure.body.blocks.len()];
        let Some(run) = &self.run else { return (before, Self::unreached()) };
        let problem = Problem { db, run, procedure, start: self.clone(), over_call: call };
        let schedule = procedure.cfg.schedule(problem.direction());
        let solution = dataflow::solve(&problem, schedule);
        let last = if problem.direction() == Direction::Forward { procedure.body.exit() } else { Body::ENTRY };
        solution.sweep(&Problem { over_call: replay, ..problem }, schedule, |node, state| before[node] = state.clone());
        let exit = before[last.index()].across(procedure, last);
        (before, exit)
    }

    fn cases(&self) -> Option<Vec<Self>> {
        let run = self.run.as_ref().filter(|_| self.facts.len() > 1)?;
        Some(self.facts.iter().map(|fact| State::new(run, [fact.clone()])).collect())
    }

    fn enter(&self, caller: &Procedure, site: &CallSite) -> Self {
        self.map(|framework, fact| framework.enter(caller, site, fact))
    }

    fn resume(&self, caller: &Procedure, site: &CallSite, exit: &Self) -> Self {
        let Some(run) = &self.run else { return self.clone() };
        // A recursion is solved upward from the bottom, like a loop.
        let bottom = exit.is_unreached().then(|| run.framework.bottom()).flatten();
        let pairs = itertools::iproduct!(&self.facts, exit.facts.iter().chain(&bottom));
        State::new(run, pairs.filter_map(|(before, after)| run.framework.resume(caller, site, before, after)))
    }

    fn small_assumption(&self, _: &Procedure) -> Self {
        self.clone()
    }

    fn widen_boundary(&mut self, _: &Db, procedure: &Procedure, next: &Self, round: u32) {
        self.widen(procedure, Body::ENTRY, round, next);
    }
}

/// One procedure as a dataflow problem.
pub(super) struct Problem<'a, F: Framework> {
    pub db: &'a Db,
    pub run: &'a Rc<Solving<F>>,
    pub procedure: &'a Procedure,
    pub start: State<F>,
    pub over_call: OverCall<'a, State<F>>,
}

impl<F: Framework> Analysis for Problem<'_, F> {
    type State = State<F>;

    fn bottom(&self) -> State<F> {
        State::new(self.run, self.run.framework.bottom())
    }

    fn start(&self) -> State<F> {
        if self.start.is_unreached() { self.bottom() } else { self.start.clone() }
    }

    fn transfer(&self, node: Node, state: &mut State<F>) {
        *state = state.across(self.procedure, BlockId::new(node));
    }

    fn transfer_edge(&self, edge: Edge, state: &mut State<F>) {
        match self.procedure.cfg.edge(edge) {
            (_, EdgeKind::Next) => {}
            (test, EdgeKind::Branch(outcome)) => {
                *state = state.map(|framework, fact| framework.edge(self.procedure, test, outcome, fact));
            }
            (call, EdgeKind::OverCall) => (self.over_call)(self.procedure.call_at(call), state),
        }
    }

    fn widens(&self) -> bool {
        self.run.framework.widens()
    }

    fn widen(&self, head: Node, round: u32, state: &mut State<F>, next: &State<F>) {
        let delay = if self.widens() { File::get(self.db).options(self.db).widening_delay } else { 0 };
        match round.checked_sub(delay) {
            Some(round) => state.widen(self.procedure, BlockId::new(head), round, next),
            None => state.join(next),
        }
    }

    fn narrow(&self, round: u32, state: &mut State<F>, next: &State<F>) -> bool {
        let narrows =
            self.widens() && round < budgets::NARROWING_ROUNDS && File::get(self.db).options(self.db).narrowing;
        let improves = narrows && next.leq(state) && !state.leq(next);
        if improves {
            state.clone_from(next);
        }
        improves
    }
}

impl<F: Framework> Textbook for Problem<'_, F> {
    fn direction(&self) -> Direction {
        self.run.framework.direction()
    }

    fn describe(&self, state: &State<F>) -> Fact {
        self.run.describe(self.procedure, state)
    }

    fn signs(&self) -> [&'static str; 2] {
        self.run.framework.signs()
    }

    fn restate(&self, like: &State<F>, shown: &Fact) -> Option<State<F>> {
        let framework = &self.run.framework;
        let like = like.fact().or_else(|| framework.start())?;
        let fact = if *shown == Fact::Unreachable {
            framework.bottom()
        } else {
            Some(framework.restate(self.procedure, &like, shown)?)
        };
        Some(State::new(self.run, fact))
    }

    fn edge_term(&self, procedure: &Procedure, edge: Edge, argument: String) -> String {
        match procedure.cfg.edge(edge) {
            (_, EdgeKind::Branch(outcome)) if self.run.framework.has_edges() => format!("edge({outcome}, {argument})"),
            (_, EdgeKind::OverCall) => format!("callee({argument})"),
            _ => argument,
        }
    }
}

impl<F: Framework> Solving<F> {
    pub fn describe(&self, procedure: &Procedure, state: &State<F>) -> Fact {
        let fact = state.fact().or_else(|| self.framework.bottom());
        fact.map_or(Fact::Unreachable, |fact| self.framework.describe(procedure, &fact))
    }
}
