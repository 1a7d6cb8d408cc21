//! Tries the search on an excerpt first, which has only what a check depends on.
//!
//! A search that finds nothing spends its whole budget, and would do so again after every edit. The outcome on an excerpt
//! is kept by the excerpt's text. If it has no failing run to be found, the program is not searched.

use logic::effort::Effort;
use while_analysis::flow::inputs::Definition;
use while_analysis::flow::procedure::Procedure;
use while_analysis::values::check::{Check, CheckKind};
use while_syntax::{Action, Program, UnitId};

use crate::budgets;
use crate::induction::excerpt::excerpt;
use crate::witness::search::{longest_likely_run, search};

#[salsa::interned]
struct Excerpt<'db> {
    text: String,
    origin: Definition,
}

/// Whether a check is worth a search of the program.
#[salsa::tracked]
pub(super) fn is_promising(db: &dyn salsa::Database, definition: Definition, check: Check) -> bool {
    let effort = Effort::new(budgets::OPERATIONS_FOR_EXTRACTION);
    excerpt(db, definition, check, &effort).is_none_or(|text| *has_failing_run(db, Excerpt::new(db, text, definition)))
}

#[salsa::tracked]
fn has_failing_run<'db>(db: &'db dyn salsa::Database, excerpt: Excerpt<'db>) -> bool {
    let program = Program::parse(excerpt.text(db).as_str());
    let body = &program.bodies().all()[0];
    let claims = body.block_ids().filter_map(|block| match body[block].action {
        Action::Assert(expression) => Some((UnitId::MAIN, Check { block, expression, kind: CheckKind::Assertion })),
        _ => None,
    });
    let claims: Vec<_> = claims.collect();
    debug_assert_eq!(program.errors(), [], "{}", program.text());
    let procedure = Procedure::for_running(*excerpt.origin(db), program.bodies()).remove(0);
    // A round of an excerpt's loop takes more steps than the real one, so a long run could be out of reach only here.
    let has_loop = procedure.cfg.graph.nodes().any(|node| procedure.cfg.forward.is_loop_head(node));
    let is_long = has_loop && longest_likely_run(program.bodies(), 1) > budgets::LONGER_RUNS[0].0;
    is_long
        || !program.errors().is_empty()
        || claims.is_empty()
        || !search(db, program.bodies(), &[&procedure], claims).is_empty()
}
