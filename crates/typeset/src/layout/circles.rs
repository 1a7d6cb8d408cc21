//! Drawing of a graph without direction: each group of boxes stands in a circle, and the edges are straight.

use std::f64::consts::TAU;

use super::{Layout, MARGIN, Rect};

/// `groups` has the number of boxes in each circle. The circles stand one below the other.
pub(crate) fn in_circles(sizes: &[(f64, f64)], groups: &[usize], edges: &[(usize, usize)]) -> Layout {
    let (mut boxes, mut width, mut top) = (Vec::<Rect>::new(), 2.0 * MARGIN, MARGIN);
    for &count in groups {
        let members = &sizes[boxes.len()..][..count];
        let (widest, tallest) = members.iter().fold((0.0, 0.0), |most, size| (size.0.max(most.0), size.1.max(most.1)));
        // An edge that skips a box must clear it, which takes more room as the circle gets flatter.
        let step = TAU / count.max(3) as f64;
        let radius = (widest * 0.7 / (step / 2.0).sin()).max((widest * 0.55 / (1.0 - step.cos())).min(400.0));
        let radius = if count == 1 { 0.0 } else { radius };
        boxes.extend(members.iter().zip(0..).map(|(&(width, height), position)| {
            let (sin, cos) = (TAU * f64::from(position) / count as f64).sin_cos();
            let (x, y) = (MARGIN + widest / 2.0 + radius * (1.0 + sin), top + tallest / 2.0 + radius * (1.0 - cos));
            Rect { left: x - width / 2.0, top: y - height / 2.0, width, height }
        }));
        width = width.max(2.0 * (MARGIN + radius) + widest);
        top += 2.0 * radius + tallest + MARGIN;
    }
    let middle = |node: usize| (boxes[node].centre(), boxes[node].top + boxes[node].height / 2.0);
    let routes = edges.iter().map(|&(from, to)| vec![middle(from), middle(to)]).collect();
    Layout { boxes, routes, width, height: top }
}
