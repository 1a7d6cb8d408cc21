//! The control-flow graph of one body. Its nodes are the blocks; the entry and the exit are nodes of their own.

use dataflow::{Direction, Edge, Graph, Schedule};
use while_syntax::{Action, Block, BlockId, Body, StatementId};

#[derive(Debug, PartialEq, Eq)]
pub struct Cfg {
    pub graph: Graph,
    kinds: Vec<EdgeKind>,
    pub forward: Schedule,
    pub backward: Schedule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EdgeKind {
    Next,
    /// Out of a test, with its outcome.
    Branch(bool),
    /// From a call to its return. It stands for the whole run of the callee.
    OverCall,
}

impl Cfg {
    pub fn new(body: &Body) -> Cfg {
        let edges = body.blocks.iter().enumerate().flat_map(|(from, block)| {
            let kind = match block.action {
                Action::Call(_) => EdgeKind::OverCall,
                _ if block.otherwise.is_some() => EdgeKind::Branch(true),
                _ => EdgeKind::Next,
            };
            let targets = [(block.next, kind), (block.otherwise, EdgeKind::Branch(false))];
            targets.into_iter().filter_map(move |(to, kind)| Some(((from, to?.index()), kind)))
        });
        let (ends, kinds): (Vec<_>, _) = edges.unzip();
        let graph = Graph::new(body.blocks.len(), ends);
        let forward = Schedule::new(&graph, Body::ENTRY.index(), Direction::Forward);
        let backward = Schedule::new(&graph, body.exit().index(), Direction::Backward);
        Cfg { graph, kinds, forward, backward }
    }

    /// Whether two bodies have the same graph, as they do while an expression is being edited.
    pub(crate) fn is_same_for(one: &Body, other: &Body) -> bool {
        let edges = |block: &Block| (block.next, block.otherwise, matches!(block.action, Action::Call(_)));
        one.blocks.iter().map(edges).eq(other.blocks.iter().map(edges))
    }

    pub fn schedule(&self, direction: Direction) -> &Schedule {
        if direction == Direction::Forward { &self.forward } else { &self.backward }
    }

    /// The source and the kind of an edge.
    #[inline]
    pub fn edge(&self, edge: Edge) -> (BlockId, EdgeKind) {
        (BlockId::new(self.graph.ends(edge).0), self.kinds[edge])
    }

    pub fn successors(&self, block: BlockId) -> impl Iterator<Item = BlockId> + '_ {
        self.graph.successors(block.index()).map(BlockId::new)
    }

    pub fn predecessors(&self, block: BlockId) -> impl Iterator<Item = BlockId> + '_ {
        self.graph.predecessors(block.index()).map(BlockId::new)
    }

    /// Visits `from` and the blocks beyond, nearest first. It goes on past a block only if `visit` says so.
    pub fn explore(
        &self,
        from: impl IntoIterator<Item = BlockId>,
        direction: Direction,
        mut visit: impl FnMut(BlockId) -> bool,
    ) {
        // Most searches are short, so a long body must not make each one clear much memory.
        let mut seen = vec![0u64; self.graph.nodes().len().div_ceil(64)];
        let mut is_new = |node: usize| {
            let (word, bit) = (&mut seen[node / 64], 1 << (node % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        let mut queue = Vec::with_capacity(64);
        queue.extend(from.into_iter().map(BlockId::index).filter(|&node| is_new(node)));
        for position in 0.. {
            let Some(&node) = queue.get(position) else { break };
            if visit(BlockId::new(node)) {
                for (_, next) in self.graph.links(node, direction) {
                    if is_new(next) {
                        queue.push(next);
                    }
                }
            }
        }
    }
}

/// The statement of a block, and then those around it.
pub fn enclosing_statements(body: &Body, block: BlockId) -> impl Iterator<Item = StatementId> {
    body.statement_of(block).into_iter().flat_map(|statement| [statement].into_iter().chain(body.ancestors(statement)))
}

/// The test of the innermost wanted statement around a block, which decides whether that block runs.
pub fn enclosing_test(body: &Body, block: BlockId, is_wanted: impl Fn(StatementId) -> bool) -> Option<BlockId> {
    let around = enclosing_statements(body, block).filter(|&statement| is_wanted(statement));
    around.filter_map(|statement| body.test_of(statement)).find(|&test| test != block)
}

/// Whether a block is a jump of any kind, so that the nesting does not tell where control goes next.
pub fn leaves_its_statement(body: &Body, block: BlockId) -> bool {
    body.is_jump(block) || matches!(body[block].action, Action::Break | Action::Continue | Action::Halt)
}
