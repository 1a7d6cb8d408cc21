//! Gives each box its row.

use dataflow::{Direction, Graph};

/// The longest way down to each node, with the edges that close a cycle turned around.
pub(super) fn rows_of(graph: &Graph) -> Vec<usize> {
    let mut order = graph.postorder(graph.nodes(), Direction::Forward, |_| {});
    order.reverse();
    let mut position = vec![0; order.len()];
    for (index, &node) in order.iter().enumerate() {
        position[node] = index;
    }
    let neighbours = |node| graph.predecessors(node).chain(graph.successors(node));
    let is_after_loop = |node: usize, head: usize| {
        let last = graph.predecessors(head).map(|tail| position[tail]).max();
        last.is_some_and(|last| position[head] < last && last < position[node])
    };
    let mut rows = vec![0_usize; order.len()];
    for &node in &order {
        let above = neighbours(node).filter(|&other| position[other] < position[node]);
        // What follows a loop stands below its body, as in the text. This also keeps the drawing narrow.
        let heads = graph.predecessors(node).filter(|&head| is_after_loop(node, head));
        let first = heads.map(|head| position[head]).min().unwrap_or(position[node]);
        let body = order[first..position[node]].iter().copied();
        rows[node] = above.chain(body).map(|other| rows[other] + 1).max().unwrap_or(0);
    }
    // A node that nothing leads to need not stand at the very top.
    for &node in &order {
        if rows[node] == 0 {
            rows[node] = neighbours(node).filter_map(|other| rows[other].checked_sub(1)).min().unwrap_or(0);
        }
    }
    rows
}
