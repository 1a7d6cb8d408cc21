//! Directed graphs in compressed rows.

pub type Node = usize;
/// The position of an edge in the list that the graph was built from.
pub type Edge = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn reversed(self) -> Direction {
        if self == Direction::Forward { Direction::Backward } else { Direction::Forward }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Graph {
    edges: Vec<(u32, u32)>,
    outgoing: Rows,
    incoming: Rows,
}

#[derive(Debug, PartialEq, Eq)]
struct Rows {
    starts: Vec<u32>,
    edges: Vec<u32>,
}

impl Rows {
    fn new(nodes: usize, owners: impl DoubleEndedIterator<Item = u32> + ExactSizeIterator + Clone) -> Rows {
        let mut starts = vec![0; nodes + 1];
        for owner in owners.clone() {
            starts[owner as usize] += 1;
        }
        for node in 1..=nodes {
            starts[node] += starts[node - 1];
        }
        let mut edges = vec![0; owners.len()];
        for (edge, owner) in owners.enumerate().rev() {
            starts[owner as usize] -= 1;
            edges[starts[owner as usize] as usize] = edge as u32;
        }
        Rows { starts, edges }
    }
}

impl Graph {
    pub fn new(nodes: usize, edges: impl IntoIterator<Item = (Node, Node)>) -> Graph {
        let edges: Vec<_> = edges.into_iter().map(|(from, to)| (from as u32, to as u32)).collect();
        let outgoing = Rows::new(nodes, edges.iter().map(|edge| edge.0));
        let incoming = Rows::new(nodes, edges.iter().map(|edge| edge.1));
        Graph { edges, outgoing, incoming }
    }

    pub fn nodes(&self) -> std::ops::Range<Node> {
        0..self.outgoing.starts.len() - 1
    }

    pub fn edges(&self) -> std::ops::Range<Edge> {
        0..self.edges.len()
    }

    /// The source and the target.
    pub fn ends(&self, edge: Edge) -> (Node, Node) {
        (self.edges[edge].0 as Node, self.edges[edge].1 as Node)
    }

    /// The edges that lead away from `node` in `direction`, each with its other end.
    pub fn links(
        &self,
        node: Node,
        direction: Direction,
    ) -> impl DoubleEndedIterator<Item = (Edge, Node)> + ExactSizeIterator + '_ {
        let is_forward = direction == Direction::Forward;
        let rows = if is_forward { &self.outgoing } else { &self.incoming };
        rows.edges[rows.starts[node] as usize..rows.starts[node + 1] as usize].iter().map(move |&edge| {
            let (from, to) = self.ends(edge as Edge);
            (edge as Edge, if is_forward { to } else { from })
        })
    }

    pub fn successors(&self, node: Node) -> impl ExactSizeIterator<Item = Node> + '_ {
        self.links(node, Direction::Forward).map(|(_, other)| other)
    }

    pub fn predecessors(&self, node: Node) -> impl ExactSizeIterator<Item = Node> + '_ {
        self.links(node, Direction::Backward).map(|(_, other)| other)
    }

    /// The nodes that `roots` reach, in depth-first postorder. `discover` sees them in preorder.
    ///
    /// A node's edges are followed last first, so that reverse postorder lists its successors in their own order.
    pub fn postorder(
        &self,
        roots: impl IntoIterator<Item = Node>,
        direction: Direction,
        mut discover: impl FnMut(Node),
    ) -> Vec<Node> {
        let mut seen = vec![false; self.nodes().len()];
        let mut order = Vec::new();
        let mut stack = Vec::new();
        for root in roots {
            let mut next = Some(root);
            loop {
                if let Some(node) = next.filter(|&node| !std::mem::replace(&mut seen[node], true)) {
                    discover(node);
                    stack.push((node, self.links(node, direction)));
                }
                let Some((node, links)) = stack.last_mut() else { break };
                next = links.next_back().map(|(_, other)| other);
                if next.is_none() {
                    order.push(*node);
                    stack.pop();
                }
            }
        }
        order
    }

    /// The strongly connected components, each before those that it has edges to (Kosaraju and Sharir).
    pub fn components(&self) -> Vec<Vec<Node>> {
        let mut placed = vec![false; self.nodes().len()];
        let mut components = Vec::new();
        for root in self.postorder(self.nodes().rev(), Direction::Forward, |_| {}).into_iter().rev() {
            let mut component = Vec::new();
            let mut pending = vec![root];
            while let Some(node) = pending.pop() {
                if !std::mem::replace(&mut placed[node], true) {
                    component.push(node);
                    pending.extend(self.predecessors(node));
                }
            }
            component.sort_unstable();
            components.extend((!component.is_empty()).then_some(component));
        }
        components
    }
}
