//! A flow graph partway through solving, for stepping through a fixpoint.

use std::collections::HashMap;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;
use while_analysis::report::{Entry, Tabulate, Trace};

use super::{Picture, note};
use crate::trace::{describe, side};

pub struct Stepping {
    pub last_step: usize,
    /// What the step that is shown did.
    pub caption: String,
}

impl Picture {
    /// Puts on each node the value of its unknown after `step`, and marks the one that was recomputed.
    pub fn show_step(&mut self, entry: &Entry, trace: &Trace, step: usize) -> Stepping {
        self.show_step_of(entry, trace, step)
    }

    /// As [`Picture::show_step`], for any analysis.
    pub fn show_step_of(&mut self, entry: &dyn Tabulate, trace: &Trace, step: usize) -> Stepping {
        let last_step = trace.steps.len() - 1;
        let shown = step.min(last_step);
        let position: HashMap<_, _> =
            self.nodes.iter().enumerate().filter_map(|(position, node)| Some((node.label()?, position))).collect();
        for (number, step) in trace.steps.iter().enumerate() {
            for (label, _, value) in &step.values {
                let node = &mut self.nodes[position[label]];
                let lines = note(side(trace), value);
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
            Some((label, update, _)) if shown > 0 => format!("{}{label} {}", entry.symbol(), describe(*update)),
            _ => "initial values".to_owned(),
        };
        let worklist = if step.worklist.is_empty() { "empty".to_owned() } else { step.worklist.iter().join(", ") };
        Stepping { last_step, caption: format!("Step {shown} of {last_step}: {action}. Worklist: {worklist}") }
    }
}
