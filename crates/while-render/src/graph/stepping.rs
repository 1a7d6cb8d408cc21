//! A flow graph partway through solving, for stepping through a fixpoint.

use std::collections::HashMap;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;
use while_analysis::report::{Tabulate, Trace};

use super::{Picture, note};
use crate::trace::describe;

pub struct Stepping {
    pub last_step: usize,
    /// What the step that is shown did.
    pub caption: String,
}

impl Picture {
    /// Puts on each node the value of its unknown after `step`, and marks the one that was recomputed.
    pub fn show_step(&mut self, entry: &dyn Tabulate, trace: &Trace, step: usize) -> Stepping {
        let last_step = trace.steps.len() - 1;
        let shown = step.min(last_step);
        let position: HashMap<_, _> =
            self.nodes.iter().enumerate().filter_map(|(position, node)| Some((node.label()?, position))).collect();
        for (number, step) in trace.steps.iter().enumerate() {
            for ((label, side), _, value) in &step.values {
                let node = &mut self.nodes[position[label]];
                let lines = note(&side.to_string(), value);
                node.reserved = (
                    lines.iter().map(|line| line.width()).fold(node.reserved.0, usize::max),
                    node.reserved.1.max(lines.len()),
                );
                if number <= shown {
                    (node.notes, node.is_marked) = (lines, number == shown && number > 0);
                }
            }
        }
        let step = &trace.steps[shown];
        let action = match step.values.first() {
            Some(((label, _), update, _)) if shown > 0 => format!("{}{label} {}", entry.symbol(), describe(*update)),
            _ => "initial values".to_owned(),
        };
        let worklist = if step.worklist.is_empty() {
            "empty".to_owned()
        } else {
            step.worklist.iter().flatten().map(|(label, _)| label).join(", ")
        };
        Stepping { last_step, caption: format!("Step {shown} of {last_step}: {action}. Worklist: {worklist}") }
    }
}
