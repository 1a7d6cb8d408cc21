//! An analysis of a whole program with its types erased, and how to make one from a problem for each procedure.

use dataflow::naive::{self, Strategy};
use dataflow::{Direction, Lattice};
use while_syntax::{BlockId, Program, UnitId};

use crate::budgets;
use crate::flow::inputs::{Db, Definition};
use crate::flow::procedure::Procedure;
use crate::interprocedural::effects::procedure;
use crate::report::fact::Fact;
use crate::report::refusal::Refusal;
use crate::report::textbook::{Textbook, joint_kill_and_gen};
use crate::report::trace::{Form, Trace, Tracer};

pub type Presented<'a> = Result<Box<dyn Presentation + 'a>, Refusal>;

pub trait Presentation {
    /// The facts of each block.
    fn fixpoint(&self, unit: UnitId) -> Vec<Facts>;

    /// The entry and exit facts of each block. The program has no cycles.
    fn over_all_paths(&self, unit: UnitId) -> Result<Vec<[Fact; 2]>, Refusal>;

    fn trace(&self, unit: UnitId, symbol: &str, strategy: Strategy, form: Form) -> Result<Trace, Refusal>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    pub entry: Fact,
    pub exit: Fact,
    pub kill_and_gen: Option<[Fact; 2]>,
    /// For a value analysis inside a procedure: the name, entry and exit of each context.
    pub contexts: Vec<(String, [Fact; 2])>,
}

pub(super) struct PerProcedure<'a, A> {
    pub program: &'a Program,
    /// There is one for each unit.
    pub problems: Vec<(&'a Procedure, A)>,
}

/// Presents the analysis that `problem` makes for each procedure.
pub fn per_procedure<'a, A: Textbook + 'a>(
    db: &'a Db,
    program: &'a Program,
    mut problem: impl FnMut(&'a Procedure) -> A,
) -> Presented<'a> {
    let procedures = program.units().iter().map(|unit| &**procedure(db, Definition::of(db, unit.id())));
    let problems = procedures.map(|procedure| (procedure, problem(procedure))).collect();
    Ok(Box::new(PerProcedure { program, problems }))
}

/// The entry and exit facts, from the states before a block on each of some paths.
fn sides<A: Textbook>(analysis: &A, block: BlockId, states: &[A::State]) -> [Fact; 2] {
    let (mut before, mut after) = (analysis.bottom(), analysis.bottom());
    for mut state in states.iter().cloned() {
        before.join(&state);
        analysis.transfer(block.index(), &mut state);
        after.join(&state);
    }
    if analysis.direction() == Direction::Forward { [before, after] } else { [after, before] }
        .map(|state| analysis.describe(&state))
}

impl<A: Textbook> Presentation for PerProcedure<'_, A> {
    fn fixpoint(&self, unit: UnitId) -> Vec<Facts> {
        let (procedure, analysis) = &self.problems[unit.0];
        let schedule = procedure.cfg.schedule(analysis.direction());
        let mut facts = vec![None; procedure.body.blocks.len()];
        let starts = procedure.body.starts();
        dataflow::solve(analysis, schedule).sweep(analysis, schedule, |node, state| {
            let [entry, exit] = sides(analysis, BlockId::new(node), std::slice::from_ref(state));
            let kill_and_gen = joint_kill_and_gen(analysis, &procedure.body, starts[node], BlockId::new(node));
            facts[node] = Some(Facts { entry, exit, kill_and_gen, contexts: Vec::new() });
        });
        facts.into_iter().flatten().collect()
    }

    /// A call is crossed by its summary, which loses nothing if the analysis distributes over its join.
    fn over_all_paths(&self, unit: UnitId) -> Result<Vec<[Fact; 2]>, Refusal> {
        let (procedure, analysis) = &self.problems[unit.0];
        let schedule = procedure.cfg.schedule(analysis.direction());
        let states = naive::over_all_paths(analysis, &procedure.cfg.graph, schedule, budgets::PATH_RESULTS)
            .ok_or(Refusal::TooManyPaths(budgets::PATH_RESULTS))?;
        Ok(procedure.body.block_ids().zip(&states).map(|(block, states)| sides(analysis, block, states)).collect())
    }

    fn trace(&self, unit: UnitId, symbol: &str, strategy: Strategy, form: Form) -> Result<Trace, Refusal> {
        let (procedure, analysis) = &self.problems[unit.0];
        Tracer::new(self.program, unit, procedure, analysis, symbol).trace(strategy, form)
    }
}
