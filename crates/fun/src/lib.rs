//! FUN, the functional language of Nielson, Nielson and Hankin. It stands beside WHILE, and takes from WHILE's crates only
//! what is not about WHILE: spans, numbers, settings, tables, pictures, and the types of an editor's answers.
//!
//! An [`Analysis`] is one version of a file. The modules are declared in layers, and each uses only those before it.

mod limits;

mod syntax;

mod interpreter;

mod cfa;

mod types;

mod ide;

mod report;

#[cfg(test)]
mod tests;

pub use ide::{Analysis, Diagnostic, RULES, Settings, rule_named};
pub use interpreter::Outcome;
pub use report::{ANALYSES, Drawing, Refusal, Report};
