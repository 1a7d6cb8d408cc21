//! Gives each slot its place from left to right.
//!
//! A long edge, or a run of boxes without a branch, forms a column that moves as one and so stays straight. The idea is
//! that of Brandes and Köpf (2001).

use dataflow::{Direction, Graph};
use itertools::Itertools;

use super::{ABOVE, BELOW, Chain, Slot};

const BOX_GAP: f64 = 26.0;
const EDGE_GAP: f64 = 14.0;
const SWEEPS: usize = 60;
const SETTLING_SWEEPS: usize = 6;

/// A column goes by the number of its top slot.
struct Columns {
    of_slot: Vec<usize>,
    /// An edge says that its source stands to the left of its target.
    beside: Graph,
    /// The least distance that each of those edges asks for.
    distances: Vec<f64>,
    left_to_right: Vec<usize>,
}

pub(super) fn place(slots: &mut [Slot], rows: &[Vec<usize>], chains: &[Chain]) {
    let columns = Columns::new(slots, rows);
    // A box is drawn to the boxes at the other ends of its edges, and an edge to the boxes at both of its ends.
    let mut pulls = vec![Vec::new(); slots.len()];
    for chain in chains {
        let [upper, lower] = [chain[0], chain[chain.len() - 1]].map(|slot| columns.of_slot[slot]);
        if upper != lower {
            let weight = 1.0 / (chain.len() - 1) as f64;
            pulls[upper].push((lower, weight));
            pulls[lower].push((upper, weight));
        }
        for column in chain.iter().filter(|&&slot| !slots[slot].is_box).map(|&slot| columns.of_slot[slot]).dedup() {
            pulls[column].extend([(upper, 1.0), (lower, 1.0)]);
        }
    }
    let wish = |x: &[f64], column: usize| {
        let weight: f64 = pulls[column].iter().map(|pull| pull.1).sum();
        let sum: f64 = pulls[column].iter().map(|&(other, weight)| x[other] * weight).sum();
        if weight == 0.0 { x[column] } else { sum / weight }
    };

    // At first boxes push whatever is in their way, and edges only give way.
    let mut x = vec![0.0; slots.len()];
    let boxes = columns.left_to_right.iter().copied().filter(|&column| slots[column].is_box).collect_vec();
    for _ in 0..SWEEPS {
        for (&column, wish) in boxes.iter().zip(boxes.iter().map(|&column| wish(&x, column)).collect_vec()) {
            x[column] = (x[column] + 3.0 * wish) / 4.0;
        }
        columns.separate(&mut x);
    }
    // Then each takes up the room that is left, which draws the edges in.
    for _ in 0..SETTLING_SWEEPS {
        for &column in columns.left_to_right.iter().chain(columns.left_to_right.iter().rev()) {
            x[column] = wish(&x, column).max(columns.least(&x, column)).min(columns.most(&x, column));
        }
    }
    for (slot, &column) in slots.iter_mut().zip(&columns.of_slot) {
        slot.x = x[column];
    }
}

impl Columns {
    fn new(slots: &[Slot], rows: &[Vec<usize>]) -> Columns {
        let of_slot = align(slots, rows);
        let pairs = || rows.iter().flat_map(|row| row.iter().copied().tuple_windows());
        let beside = Graph::new(slots.len(), pairs().map(|(left, right)| (of_slot[left], of_slot[right])));
        let distance = |(left, right): (usize, usize)| {
            let (left, right) = (&slots[left], &slots[right]);
            (left.width + right.width) / 2.0 + if left.is_box || right.is_box { BOX_GAP } else { EDGE_GAP }
        };
        let mut left_to_right = beside.postorder(of_slot.iter().copied(), Direction::Forward, |_| {});
        left_to_right.reverse();
        Columns { distances: pairs().map(distance).collect(), of_slot, beside, left_to_right }
    }

    fn least(&self, x: &[f64], column: usize) -> f64 {
        let limits = self.beside.links(column, Direction::Backward).map(|(edge, left)| x[left] + self.distances[edge]);
        limits.fold(f64::NEG_INFINITY, f64::max)
    }

    fn most(&self, x: &[f64], column: usize) -> f64 {
        let limits = self.beside.links(column, Direction::Forward).map(|(edge, right)| x[right] - self.distances[edge]);
        limits.fold(f64::INFINITY, f64::min)
    }

    /// Pushing to the right removes every overlap, and so does pushing to the left. So does their mean, which is fair.
    fn separate(&self, x: &mut [f64]) {
        let mut leftward = x.to_vec();
        for &column in self.left_to_right.iter().rev() {
            leftward[column] = leftward[column].min(self.most(&leftward, column));
        }
        for &column in &self.left_to_right {
            x[column] = x[column].max(self.least(x, column));
        }
        for &column in &self.left_to_right {
            x[column] = (x[column] + leftward[column]) / 2.0;
        }
    }
}

/// The column of each slot. No two columns cross, so they have an order from left to right.
fn align(slots: &[Slot], rows: &[Vec<usize>]) -> Vec<usize> {
    let mut position = vec![0; slots.len()];
    for (index, &slot) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        position[slot] = index;
    }
    let only_alike = |slot: usize, side: usize| {
        let alike = slots[slot].neighbours[side].iter().filter(|&&other| slots[other].is_box == slots[slot].is_box);
        alike.copied().all_equal_value().ok()
    };
    let mut columns = (0..slots.len()).collect_vec();
    for row in rows {
        let mut rightmost = None;
        for &lower in row {
            if let Some(upper) = only_alike(lower, ABOVE)
                && only_alike(upper, BELOW) == Some(lower)
                && rightmost < Some(position[upper])
            {
                columns[lower] = columns[upper];
                rightmost = Some(position[upper]);
            }
        }
    }
    columns
}
