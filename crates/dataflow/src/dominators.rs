//! Dominators and their frontiers, after Cooper, Harvey and Kennedy, "A simple, fast dominance algorithm" (2001).

use crate::{Direction, Graph, Node};

#[derive(Debug)]
pub struct Dominators {
    root: Node,
    /// The root is its own. `None` for a node that the root does not reach.
    parent: Vec<Option<Node>>,
}

impl Dominators {
    pub fn new(graph: &Graph, root: Node) -> Dominators {
        let postorder = graph.postorder([root], Direction::Forward, |_| {});
        let mut rank = vec![0; graph.nodes().len()];
        for (position, &node) in postorder.iter().enumerate() {
            rank[node] = position;
        }
        let mut parent = vec![None; rank.len()];
        parent[root] = Some(root);
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &node in postorder.iter().rev().skip(1) {
                let common_ancestor = |mut a: Node, mut b: Node| {
                    while a != b {
                        let deeper = if rank[a] < rank[b] { &mut a } else { &mut b };
                        *deeper = parent[*deeper].unwrap_or(root);
                    }
                    a
                };
                let found = graph.predecessors(node).filter(|&source| parent[source].is_some()).reduce(common_ancestor);
                changed |= std::mem::replace(&mut parent[node], found) != found;
            }
        }
        Dominators { root, parent }
    }

    pub fn is_reachable(&self, node: Node) -> bool {
        self.parent[node].is_some()
    }

    /// `None` for the root and for unreachable nodes.
    pub fn immediate(&self, node: Node) -> Option<Node> {
        self.parent[node].filter(|_| node != self.root)
    }

    /// The dominators of `node`, from itself up to the root.
    pub fn of(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        std::iter::successors(self.is_reachable(node).then_some(node), |&node| self.immediate(node))
    }

    /// For each node, the nodes where its dominance just ends.
    pub fn frontiers(&self, graph: &Graph) -> Vec<Vec<Node>> {
        let mut frontiers = vec![Vec::new(); self.parent.len()];
        for node in graph.nodes() {
            for source in graph.predecessors(node) {
                for runner in self.of(source).take_while(|&runner| Some(runner) != self.immediate(node)) {
                    if frontiers[runner].last() == Some(&node) {
                        break;
                    }
                    frontiers[runner].push(node);
                }
            }
        }
        frontiers
    }
}
