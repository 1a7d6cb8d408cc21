//! Brings the summaries up to date, callees first, and then liveness, callers first.

use crate::calls::effects::effects;
use crate::calls::expressions::expression_summaries;
use crate::calls::liveness::live_at_exit;
use crate::flow::call_graph::call_graph;

/// Without this a query recurses along the longest chain of calls, however long that is.
#[salsa::tracked(returns(copy))]
pub fn prepare(db: &dyn salsa::Database) {
    let graph = call_graph(db);
    for definition in graph.top_down().rev().filter(|&definition| !graph.node(definition).is_root) {
        effects(db, definition);
        expression_summaries(db, definition);
    }
    for definition in graph.top_down() {
        live_at_exit(db, definition);
    }
}
