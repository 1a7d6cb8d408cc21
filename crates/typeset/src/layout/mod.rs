//! Layered drawing of a directed graph, after Sugiyama, Tagawa and Toda (1981).
//!
//! Boxes stand in rows. An edge that spans several rows has a slot of its own in each, and bends only where there is
//! no slot, so it never crosses a box.

mod circles;
mod ordering;
mod placement;
mod ranking;
mod routing;

use dataflow::Graph;
use itertools::Itertools;

pub(super) use circles::in_circles;

const ROW_GAP: f64 = 32.0;
const MARGIN: f64 = 16.0;
/// Wider than the other margins, for a caption beside the outermost edge.
const SIDE_MARGIN: f64 = 36.0;
/// Room beside a box for an edge to itself.
pub(super) const LOOP_WIDTH: f64 = 56.0;
const MOST_SLOTS: usize = 100_000;

const ABOVE: usize = 0;
const BELOW: usize = 1;

pub(super) type Point = (f64, f64);

#[derive(Clone, Copy, Debug)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn centre(self) -> f64 {
        self.left + self.width / 2.0
    }
}

pub(super) struct Layout {
    pub boxes: Vec<Rect>,
    /// For each edge, points from its source to its target. Empty for an edge from a box to itself.
    pub routes: Vec<Vec<Point>>,
    pub width: f64,
    pub height: f64,
}

/// A box, or the passage of an edge through a row.
#[derive(Default)]
struct Slot {
    is_box: bool,
    row: usize,
    width: f64,
    x: f64,
    /// In the rows `ABOVE` and `BELOW`.
    neighbours: [Vec<usize>; 2],
}

/// The slots of an edge from top to bottom, whichever way it points. An edge from a box to itself has one.
type Chain = Vec<usize>;

/// A guide is an edge that is not drawn, and only puts its target below its source. `None` if the drawing would be too
/// large to be of use.
pub(super) fn lay_out(sizes: &[(f64, f64)], edges: &[(usize, usize)], guides: &[(usize, usize)]) -> Option<Layout> {
    let graph = Graph::new(sizes.len(), edges.iter().chain(guides).copied());
    let boxes = sizes.iter().zip(ranking::rows_of(&graph));
    let mut slots = boxes.map(|(size, row)| Slot { is_box: true, row, width: size.0, ..Slot::default() }).collect_vec();
    let mut chains = vec![Chain::new(); edges.len()];
    for edge in left_to_right(&slots, edges) {
        let (from, to) = edges[edge];
        if from == to {
            slots[from].width = sizes[from].0 + 2.0 * LOOP_WIDTH;
        }
        chains[edge] = connect(&mut slots, from, to);
        if slots.len() > MOST_SLOTS {
            return None;
        }
    }
    for &(from, to) in guides {
        if slots[from].row + 1 == slots[to].row {
            connect(&mut slots, from, to);
        }
    }
    let rows = ordering::order(&mut slots);
    placement::place(&mut slots, &rows, &chains);
    let left = slots.iter().map(|slot| slot.x - slot.width / 2.0).fold(f64::INFINITY, f64::min);
    for slot in &mut slots {
        slot.x = (slot.x + SIDE_MARGIN - left).round();
    }

    let mut bands = Vec::new();
    let mut top = MARGIN;
    for row in &rows {
        let height = row.iter().filter_map(|&slot| sizes.get(slot)).map(|size| size.1).fold(0.0, f64::max);
        bands.push([top, top + height]);
        top += height + ROW_GAP;
    }
    let rect = |(&(width, height), slot): (&(f64, f64), &Slot)| Rect {
        left: slot.x - width / 2.0,
        top: bands[slot.row][ABOVE],
        width,
        height,
    };
    let boxes = sizes.iter().zip(&slots).map(rect).collect_vec();
    let mut routes = routing::Grid { slots: &slots, rows: &rows, bands: &bands, boxes: &boxes }.routes(&chains);
    for ((route, chain), &(from, _)) in routes.iter_mut().zip(&chains).zip(edges) {
        if chain[0] != from {
            route.reverse();
        }
    }
    let width = slots.iter().map(|slot| slot.x + slot.width / 2.0).fold(0.0, f64::max) + SIDE_MARGIN;
    Some(Layout { boxes, routes, width, height: bands.last().map_or(0.0, |band| band[BELOW]) + MARGIN })
}

/// The order in which edges start out: the ways back to the head of a loop, its body, and its exit. A way back from
/// beside an earlier one goes round the other side of the body.
fn left_to_right(slots: &[Slot], edges: &[(usize, usize)]) -> Vec<usize> {
    let mut lowest_tail = vec![0; slots.len()];
    let rank = |&(from, to): &(usize, usize)| match slots[to].row.checked_sub(slots[from].row) {
        None if lowest_tail[to] < slots[from].row => {
            lowest_tail[to] = slots[from].row;
            0
        }
        Some(0 | 1) => 1,
        None => 2,
        Some(_) => 3,
    };
    edges.iter().map(rank).zip(0..).sorted_unstable().map(|(_, edge)| edge).collect()
}

/// Joins two boxes through a new slot in each row between them.
fn connect(slots: &mut Vec<Slot>, from: usize, to: usize) -> Chain {
    let (upper, lower) = if slots[from].row <= slots[to].row { (from, to) } else { (to, from) };
    let mut chain = vec![upper];
    for row in slots[upper].row + 1..slots[lower].row {
        chain.push(slots.len());
        slots.push(Slot { row, ..Slot::default() });
    }
    chain.extend((upper != lower).then_some(lower));
    for (&upper, &lower) in chain.iter().tuple_windows() {
        slots[upper].neighbours[BELOW].push(lower);
        slots[lower].neighbours[ABOVE].push(upper);
    }
    chain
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
            let layout = lay_out(&sizes, &edges, &[]).unwrap();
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

    #[test]
    fn a_loop_is_a_straight_column_with_an_edge_close_by_on_each_side() {
        let edges = [(0, 1), (1, 2), (1, 5), (2, 3), (3, 4), (4, 1)];
        let Layout { boxes, routes, .. } = lay_out(&[(100.0, 27.0); 6], &edges, &[]).unwrap();
        assert!(boxes.windows(2).all(|pair| (pair[0].left - pair[1].left).abs() < 1.0 && pair[0].top < pair[1].top));
        let reach = |edge: usize| routes[edge].iter().map(|point| point.0 - boxes[0].centre());
        assert!((60.0..90.0).contains(&reach(2).fold(0.0, f64::max)));
        assert!((-90.0..-60.0).contains(&reach(5).fold(0.0, f64::min)));
    }
}
