//! The flow graph as tables and pictures have it, without the hidden blocks.

use dataflow::Edge;
use rustc_hash::FxHashSet;
use while_syntax::{Action, BlockId, Body};

use crate::flow::cfg::Cfg;

/// A way from one shown block to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ShownEdge {
    pub from: BlockId,
    pub to: BlockId,
    /// The edge of the full graph that it starts with.
    pub first: Edge,
    /// It passes a hidden block that does something, and that is no part of the block at its end.
    pub(crate) is_indirect: bool,
}

impl Cfg {
    pub fn shown_edges(&self, body: &Body) -> Vec<ShownEdge> {
        let (starts, mut shown) = (body.starts(), Vec::new());
        for first in self.graph.edges().filter(|&edge| !body.is_hidden(self.edge(edge).0)) {
            let (from, mut seen) = (self.edge(first).0, FxHashSet::default());
            // Each block comes with the first on the way to it that does something.
            let mut pending = vec![(BlockId::new(self.graph.ends(first).1), None)];
            while let Some((to, worker)) = pending.pop() {
                let is_new = seen.insert(to);
                if is_new && body.is_hidden(to) {
                    let works = !matches!(body[to].action, Action::Skip | Action::Goto);
                    pending.extend(self.successors(to).map(|next| (next, worker.or(works.then_some(to)))));
                } else if is_new {
                    let is_indirect = worker.is_some_and(|worker| !(starts[to.index()]..to).contains(&worker));
                    shown.push(ShownEdge { from, to, first, is_indirect });
                }
            }
        }
        shown
    }
}
