//! Turns one dataflow problem for each procedure into an [`Exhibit`].

use dataflow::naive::{self, Strategy};
use dataflow::{Analysis, Direction, Edge, Lattice};
use while_syntax::{BlockId, Program, UnitId};

use super::{Exhibit, Exhibited, Fact, Facts, Form, Refusal, Trace, trace};
use crate::{Db, Definition, EdgeKind, Procedure, procedure};

const MOST_PATH_RESULTS: usize = 1024;

/// An analysis of one procedure that can be shown. The nodes of its graph are the procedure's blocks.
pub trait Textbook: Analysis {
    fn direction(&self) -> Direction;

    fn describe(&self, state: &Self::State) -> Fact;

    /// The signs for its join, and for "is at least".
    fn signs(&self) -> [&'static str; 2] {
        ["⊔", "⊒"]
    }

    fn kill_and_gen(&self, _block: BlockId) -> Option<[Fact; 2]> {
        None
    }

    /// A block's transfer function applied to `argument`, as text.
    fn block_term(&self, procedure: &Procedure, block: BlockId, argument: String) -> String {
        match self.kill_and_gen(block) {
            Some(sets) => kill_gen_term(argument, sets),
            None => format!("⟦{}⟧({argument})", procedure.body.show_block(block)),
        }
    }

    /// An edge's transfer function applied to `argument`, as text.
    fn edge_term(&self, procedure: &Procedure, edge: Edge, argument: String) -> String {
        if procedure.cfg.edge(edge).1 == EdgeKind::OverCall { format!("callee({argument})") } else { argument }
    }
}

pub(super) fn kill_gen_term(argument: String, [killed, generated]: [Fact; 2]) -> String {
    let apply = |term: String, (sign, set): (&str, Fact)| {
        if set.is_empty_set() { term } else { format!("{} {sign} {set}", trace::bracketed(term)) }
    };
    [("\\", killed), ("∪", generated)].into_iter().fold(argument, apply)
}

pub(super) struct Each<'a, A> {
    pub program: &'a Program,
    /// By unit.
    pub problems: Vec<(&'a Procedure, A)>,
}

/// Exhibits the analysis that `problem` makes for each procedure.
pub fn per_procedure<'a, A: Textbook + 'a>(
    db: &'a Db,
    program: &'a Program,
    mut problem: impl FnMut(&'a Procedure) -> A,
) -> Exhibited<'a> {
    let procedures = program.units().iter().map(|unit| &**procedure(db, Definition::of(db, unit.id())));
    Ok(Box::new(Each { program, problems: procedures.map(|procedure| (procedure, problem(procedure))).collect() }))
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

impl<A: Textbook> Exhibit for Each<'_, A> {
    fn fixpoint(&self, unit: UnitId) -> Vec<Facts> {
        let (procedure, analysis) = &self.problems[unit.0];
        let schedule = procedure.cfg.schedule(analysis.direction());
        let mut facts = vec![None; procedure.body.blocks.len()];
        dataflow::solve(analysis, schedule).sweep(analysis, schedule, |node, state| {
            let [entry, exit] = sides(analysis, BlockId::new(node), std::slice::from_ref(state));
            facts[node] = Some(Facts {
                entry,
                exit,
                kill_and_gen: analysis.kill_and_gen(BlockId::new(node)),
                contexts: Vec::new(),
            });
        });
        facts.into_iter().flatten().collect()
    }

    /// A call is crossed by its summary, which loses nothing if the analysis distributes over its join.
    fn over_all_paths(&self, unit: UnitId) -> Result<Vec<[Fact; 2]>, Refusal> {
        let (procedure, analysis) = &self.problems[unit.0];
        let states = naive::over_all_paths(
            analysis,
            &procedure.cfg.graph,
            procedure.cfg.schedule(analysis.direction()),
            MOST_PATH_RESULTS,
        );
        let states = states.ok_or(Refusal::TooManyPaths(MOST_PATH_RESULTS))?;
        Ok(procedure.body.block_ids().zip(&states).map(|(block, states)| sides(analysis, block, states)).collect())
    }

    fn trace(&self, unit: UnitId, symbol: &str, strategy: Strategy, form: Form) -> Result<Trace, Refusal> {
        let (procedure, analysis) = &self.problems[unit.0];
        trace::Tracer { labels: self.program.labels(), unit, procedure, analysis, symbol }.trace(strategy, form)
    }
}
