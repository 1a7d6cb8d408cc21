//! The analyses as a textbook presents them: facts at every label, the meet over all paths, and each step of a solver.
//!
//! These are the analyses that the diagnostics use. But here every procedure follows all globals, widening uses all
//! the program's constants, and an operand that `and` or `or` may skip counts as computed, as in a student's table.

pub mod annotated_types;
mod entry;
mod fact;
mod presentation;
mod refusal;
mod sets;
mod textbook;
mod trace;
mod values;

pub use entry::{ANALYSES, Entry, Point, Solution};
pub use fact::Fact;
pub use presentation::{Facts, Presentation as Exhibit, Presented as Exhibited, per_procedure};
pub use refusal::Refusal;
pub use textbook::Textbook;
pub use trace::{Form, Trace, TraceStep};
pub use values::{Presentable, values};

pub use crate::domains::value::ValueFact;
