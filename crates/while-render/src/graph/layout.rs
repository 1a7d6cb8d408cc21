//! Layered drawing of a directed graph, after Sugiyama, Tagawa and Toda (1981).
//!
//! Boxes stand in rows. An edge that spans several rows has a slot of its own in each, and bends only in the gaps
//! between rows, so it never crosses a box.

use dataflow::{Direction, Graph};

const COLUMN_GAP: f64 = 26.0;
const ROW_GAP: f64 = 40.0;
const MARGIN: f64 = 16.0;
/// Room beside a box for an edge to itself.
pub(super) const LOOP_WIDTH: f64 = 56.0;
const SWEEPS: usize = 12;
const MOST_SLOTS: usize = 100_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

pub(super) struct Layout {
    pub boxes: Vec<Rect>,
    /// For each edge, points from its source to its target: straight from each even one, curved from each odd one. Empty
    /// for an edge from a box to itself.
    pub routes: Vec<Vec<(f64, f64)>>,
    pub width: f64,
    pub height: f64,
}

/// A box, or the passage of an edge through a row.
#[derive(Default)]
struct Slot {
    row: usize,
    width: f64,
    x: f64,
    /// Neighbours in the row above and in the row below.
    neighbours: [Vec<usize>; 2],
}

/// `None` if the drawing would be too large to be of use.
pub(super) fn lay_out(sizes: &[(f64, f64)], edges: &[(usize, usize)]) -> Option<Layout> {
    let mut slots: Vec<Slot> = sizes
        .iter()
        .zip(rows_of(sizes.len(), edges))
        .map(|(size, row)| Slot { row, width: size.0, ..Slot::default() })
        .collect();
    let mut chains = Vec::new();
    for &(from, to) in edges {
        let (upper, lower) = if slots[from].row <= slots[to].row { (from, to) } else { (to, from) };
        let mut chain = vec![upper];
        for row in slots[upper].row + 1..slots[lower].row {
            chain.push(slots.len());
            slots.push(Slot { row, ..Slot::default() });
        }
        if slots.len() > MOST_SLOTS {
            return None;
        }
        if from == to {
            slots[from].width = sizes[from].0 + 2.0 * LOOP_WIDTH;
        } else {
            chain.push(lower);
        }
        for pair in chain.windows(2) {
            slots[pair[0]].neighbours[1].push(pair[1]);
            slots[pair[1]].neighbours[0].push(pair[0]);
        }
        chains.push(chain);
    }
    let rows = order(&mut slots);
    place(&mut slots, &rows, sizes.len());

    let heights: Vec<f64> = rows
        .iter()
        .map(|row| row.iter().filter_map(|&slot| sizes.get(slot)).map(|size| size.1).fold(0.0, f64::max))
        .collect();
    let tops: Vec<f64> =
        heights.iter().scan(MARGIN, |top, height| Some(std::mem::replace(top, *top + height + ROW_GAP))).collect();
    let boxes: Vec<Rect> = sizes
        .iter()
        .zip(&slots)
        .map(|(&(width, height), slot)| Rect { left: slot.x - width / 2.0, top: tops[slot.row], width, height })
        .collect();
    let ports = ports(&slots, &boxes, &chains);
    let route = |(chain, ends, &(from, _)): (&Vec<usize>, [f64; 2], &(usize, usize))| {
        let band = |position: usize| {
            let slot = chain[position];
            let row = slots[slot].row;
            match position {
                0 => [(ends[0], boxes[slot].top + boxes[slot].height), (ends[0], tops[row] + heights[row])],
                _ if position + 1 == chain.len() => [(ends[1], tops[row]); 2],
                _ => [(slots[slot].x, tops[row]), (slots[slot].x, tops[row] + heights[row])],
            }
        };
        let points = (0..chain.len()).filter(|_| chain.len() > 1).flat_map(band);
        if chain[0] == from { points.collect() } else { points.rev().collect() }
    };
    let routes = itertools::izip!(&chains, ports, edges).map(route).collect();
    let width = slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(0.0, f64::max) + MARGIN + COLUMN_GAP;
    Some(Layout {
        boxes,
        routes,
        width,
        height: tops.last().zip(heights.last()).map_or(0.0, |(top, height)| top + height) + MARGIN,
    })
}

/// The longest way down to each node, with the edges that close a cycle turned around.
fn rows_of(count: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let graph = Graph::new(count, edges.iter().copied());
    let mut finished = vec![0; count];
    let mut rows = vec![0; count];
    let postorder = graph.postorder(graph.nodes(), Direction::Forward, |_| {});
    for (time, &node) in postorder.iter().enumerate() {
        finished[node] = time;
    }
    for &node in postorder.iter().rev() {
        let above =
            graph.predecessors(node).chain(graph.successors(node)).filter(|&other| finished[other] > finished[node]);
        rows[node] = above.map(|other| rows[other] + 1).max().unwrap_or(0);
    }
    rows
}

fn mean(slots: &[Slot], neighbours: &[usize]) -> Option<f64> {
    (!neighbours.is_empty())
        .then(|| neighbours.iter().map(|&other| slots[other].x).sum::<f64>() / neighbours.len() as f64)
}

/// Orders each row by the mean position of its neighbours, down and up in turn, and keeps the order with fewest crossings.
fn order(slots: &mut [Slot]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0)];
    let downward = Graph::new(
        slots.len(),
        slots
            .iter()
            .enumerate()
            .flat_map(|(upper, slot)| slot.neighbours[1].iter().rev().map(move |&lower| (upper, lower))),
    );
    downward.postorder(downward.nodes(), Direction::Forward, |slot| {
        slots[slot].x = rows[slots[slot].row].len() as f64;
        rows[slots[slot].row].push(slot);
    });
    let mut best = (crossings(slots, &rows), rows.clone());
    for sweep in 0..SWEEPS {
        let side = sweep % 2;
        for number in (0..rows.len()).map(|step| if side == 0 { step } else { best.1.len() - 1 - step }) {
            let key = |slot: usize| mean(slots, &slots[slot].neighbours[side]).unwrap_or(slots[slot].x);
            rows[number].sort_by(|&a, &b| key(a).total_cmp(&key(b)));
            for (position, &slot) in rows[number].iter().enumerate() {
                slots[slot].x = position as f64;
            }
        }
        let found = crossings(slots, &rows);
        if found < best.0 {
            best = (found, rows.clone());
        }
    }
    best.1
}

fn crossings(slots: &[Slot], rows: &[Vec<usize>]) -> usize {
    let in_row = |row: &Vec<usize>| {
        let mut lower_ends = Vec::<f64>::new();
        let mut count = 0;
        for &slot in row {
            let ends = || slots[slot].neighbours[1].iter().map(|&lower| slots[lower].x);
            count +=
                ends().map(|end| lower_ends.len() - lower_ends.partition_point(|&other| other <= end)).sum::<usize>();
            for end in ends() {
                lower_ends.insert(lower_ends.partition_point(|&other| other <= end), end);
            }
        }
        count
    };
    rows.iter().map(in_row).sum()
}

/// Moves each slot toward its neighbours as far as the order of its row allows. Boxes line up with boxes first.
fn place(slots: &mut [Slot], rows: &[Vec<usize>], boxes: usize) {
    for slot in slots.iter_mut() {
        slot.x = 0.0;
    }
    for sweep in 0..=4 * SWEEPS {
        for row in (0..rows.len()).map(|step| &rows[if sweep % 2 == 0 { step } else { rows.len() - 1 - step }]) {
            let wish = |&slot: &usize| {
                let all = slots[slot].neighbours.concat();
                let alike: Vec<usize> =
                    all.iter().copied().filter(|&other| (other < boxes) == (slot < boxes)).collect();
                (
                    mean(slots, if alike.is_empty() { &all } else { &alike }).unwrap_or(slots[slot].x),
                    if slot < boxes { 4.0 } else { 1.0 },
                )
            };
            let offsets: Vec<f64> = row
                .iter()
                .scan(0.0, |left, &slot| {
                    Some(std::mem::replace(left, *left + slots[slot].width + COLUMN_GAP) + slots[slot].width / 2.0)
                })
                .collect();
            // Neighbours that want to overlap are pooled, and the pool goes to their weighted mean.
            let mut pools: Vec<(f64, f64, usize)> = Vec::new();
            for ((x, weight), offset) in row.iter().map(wish).zip(&offsets) {
                let mut pool = (x - offset, weight, 1);
                while let Some(before) = pools.pop_if(|before| before.0 > pool.0) {
                    pool = (
                        (before.0 * before.1 + pool.0 * pool.1) / (before.1 + pool.1),
                        before.1 + pool.1,
                        before.2 + pool.2,
                    );
                }
                pools.push(pool);
            }
            let shifts = pools.into_iter().flat_map(|(shift, _, size)| std::iter::repeat_n(shift, size));
            for ((&slot, offset), shift) in row.iter().zip(offsets).zip(shifts) {
                slots[slot].x = shift + offset;
            }
        }
    }
    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(f64::INFINITY, f64::min);
    for slot in slots.iter_mut() {
        slot.x += MARGIN + COLUMN_GAP - left;
    }
}

/// Where each edge leaves its upper box and meets its lower one. The edges of one side are spread out in order.
fn ports(slots: &[Slot], boxes: &[Rect], chains: &[Vec<usize>]) -> Vec<[f64; 2]> {
    let mut ports = vec![[0.0; 2]; chains.len()];
    let mut sides = vec![[Vec::new(), Vec::new()]; boxes.len()];
    for (edge, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
        sides[chain[0]][0].push((slots[chain[1]].x, edge));
        sides[chain[chain.len() - 1]][1].push((slots[chain[chain.len() - 2]].x, edge));
    }
    for (rect, sides) in boxes.iter().zip(&mut sides) {
        for (end, edges) in sides.iter_mut().enumerate() {
            edges.sort_by(|a, b| a.0.total_cmp(&b.0));
            let spacing = (rect.width / (edges.len() + 1) as f64).min(48.0);
            for (position, &(_, edge)) in edges.iter().enumerate() {
                ports[edge][end] =
                    rect.left + rect.width / 2.0 + spacing * (position as f64 - (edges.len() - 1) as f64 / 2.0);
            }
        }
    }
    ports
}

#[cfg(test)]
mod tests {
    use while_testing::{Rng, seeds};

    use super::*;

    #[test]
    fn no_box_overlaps_another_or_an_edge() {
        for seed in seeds(300) {
            let mut rng = Rng::with_seed(seed);
            let sizes: Vec<_> =
                (0..rng.usize(1..15)).map(|_| (f64::from(rng.u8(30..)), f64::from(rng.u8(20..90)))).collect();
            let edges: Vec<_> =
                (0..rng.usize(..25)).map(|_| (rng.usize(..sizes.len()), rng.usize(..sizes.len()))).collect();
            let layout = lay_out(&sizes, &edges).unwrap();
            let overlaps = |a: &Rect, b: &Rect| {
                a.left + 0.01 < b.left + b.width
                    && b.left + 0.01 < a.left + a.width
                    && a.top + 0.01 < b.top + b.height
                    && b.top + 0.01 < a.top + a.height
            };
            // A curve stays within the rectangle of its ends.
            let segments = layout.routes.iter().flat_map(|route| route.windows(2)).map(|ends| Rect {
                left: ends[0].0.min(ends[1].0),
                top: ends[0].1.min(ends[1].1),
                width: (ends[0].0 - ends[1].0).abs(),
                height: (ends[0].1 - ends[1].1).abs(),
            });
            let segments: Vec<_> = segments.collect();
            for (position, rect) in layout.boxes.iter().enumerate() {
                assert!(
                    rect.left >= 0.0
                        && rect.left + rect.width <= layout.width
                        && rect.top + rect.height <= layout.height,
                    "seed {seed}"
                );
                assert!(
                    !layout.boxes[..position].iter().chain(&segments).any(|other| overlaps(rect, other)),
                    "seed {seed}"
                );
            }
        }
    }
}
