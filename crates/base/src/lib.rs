//! What WHILE and FUN have in common. It knows the syntax of neither.

pub mod comments;
mod diagnostic;
pub mod editor;
mod fault;
mod int;
pub mod limits;
mod lines;
mod markdown;
mod markup;
mod operators;
mod options;
mod rule;
mod settings;
pub mod shared_rules;
mod span;
mod user_analysis;
mod variable;

pub use comments::Directive;
pub use diagnostic::Diagnostic;
pub use fault::Fault;
pub use int::Int;
pub use lines::{LineIndex, width};
pub use markdown::markdown_code;
pub use markup::{MarkupKind, shortened};
pub use operators::{Comparison, Operator};
pub use options::{ContextPolicy, LiveAtExit, Options, Widening};
pub use rule::{Rule, Severity};
pub use settings::{SETTINGS, Settings, nearest};
pub use span::{Span, TextEdit, apply_edits};
pub use user_analysis::{Inspection, UserAnalysis};
pub use variable::{Label, Name, Var, is_identifier};
