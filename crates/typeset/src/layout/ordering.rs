//! Orders each row, so that few edges cross.

use dataflow::{Direction, Graph};

use super::{BELOW, Slot};

const SWEEPS: usize = 12;

fn mean(slots: &[Slot], neighbours: &[usize]) -> Option<f64> {
    (!neighbours.is_empty())
        .then(|| neighbours.iter().map(|&other| slots[other].x).sum::<f64>() / neighbours.len() as f64)
}

/// Orders each row by the mean position of its neighbours, down and up in turn, and keeps the order with fewest crossings.
pub(super) fn order(slots: &mut [Slot]) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); slots.iter().map(|slot| slot.row + 1).max().unwrap_or(0)];
    let downward = Graph::new(
        slots.len(),
        slots
            .iter()
            .enumerate()
            .flat_map(|(upper, slot)| slot.neighbours[BELOW].iter().rev().map(move |&lower| (upper, lower))),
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
            let ends = || slots[slot].neighbours[BELOW].iter().map(|&lower| slots[lower].x);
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
