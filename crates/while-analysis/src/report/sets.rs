//! How the analyses whose facts are sets are shown.

use std::sync::Arc;

use dataflow::{Analysis, BitSet, Direction, Edge, Node};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, Program, Var};

use crate::analyses;
use crate::analyses::expressions::Expressions;
use crate::analyses::gen_kill::{GenKill, Paths, Transfer};
use crate::analyses::strongly_live::StronglyLive;
use crate::flow::call_graph::call_graph;
use crate::flow::effects::Global;
use crate::flow::inputs::Db;
use crate::flow::procedure::Procedure;
use crate::interprocedural::effects::procedure;
use crate::interprocedural::expressions::{ExpressionProblem, expression_problem};
use crate::interprocedural::gen_kill::{FactKind, GenKillGroup, SharedFact, SharedProblem};
use crate::interprocedural::liveness::liveness;
use crate::interprocedural::strongly_live::strongly_live_over_valid_paths;
use crate::interprocedural::summaries::ByProcedure;
use crate::report::fact::Fact;
use crate::report::presentation::{PerProcedure, Presented, per_procedure};
use crate::report::textbook::{Textbook, kill_gen_term};

pub(super) fn live<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    per_procedure(db, program, |procedure| {
        let problem = liveness(db, procedure.definition).problem.clone();
        Shown { problem, describe: Box::new(|live| variables(procedure, live)) }
    })
}

pub(super) fn reaching<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    across_calls(db, program, |procedure| {
        let (problem, assignments) = analyses::reaching::problem(procedure);
        let label = |block: Option<BlockId>| {
            let shown = block.map(|block| procedure.body.shown_for(block));
            let label = shown.and_then(|block| program.labels().get(procedure.definition.unit(db), block));
            label.map_or("?".to_owned(), |label| label.to_string())
        };
        let shared = assignments.iter().zip(0..).filter(|((x, _), _)| procedure.variable(*x).is_global);
        let numbers = shared.map(|(&(x, block), number)| {
            let kind = FactKind::Definition(block.map(|block| (procedure.definition, block)));
            (Arc::new(SharedFact { globals: vec![Global::of(procedure.variable(x))], kind }), number)
        });
        let texts = assignments.iter().map(|&(x, block)| match procedure.variable(x) {
            hidden if hidden.is_hidden() => String::new(),
            variable => format!("({variable},{})", label(block)),
        });
        (SharedProblem { procedure, problem, numbers: numbers.collect() }, texts.collect())
    })
}

pub(super) fn available<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    across_calls(db, program, |procedure| about_expressions(procedure, analyses::available::problem))
}

pub(super) fn very_busy<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    across_calls(db, program, |procedure| about_expressions(procedure, analyses::very_busy::problem))
}

pub(super) fn copies<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    across_calls(db, program, |procedure| {
        let (problem, copies) = analyses::copies::problem(procedure);
        let pairs = copies.iter().map(|&(target, source)| [target, source].map(|x| procedure.variable(x)));
        let shared = pairs.clone().zip(0..).filter(|(pair, _)| pair.iter().all(|x| x.is_global));
        let fact = |pair: [_; 2]| Arc::new(SharedFact { globals: pair.map(Global::of).into(), kind: FactKind::Copy });
        let numbers = shared.map(|(pair, number)| (fact(pair), number)).collect();
        (SharedProblem { procedure, problem, numbers }, pairs.map(|[x, y]| format!("({x},{y})")).collect())
    })
}

pub(super) fn strongly_live<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    let problems = strongly_live_over_valid_paths(db).into_iter().map(|analysis| (analysis.procedure, analysis));
    Ok(Box::new(PerProcedure { program, problems: problems.collect() }))
}

/// Each procedure stands alone. A block's dominators are its exit fact; the entry fact has the strict ones.
pub(super) fn dominators<'a>(db: &'a Db, program: &'a Program) -> Presented<'a> {
    per_procedure(db, program, |procedure| {
        let label = move |block| program.labels().get(procedure.definition.unit(db), BlockId::new(block));
        let problem = analyses::dominators::problem(procedure);
        Shown { problem, describe: Box::new(move |set| Fact::Labels(set.iter().filter_map(label).sorted().collect())) }
    })
}

fn variables(procedure: &Procedure, set: &BitSet) -> Fact {
    let is_shown = |&x: &Var| set.contains(x.index()) && !procedure.is_length(x);
    Fact::set(procedure.visible_variables().filter(is_shown).map(|x| procedure.variable(x).to_string()))
}

fn about_expressions(procedure: &Procedure, problem: ExpressionProblem) -> (SharedProblem<'_>, Vec<String>) {
    let expressions = Expressions::as_in_the_books(procedure);
    let texts = (0..expressions.count()).map(|number| procedure.body.show(expressions.first_occurrence(number)));
    (expression_problem(procedure, &expressions, problem), texts.collect())
}

/// `define` gives the problem of a procedure, and the text of each of its own facts, which is empty if it is hidden.
fn across_calls<'a>(
    db: &'a Db,
    program: &'a Program,
    define: impl Fn(&'a Procedure) -> (SharedProblem<'a>, Vec<String>),
) -> Presented<'a> {
    let members = call_graph(db).top_down().collect_vec();
    let defined: ByProcedure<_> = members.iter().map(|&member| (member, define(procedure(db, member)))).collect();
    let own_facts =
        defined.values().flat_map(|(own, texts)| own.numbers.iter().map(|(fact, &number)| (fact, &texts[number])));
    let shared_texts: FxHashMap<_, _> = own_facts.collect();
    let group = GenKillGroup::new(&members, |member| defined[&member].0.clone(), std::iter::empty());
    let problems = group.over_valid_paths(db);
    per_procedure(db, program, |procedure| {
        let (own, problem) = (&group.problems[&procedure.definition], problems[&procedure.definition].clone());
        let mut texts: FxHashMap<usize, String> =
            defined[&procedure.definition].1.iter().cloned().enumerate().collect();
        let shadowed = procedure.shadowed();
        for (fact, &number) in &own.numbers {
            if fact.globals.iter().any(|global| own.variable(global).is_none_or(|x| shadowed.contains(x.index()))) {
                texts.remove(&number);
            } else {
                texts.insert(number, shared_texts[fact].clone());
            }
        }
        texts.retain(|_, text| !text.is_empty());
        let describe = move |set: &BitSet| Fact::set(set.iter().filter_map(|number| texts.get(&number).cloned()));
        Shown { problem, describe: Box::new(describe) }
    })
}

struct Shown<'a> {
    problem: GenKill,
    describe: Box<dyn Fn(&BitSet) -> Fact + 'a>,
}

impl Shown<'_> {
    fn sets(&self, transfer: &Transfer) -> [Fact; 2] {
        <[BitSet; 2]>::from(self.problem.kill_and_gen(transfer)).map(|set| (self.describe)(&set))
    }
}

impl Analysis for Shown<'_> {
    type State = <GenKill as Analysis>::State;

    fn bottom(&self) -> Self::State {
        self.problem.bottom()
    }

    fn start(&self) -> Self::State {
        self.problem.start()
    }

    fn transfer(&self, node: Node, state: &mut Self::State) {
        self.problem.transfer(node, state);
    }

    fn transfer_edge(&self, edge: Edge, state: &mut Self::State) {
        self.problem.transfer_edge(edge, state);
    }
}

impl Textbook for Shown<'_> {
    fn direction(&self) -> Direction {
        self.problem.direction
    }

    fn describe(&self, state: &Self::State) -> Fact {
        (self.describe)(&state.set)
    }

    fn signs(&self) -> [&'static str; 2] {
        if self.problem.paths == Paths::Some { ["∪", "⊇"] } else { ["∩", "⊆"] }
    }

    fn kill_and_gen(&self, block: BlockId) -> Option<[Fact; 2]> {
        Some(self.sets(&self.problem.blocks[block.index()]))
    }

    fn edge_term(&self, _: &Procedure, edge: Edge, argument: String) -> String {
        let Some(summary) = self.problem.over_call(edge) else { return argument };
        kill_gen_term(argument, self.sets(summary))
    }
}

impl Textbook for StronglyLive<'_> {
    fn direction(&self) -> Direction {
        Direction::Backward
    }

    fn describe(&self, needed: &BitSet) -> Fact {
        variables(self.procedure, needed)
    }

    fn signs(&self) -> [&'static str; 2] {
        ["∪", "⊇"]
    }
}
