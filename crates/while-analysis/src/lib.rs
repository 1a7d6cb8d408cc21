//! The analyses, and the salsa queries that keep them up to date. The queries see only position-free bodies: no text, no
//! offsets, and nothing of diagnostics or editors.
//!
//! ```text
//! body, cfg ---> procedure -> effects (what callers see)
//!                    |-> liveness, expression_facts                           classical/
//!                    |-> value_facts -> proofs -> unsafe_checks -> witnesses  values/, relational/, witness/
//! ```
//!
//! [`report`] presents the same analyses as the textbook's tables and traces, and [`ssa`] translates a program. These two
//! also see labels, and nothing else here depends on them.

mod calls;
mod checks;
pub mod classical;
mod control_flow;
mod db;
mod definitions;
mod initialization;
mod linking;
mod live_across_calls;
mod options;
mod procedures;
pub mod relational;
pub mod report;
pub mod ssa;
mod statement_effect;
mod strongly_live;
mod summary;
pub mod values;
pub mod witness;

pub use calls::{CallGraph, Standing, call_graph};
pub use checks::{UnsafeCheck, unsafe_checks};
pub use control_flow::{Cfg, EdgeKind};
pub use db::{Database, Db, Definition, File};
pub use definitions::{Origin, reaching_definitions};
pub use initialization::{UninitializedRead, uninitialized_reads};
pub use linking::{all_globals, procedure};
pub use live_across_calls::{live_at_exit, live_throughout, liveness};
pub use options::{ContextPolicy, LiveAtExit, Options, Widening};
pub use procedures::{CallSite, Procedure};
pub use statement_effect::{StatementEffect, statement_effect};
pub use strongly_live::StronglyLive;
pub use summary::{Effects, Global, effects};

/// Brings the summaries up to date in the order in which they depend on each other. Without this a query recurses along
/// the longest chain of calls, however long that is.
#[salsa::tracked(returns(copy))]
pub fn prepare(db: &dyn salsa::Database) {
    let graph = call_graph(db);
    for definition in graph.top_down().rev().filter(|&definition| !graph.standing(definition).is_root) {
        effects(db, definition);
    }
    for definition in graph.top_down() {
        live_at_exit(db, definition);
    }
}
