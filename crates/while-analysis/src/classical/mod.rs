//! The classical bit-vector analyses. Each is a [`GenKill`] problem, and its file is little more than its definition.

pub mod assigned;
pub mod available;
pub mod dominators;
mod expressions;
mod gen_kill;
pub mod live;
pub mod reaching;
pub(crate) mod valid_paths;
pub mod very_busy;

pub use expressions::Expressions;
pub use gen_kill::{GenKill, Paths, Solved, Transfer};

use crate::{Definition, procedure};

/// What is known about the expressions of one procedure. Nothing is assumed of its callers.
pub struct ExpressionFacts {
    pub expressions: Expressions,
    pub available: Solved,
    pub very_busy: Solved,
}

#[salsa::tracked(no_eq)]
pub fn expression_facts(db: &dyn salsa::Database, definition: Definition) -> ExpressionFacts {
    let procedure = procedure(db, definition);
    let expressions = Expressions::of(procedure);
    let available = available::problem(procedure, &expressions).solve();
    let very_busy = very_busy::problem(procedure, &expressions).solve();
    ExpressionFacts { expressions, available, very_busy }
}
