//! The places in the text for a statement that is to run on some edges of the flow graph, and on no others.

use std::collections::BTreeSet;

use dataflow::{BitSet, Direction, Edge};
use itertools::Itertools;
use while_analysis::{EdgeKind, Procedure};
use while_syntax::{Action, BlockId, StatementId, StatementKind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Site {
    Before(StatementId),
    After(StatementId),
    /// In a new `else` of this `if`.
    Otherwise(StatementId),
}

pub(super) struct Sites<'a> {
    procedure: &'a Procedure,
    owners: Vec<Option<StatementId>>,
    /// The blocks that a path reaches. What runs on the edges of the others does not matter.
    connected: &'a BitSet,
}

impl<'a> Sites<'a> {
    pub fn new(procedure: &'a Procedure, connected: &'a BitSet) -> Sites<'a> {
        Sites { procedure, owners: procedure.body.owners(), connected }
    }

    /// Sites that together lie on each edge into `block` once.
    pub fn before(&self, block: BlockId) -> Option<Vec<Site>> {
        self.on(self.links(block, Direction::Backward))
    }

    /// Sites that together lie on each of `edges` once. `None` if the text has no place for one.
    pub fn on(&self, edges: impl Iterator<Item = Edge>) -> Option<Vec<Site>> {
        let mut left: BTreeSet<_> = edges.filter(|&edge| self.matters(edge)).collect();
        let mut sites = Vec::new();
        while let Some(&edge) = left.first() {
            let fits = |(_, edges): &(Site, Vec<Edge>)| {
                edges.contains(&edge) && edges.iter().all(|covered| left.contains(covered))
            };
            let (site, covered) = self.candidates(edge).find(fits)?;
            left.retain(|edge| !covered.contains(edge));
            sites.push(site);
        }
        Some(sites)
    }

    fn matters(&self, edge: Edge) -> bool {
        self.connected.contains(self.procedure.cfg.graph.ends(edge).0)
    }

    fn links(&self, block: BlockId, direction: Direction) -> impl Iterator<Item = Edge> + '_ {
        self.procedure.cfg.graph.links(block.index(), direction).map(|(edge, _)| edge)
    }

    /// The statement of a block, and then those around it. Nothing can stand beside a guard.
    fn around(&self, block: BlockId) -> impl Iterator<Item = StatementId> + '_ {
        let body = &self.procedure.body;
        let all =
            self.owners[block.index()].into_iter().flat_map(|owner| [owner].into_iter().chain(body.ancestors(owner)));
        all.filter(move |&statement| body[statement].blocks.contains(&block.0) && !body.is_guard(statement))
    }

    fn edges_of(&self, exits: impl IntoIterator<Item = (BlockId, bool)>) -> Vec<Edge> {
        let edge = |(block, is_false)| {
            let mut links = self.links(block, Direction::Forward);
            links.find(|&edge| (self.procedure.cfg.edge(edge).1 == EdgeKind::Branch(false)) == is_false)
        };
        exits.into_iter().filter_map(edge).collect()
    }

    /// The sites that may lie on an edge, the best first, each with all its edges.
    fn candidates(&self, edge: Edge) -> impl Iterator<Item = (Site, Vec<Edge>)> + '_ {
        let (body, cfg) = (&self.procedure.body, &self.procedure.cfg);
        let (from, to) = (cfg.edge(edge).0, BlockId::new(cfg.graph.ends(edge).1));
        let before =
            self.around(to).filter(move |&statement| body[statement].blocks.start == to.0).map(move |statement| {
                let enters = |&edge: &Edge| {
                    !body[statement].blocks.contains(&cfg.edge(edge).0.0) || body.is_jump(cfg.edge(edge).0)
                };
                (Site::Before(statement), self.links(to, Direction::Backward).filter(enters).collect_vec())
            });
        let left =
            self.around(from).take_while(move |&statement| !body[statement].blocks.contains(&to.0)).collect_vec();
        let after =
            left.into_iter().rev().map(|statement| (Site::After(statement), self.edges_of(body.exits(statement))));
        // These two stand in for the edge of one block: a jump changes no value, and a missing `else` is an edge.
        let started = body[from]
            .statement
            .filter(|&statement| body[statement].blocks.start == from.0 && !body.is_guard(statement));
        let single = started.and_then(|statement| match (&body[from].action, body[statement].kind) {
            (Action::Goto | Action::Break | Action::Continue, StatementKind::Simple) => {
                Some((Site::Before(statement), vec![edge]))
            }
            (_, StatementKind::If { otherwise: None, .. }) => {
                Some((Site::Otherwise(statement), self.edges_of([(from, true)])))
            }
            _ => None,
        });
        before.chain(after).chain(single).map(|(site, mut edges)| {
            edges.retain(|&edge| self.matters(edge));
            (site, edges)
        })
    }
}
