//! A weak topological order: the nodes in a row with properly nested loops, such that every edge that goes backward
//! goes to the head of a loop around its source. Widening at the heads then suffices, in any graph.
//!
//! The notion is from Bourdoncle, "Efficient chaotic iteration strategies with widenings" (1993). Loops are found
//! innermost first with union-find, as in Havlak's loop forests, which needs no recursion.

use crate::{Direction, Graph, Node};

pub(crate) struct WeakOrder {
    pub nodes: Vec<Node>,
    /// For each head: the position just after its loop.
    pub loop_end: Vec<Option<usize>>,
}

pub(crate) fn weak_order(graph: &Graph, start: Node, direction: Direction) -> WeakOrder {
    let count = graph.nodes().len();
    let mut preorder = Vec::with_capacity(count);
    let postorder = graph.postorder([start].into_iter().chain(graph.nodes()), direction, |node| preorder.push(node));
    let mut entered = vec![0; count];
    let mut left = vec![0; count];
    for (time, &node) in preorder.iter().enumerate() {
        entered[node] = time;
    }
    for (time, &node) in postorder.iter().enumerate() {
        left[node] = time;
    }
    let is_below = |node: Node, ancestor: Node| entered[ancestor] <= entered[node] && left[node] <= left[ancestor];
    let sources = |node| graph.links(node, direction.reversed()).map(|(_, source)| source);

    let mut outermost: Vec<Node> = graph.nodes().collect();
    let mut parent = vec![None; count];
    let mut is_head = vec![false; count];
    // Sources of edges that enter a loop other than through its head. A loop around it may contain them.
    let mut side_entries: Vec<Vec<Node>> = vec![Vec::new(); count];
    let mut pending = Vec::new();
    for &head in preorder.iter().rev() {
        pending.extend(sources(head).filter(|&source| is_below(source, head)));
        is_head[head] = !pending.is_empty();
        while let Some(source) = pending.pop() {
            let member = find(&mut outermost, source);
            if !is_below(member, head) {
                side_entries[head].push(member);
            } else if member != head {
                (outermost[member], parent[member]) = (head, Some(head));
                pending.extend(sources(member));
                pending.append(&mut side_entries[member]);
            }
        }
    }

    // Each loop, and the graph as a whole, lists its members in reverse postorder.
    let mut size = vec![1; count];
    for &node in &postorder {
        if let Some(head) = parent[node] {
            size[head] += size[node];
        }
    }
    let mut order = WeakOrder { nodes: vec![0; count], loop_end: vec![None; count] };
    let mut next_inside = vec![0; count];
    let mut next_outside = 0;
    for &node in postorder.iter().rev() {
        let free = parent[node].map_or(&mut next_outside, |head| &mut next_inside[head]);
        let position = std::mem::replace(free, *free + size[node]);
        order.nodes[position] = node;
        order.loop_end[node] = is_head[node].then_some(position + size[node]);
        next_inside[node] = position + 1;
    }
    order
}

fn find(representative: &mut [Node], mut node: Node) -> Node {
    while representative[node] != node {
        representative[node] = representative[representative[node]];
        node = representative[node];
    }
    node
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_the_example_of_the_paper() {
        let edges = [(1, 2), (2, 3), (2, 8), (3, 4), (4, 5), (4, 7), (5, 6), (6, 5), (6, 7), (7, 3), (7, 8)];
        let order = weak_order(&Graph::new(8, edges.map(|(a, b)| (a - 1, b - 1))), 0, Direction::Forward);
        // 1 2 (3 4 (5 6) 7) 8
        assert_eq!(order.nodes, [0, 1, 2, 3, 4, 5, 6, 7]);
        assert_eq!(order.loop_end, [None, None, Some(7), None, Some(6), None, None, None]);
    }
}
