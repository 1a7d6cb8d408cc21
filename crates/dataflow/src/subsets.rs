//! Subset constraints, on a graph that grows while it is solved.

use std::collections::VecDeque;

use crate::{BitSet, Node};

/// The least sets that satisfy the constraints given so far, once [`step`](Subsets::step) has nothing left to do.
///
/// A node is a set, and an edge says that its source is a subset of its target. A conditional constraint, "if `t` is in
/// `a` then `b ⊆ c`", needs no edge until `t` arrives: each step names what has arrived, and the caller adds the edges.
///
/// ```
/// let mut sets = dataflow::Subsets::new(3);
/// sets.insert(7, 0);
/// sets.insert(8, 1);
/// while let Some((node, arrived)) = sets.step() {
///     if node == 0 && arrived.contains(7) {
///         sets.include(1, 2);
///     }
/// }
/// assert!(sets.set(2).contains(8));
/// ```
#[derive(Clone, Debug)]
pub struct Subsets {
    sets: Vec<BitSet>,
    successors: Vec<Vec<Node>>,
    /// The nodes that have gained something since their last step, with what. Only that is passed on, so no element
    /// crosses an edge twice.
    worklist: VecDeque<(Node, BitSet)>,
    /// For a node on the worklist, how many were put there before it.
    turns: Vec<Option<usize>>,
    steps: usize,
}

impl Subsets {
    /// With so many empty sets.
    pub fn new(nodes: usize) -> Subsets {
        Subsets {
            sets: vec![BitSet::new(); nodes],
            successors: vec![Vec::new(); nodes],
            worklist: VecDeque::new(),
            turns: vec![None; nodes],
            steps: 0,
        }
    }

    pub fn add_node(&mut self) -> Node {
        self.sets.push(BitSet::new());
        self.turns.push(None);
        self.successors.push(Vec::new());
        self.sets.len() - 1
    }

    /// Adds the constraint `{element} ⊆ node`.
    pub fn insert(&mut self, element: usize, node: Node) {
        self.extend(node, BitSet::single(element));
    }

    /// Adds the constraint `from ⊆ to`.
    pub fn include(&mut self, from: Node, to: Node) {
        self.successors[from].push(to);
        let mut passed_on = self.sets[from].clone();
        if let Some(turn) = self.turns[from] {
            passed_on.subtract(&self.worklist[turn - self.steps].1);
        }
        self.extend(to, passed_on);
    }

    /// Takes the first node off the worklist and passes what it has gained along its edges. Returns both.
    pub fn step(&mut self) -> Option<(Node, BitSet)> {
        let (node, gained) = self.worklist.pop_front()?;
        self.turns[node] = None;
        self.steps += 1;
        for edge in 0..self.successors[node].len() {
            self.extend(self.successors[node][edge], gained.clone());
        }
        Some((node, gained))
    }

    fn extend(&mut self, node: Node, mut elements: BitSet) {
        elements.subtract(&self.sets[node]);
        if elements.is_empty() {
            return;
        }
        self.sets[node].union(&elements);
        match self.turns[node] {
            Some(turn) => self.worklist[turn - self.steps].1.union(&elements),
            None => {
                self.turns[node] = Some(self.steps + self.worklist.len());
                self.worklist.push_back((node, elements));
            }
        }
    }

    pub fn nodes(&self) -> std::ops::Range<Node> {
        0..self.sets.len()
    }

    pub fn set(&self, node: Node) -> &BitSet {
        &self.sets[node]
    }

    /// By node.
    pub fn into_sets(self) -> Vec<BitSet> {
        self.sets
    }

    /// In the order in which the edges were added.
    pub fn successors(&self, node: Node) -> &[Node] {
        &self.successors[node]
    }

    pub fn worklist(&self) -> impl Iterator<Item = Node> + '_ {
        self.worklist.iter().map(|&(node, _)| node)
    }
}
