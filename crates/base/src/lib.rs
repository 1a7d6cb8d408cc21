//! What WHILE and FUN have in common. It knows the syntax of neither.

mod int;
mod lines;
mod markdown;
mod operators;
mod span;
mod variable;

pub use int::Int;
pub use lines::{LineIndex, width};
pub use markdown::markdown_code;
pub use operators::{Comparison, Operator};
pub use span::{Span, TextEdit, apply_edits};
pub use variable::{Label, Name, Var};
