//! How a [`Framework`] is shown.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;
use std::rc::Rc;

use base::ContextPolicy;
use dataflow::{Direction, Lattice};
use itertools::Itertools;
use while_syntax::{BlockId, Program, UnitId};

use crate::budgets;
use crate::calls::effects::procedure;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::procedure::{CallSite, Procedure};
use crate::report::fact::Fact;
use crate::report::frames::{Frames, Reached, context_name, frames_of, joined_over, over_call};
use crate::report::framework::{Framework, Problem, Solving, State};
use crate::report::presentation::{Facts, Presentation, Room};
use crate::report::refusal::Refusal;
use crate::report::request::Request;
use crate::report::substitution::Substitution;
use crate::report::system::{System, Unknown};
use crate::report::trace::Trace;
use crate::values::contextual::Contextual;
use crate::values::frames::solve_from;

/// A framework with its fixpoint for a whole program, in the contexts that the options ask for.
pub struct Solved<'a, F: Framework> {
    db: &'a Db,
    program: &'a Program,
    fixpoint: Solution<F>,
    paths: OnceCell<Solution<F>>,
}

struct Solution<F: Framework> {
    run: Rc<Solving<F>>,
    frames: Frames<State<F>>,
}

impl<F: Framework> Solution<F> {
    fn new(db: &Db, framework: Rc<F>, policy: ContextPolicy, keeps_paths: bool) -> Self {
        let run = Rc::new(Solving { framework, keeps_paths, has_overflowed: Cell::new(false) });
        Solution { frames: solve_from(db, policy, &State::new(&run, run.framework.start())), run }
    }

    /// The states at the entry and at the exit of a block, joined over `frames`.
    fn sides(&self, procedure: &Procedure, frames: &[Reached<State<F>>], block: BlockId) -> [State<F>; 2] {
        let before = joined_over(frames, |frame| &frame.before[block.index()]);
        let after = frames.iter().map(|reached| reached.frame.before[block.index()].across(procedure, block));
        let after = State::join_all(after).unwrap_or_else(State::unreached);
        if self.run.framework.direction() == Direction::Forward { [before, after] } else { [after, before] }
    }

    fn shown(&self, procedure: &Procedure, frames: &[Reached<State<F>>], block: BlockId) -> [Fact; 2] {
        self.sides(procedure, frames, block).map(|state| self.run.describe(procedure, &state))
    }
}

impl<'a, F: Framework> Solved<'a, F> {
    /// `db` comes from [`Request::database`], and `program` is well-formed.
    pub fn new(db: &'a Db, program: &'a Program, framework: Rc<F>) -> Self {
        let fixpoint = Solution::new(db, framework, File::get(db).options(db).context, false);
        Solved { db, program, fixpoint, paths: OnceCell::new() }
    }

    pub fn framework(&self) -> &F {
        &self.fixpoint.run.framework
    }

    /// The facts at the entry and at the exit of a block, over all contexts.
    pub fn sides(&self, unit: UnitId, block: BlockId) -> [Option<F::Fact>; 2] {
        let (procedure, frames) = self.frames(&self.fixpoint, unit);
        self.fixpoint.sides(procedure, frames, block).map(|state| state.fact())
    }

    fn frames<'s>(&self, solution: &'s Solution<F>, unit: UnitId) -> (&'a Procedure, &'s [Reached<State<F>>]) {
        let definition = Definition::of(self.db, unit);
        (procedure(self.db, definition), frames_of(&solution.frames, definition))
    }

    /// The equations of a procedure in the join of its contexts.
    fn with_system<T>(&self, unit: UnitId, request: &Request, then: impl FnOnce(System<'_, Problem<'_, F>>) -> T) -> T {
        let (Solution { run, frames: all }, (procedure, frames)) = (&self.fixpoint, self.frames(&self.fixpoint, unit));
        let over_call = |site: &CallSite, state: &mut State<F>| over_call(all, procedure, site, state);
        let start = joined_over(frames, |frame| &frame.entry);
        let problem = Problem { db: self.db, run, procedure, start, over_call: &over_call };
        then(System::new(self.program, unit, procedure, &problem, request))
    }
}

impl<F: Framework> Presentation for Solved<'_, F> {
    fn fixpoint(&self, unit: UnitId, room: &mut Room) -> Result<Vec<Facts>, Refusal> {
        let (procedure, frames) = self.frames(&self.fixpoint, unit);
        let name = |reached: &Reached<_>| {
            context_name(
                self.db,
                self.program,
                reached,
                Some(self.fixpoint.run.describe(procedure, &reached.frame.entry)),
            )
        };
        let names = frames.iter().filter(|_| !procedure.body.is_main()).map(name).collect_vec();
        let facts = |block| {
            let [entry, exit] = self.fixpoint.shown(procedure, frames, block);
            let each = frames.chunks(1).map(|context| self.fixpoint.shown(procedure, context, block));
            Facts { entry, exit, kill_and_gen: None, contexts: names.iter().cloned().zip(each).collect() }
        };
        procedure.body.block_ids().map(|block| room.admit(facts(block))).collect()
    }

    /// Keeps a fact for each path, and gives each fact its own context in each call.
    fn over_all_paths(&self, unit: UnitId) -> Result<Vec<[Fact; 2]>, Refusal> {
        let solve =
            || Solution::new(self.db, self.fixpoint.run.framework.clone(), ContextPolicy::SmallAssumptions, true);
        let paths = self.paths.get_or_init(solve);
        let (procedure, frames) = self.frames(paths, unit);
        let facts = procedure.body.block_ids().map(|block| paths.shown(procedure, frames, block)).collect();
        let is_exact = !paths.run.has_overflowed.get() && frames.iter().all(|reached| !reached.frame.is_shared);
        is_exact.then_some(facts).ok_or(Refusal::TooManyPaths(budgets::PATH_RESULTS))
    }

    fn iterate(&self, unit: UnitId, symbol: &str, request: &Request) -> Result<Trace, Refusal> {
        self.with_system(unit, request, |system| system.iterate(symbol, request))
    }

    fn direction(&self) -> Direction {
        self.framework().direction()
    }

    fn branches(&self, unit: UnitId, test: BlockId) -> Option<[Fact; 2]> {
        let (procedure, frames) = self.frames(&self.fixpoint, unit);
        procedure.body[test]
            .otherwise
            .filter(|_| self.framework().has_edges() && self.direction() == Direction::Forward)?;
        Some([true, false].map(|outcome| {
            let states = frames.iter().map(|reached| {
                let after = reached.frame.before[test.index()].across(procedure, test);
                after.map(|framework, fact| framework.edge(procedure, test, outcome, fact))
            });
            self.fixpoint.run.describe(procedure, &State::join_all(states).unwrap_or_else(State::unreached))
        }))
    }

    /// A student's value may be one that the framework cannot take. That answer is then only compared.
    fn substitute(&self, unit: UnitId, request: &Request, answers: &HashMap<Unknown, Fact>) -> Vec<Substitution> {
        let equations = self.with_system(unit, request, |system| system.substitute(answers));
        if self.take_failure().is_some() { Vec::new() } else { equations }
    }

    fn take_failure(&self) -> Option<String> {
        self.framework().take_failure()
    }
}
