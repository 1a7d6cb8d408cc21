//! Leads each edge through its slots, and picks where it meets its two boxes.

use itertools::Itertools;

use super::{ABOVE, BELOW, Chain, Point, Rect, Slot};

/// The room that an edge keeps from the corner of a box, and from a slot that it passes.
const CLEARANCE: f64 = 12.0;
const PORT_GAP: f64 = 20.0;

pub(super) struct Grid<'a> {
    pub slots: &'a [Slot],
    pub rows: &'a [Vec<usize>],
    /// The top and the bottom of each row.
    pub bands: &'a [[f64; 2]],
    pub boxes: &'a [Rect],
}

/// An edge where it meets a box.
struct End {
    edge: usize,
    /// The slot that it goes to from there.
    next: usize,
}

impl Grid<'_> {
    /// The points of each chain, from top to bottom.
    pub fn routes(&self, chains: &[Chain]) -> Vec<Vec<Point>> {
        let mut ends = self.boxes.iter().map(|_| [Vec::new(), Vec::new()]).collect_vec();
        for (edge, chain) in chains.iter().enumerate().filter(|(_, chain)| chain.len() > 1) {
            ends[chain[0]][BELOW].push(End { edge, next: chain[1] });
            ends[chain[chain.len() - 1]][ABOVE].push(End { edge, next: chain[chain.len() - 2] });
        }
        // For each edge, the ways out of its two boxes to the borders of their rows.
        let mut stubs = vec![[Vec::new(), Vec::new()]; chains.len()];
        for row in self.rows {
            for (position, &slot) in row.iter().enumerate().filter(|&(_, &slot)| self.slots[slot].is_box) {
                for (edge, side, stub) in self.stubs(slot, self.room(row, position), &mut ends[slot]) {
                    stubs[edge][side] = stub;
                }
            }
        }
        let route = |(chain, stubs): (&Chain, [Vec<Point>; 2])| {
            let passages = chain.iter().map(|&slot| &self.slots[slot]).filter(|slot| !slot.is_box);
            let middle = passages.flat_map(|slot| self.bands[slot.row].map(|y| (slot.x, y)));
            stubs[BELOW].iter().copied().chain(middle).chain(stubs[ABOVE].iter().copied().rev()).dedup().collect()
        };
        chains.iter().zip(stubs).map(route).collect()
    }

    /// How far the row is empty to the left and to the right of a slot.
    fn room(&self, row: &[usize], position: usize) -> [f64; 2] {
        let slot = |position: Option<usize>| Some(&self.slots[*row.get(position?)?]);
        [
            slot(position.checked_sub(1)).map_or(f64::NEG_INFINITY, |left| left.x + left.width / 2.0),
            slot(Some(position + 1)).map_or(f64::INFINITY, |right| right.x - right.width / 2.0),
        ]
    }

    /// The edge, its side and its way out, for each end at a box. A long edge leaves by the left or the right if it can.
    fn stubs(&self, own: usize, room: [f64; 2], ends: &mut [Vec<End>; 2]) -> Vec<(usize, usize, Vec<Point>)> {
        let (rect, band) = (self.boxes[own], self.bands[self.slots[own].row]);
        let right = rect.left + rect.width;
        let has_loop = self.slots[own].width > rect.width;
        let passes = |end: &End, from: f64, to: f64| {
            let next = &self.slots[end.next];
            !has_loop && !next.is_box && (from + CLEARANCE..=to - CLEARANCE).contains(&next.x)
        };
        let mut stubs = Vec::new();
        // The ends on the left and on the right, from the top down. In this order they do not cross.
        let mut flanks = [Vec::new(), Vec::new()];
        for (side, ends) in ends.iter_mut().enumerate() {
            ends.sort_by(|a, b| self.slots[a.next].x.total_cmp(&self.slots[b.next].x));
            let first = ends.iter().take_while(|end| passes(end, room[0], rect.left)).count();
            let last = ends.len() - ends.iter().rev().take_while(|end| passes(end, right, room[1])).count();
            let outermost_first = [ends[..first].iter().collect_vec(), ends[last..].iter().rev().collect_vec()];
            for (flank, mut ends) in flanks.iter_mut().zip(outermost_first) {
                if side == ABOVE {
                    ends.reverse();
                }
                flank.extend(ends.into_iter().map(|end| (end, side)));
            }
            let y = if side == ABOVE { rect.top } else { rect.top + rect.height };
            let ports = ends[first..last].iter().zip(self.ports(own, &ends[first..last]));
            stubs.extend(ports.map(|(end, x)| (end.edge, side, vec![(x, y), (x, band[side])])));
        }
        for (flank, border) in flanks.into_iter().zip([rect.left, right]) {
            let spacing = rect.height / (flank.len() + 1) as f64;
            for (number, (end, side)) in flank.into_iter().enumerate() {
                let (x, y) = (self.slots[end.next].x, rect.top + spacing * (number + 1) as f64);
                stubs.push((end.edge, side, vec![(border, y), (x, y), (x, band[side])]));
            }
        }
        stubs
    }

    /// Where the ends meet the top or the bottom of a box: as near to upright as they can be while they stay apart.
    fn ports(&self, own: usize, ends: &[End]) -> Vec<f64> {
        let rect = self.boxes[own];
        let inset = (1.5 * CLEARANCE).min(rect.width / 2.0);
        let [least, most] = [rect.left + inset, rect.left + rect.width - inset];
        let gap = PORT_GAP.min((most - least) / ends.len().saturating_sub(1).max(1) as f64);
        let wish = |end: &End| match &self.slots[end.next] {
            next if next.is_box => (next.x + self.slots[own].x) / 2.0,
            next => next.x,
        };
        let mut ports = ends.iter().map(wish).collect_vec();
        let mut limit = least;
        for port in &mut ports {
            *port = port.max(limit);
            limit = *port + gap;
        }
        limit = most;
        for port in ports.iter_mut().rev() {
            *port = port.min(limit);
            limit = *port - gap;
        }
        ports
    }
}
