//! Available and very busy expressions across calls, for the diagnostics. Tables solve the same problems.

use std::cell::LazyCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use while_syntax::{Expr, ExprId, Var};

use crate::budgets;
use crate::calls::effects::{effects, procedure};
use crate::calls::gen_kill::{FactEffect, FactKind, GenKillGroup, SharedFact, SharedProblem, Summary};
use crate::calls::summaries::{ByProcedure, outside_callees};
use crate::classical::expressions::Expressions;
use crate::classical::gen_kill::{GenKill, Solved};
use crate::classical::{available, very_busy};
use crate::flow::call_graph::component;
use crate::flow::effects::{Effects, Global};
use crate::flow::inputs::{Db, Definition};
use crate::flow::procedure::Procedure;
use crate::flow::unlisted::is_full;

/// What is known about the expressions of one procedure. Nothing is assumed of its callers.
pub struct ExpressionFacts {
    pub expressions: Expressions,
    pub available: Solved,
    pub very_busy: Solved,
}

pub(crate) type ExpressionProblem = fn(&Procedure, &Expressions) -> GenKill;

const PROBLEMS: [ExpressionProblem; 2] = [available::problem, very_busy::problem];

#[salsa::tracked(no_eq)]
pub fn expression_facts(db: &dyn salsa::Database, definition: Definition) -> ExpressionFacts {
    let procedure = procedure(db, definition);
    let expressions = Expressions::of(procedure);
    let [available, very_busy] = [0, 1].map(|which| solution(db, procedure, &expressions, which));
    ExpressionFacts { expressions, available, very_busy }
}

/// Solves one of [`PROBLEMS`].
pub fn solution(db: &Db, procedure: &Procedure, expressions: &Expressions, which: usize) -> Solved {
    if !hears_from_callees(db, procedure, which) {
        return PROBLEMS[which](procedure, expressions).solve();
    }
    let summary_of = |callee| &expression_summaries(db, callee)[which];
    expression_problem(procedure, expressions, PROBLEMS[which]).across_calls(summary_of).solve()
}

/// Whether the summaries tell more about one of [`PROBLEMS`] than the effects do.
fn hears_from_callees(db: &Db, procedure: &Procedure, which: usize) -> bool {
    procedure
        .calls
        .iter()
        .filter_map(|site| site.callee)
        .any(|callee| !expression_summaries(db, callee)[which].is_empty())
}

pub(crate) fn expression_problem<'a>(
    procedure: &'a Procedure,
    expressions: &Expressions,
    problem: ExpressionProblem,
) -> SharedProblem<'a> {
    let shared = |number| Some((Arc::new(shared_fact(procedure, expressions.first_occurrence(number))?), number));
    let numbers: FxHashMap<_, _> = (0..expressions.count()).filter_map(shared).collect();
    SharedProblem { procedure, problem: problem(procedure, expressions), numbers }
}

fn is_shared(procedure: &Procedure, root: ExprId) -> bool {
    !procedure.body.any_in(root, &|inner| inner.variable().is_some_and(|x| !procedure.variable(x).is_global))
}

fn shared_fact(procedure: &Procedure, root: ExprId) -> Option<SharedFact> {
    let (mut globals, mut nodes) = is_shared(procedure, root).then(<(Vec<_>, Vec<_>)>::default)?;
    procedure.body.walk(root, &mut |_, node| {
        globals.extend(node.variable().map(|variable| Global::of(procedure.variable(variable))));
        nodes.push(match node.map_operands(|_| ExprId(0)) {
            Expr::Variable(_) => Expr::Variable(Var(0)),
            Expr::Element(_, index) => Expr::Element(Var(0), index),
            operator => operator,
        });
    });
    Some(SharedFact { globals, kind: FactKind::Expression(nodes) })
}

/// One summary for each of [`PROBLEMS`].
#[salsa::tracked]
pub(crate) fn expression_summaries(db: &dyn salsa::Database, definition: Definition) -> [Summary; 2] {
    match definition.recursion(db) {
        Some(first) => recursive_summaries(db, first)[&definition].clone(),
        None => summarize(db, &[definition]).remove(&definition).unwrap_or_default(),
    }
}

#[salsa::tracked]
fn recursive_summaries(db: &dyn salsa::Database, first: Definition) -> ByProcedure<[Summary; 2]> {
    summarize(db, component(db, first))
}

fn summarize(db: &Db, members: &[Definition]) -> ByProcedure<[Summary; 2]> {
    let has_shared_expression = |&member: &Definition| {
        let procedure = procedure(db, member);
        let is_operation = |id: &ExprId| procedure.body[*id].operands().next().is_some();
        (0..procedure.body.expressions.len()).map(ExprId::new).filter(is_operation).any(|id| is_shared(procedure, id))
    };
    let mut summaries: ByProcedure<[Summary; 2]> = members.iter().map(|&member| (member, Default::default())).collect();
    // A shared fact can be followed only through listed globals.
    if members.len() > budgets::SUMMARIZED_RECURSION || is_full(db, effects(db, members[0]).globals.len()) {
        return summaries;
    }
    let has_own_facts = members.iter().any(has_shared_expression);
    let expressions: LazyCell<ByProcedure<_>, _> =
        LazyCell::new(|| members.iter().map(|&member| (member, Expressions::of(procedure(db, member)))).collect());
    for (which, problem) in PROBLEMS.into_iter().enumerate() {
        let outside = |callee| &expression_summaries(db, callee)[which];
        let mut inherited = outside_callees(db, members).flat_map(outside).map(|(fact, _)| fact.clone()).peekable();
        if !has_own_facts && inherited.peek().is_none() {
            continue;
        }
        let define = |member| expression_problem(procedure(db, member), &expressions[&member], problem);
        for (member, summary) in GenKillGroup::new(members, define, inherited).summaries(db, outside) {
            summaries.entry(member).or_default()[which] = shortened(summary, effects(db, member));
        }
    }
    summaries
}

/// Leaves out what callers can tell from the effects, so that most edits leave the summary equal.
fn shortened(mut summary: Summary, effects: &Effects) -> Summary {
    let may_be_assigned =
        |global: &Global| effects.globals.binary_search(global).is_ok_and(|at| effects.may_assign.contains(at));
    let is_news = |(fact, effect): &(Arc<SharedFact>, FactEffect)| {
        effect.is_generated || (effect.is_kept && fact.globals.iter().any(may_be_assigned))
    };
    summary.retain(is_news);
    summary.truncate(budgets::SUMMARY_EXPRESSIONS);
    summary
}
