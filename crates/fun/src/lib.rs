//! FUN, the functional language of Nielson, Nielson and Hankin. It depends on none of the crates of WHILE.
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

pub use ide::{Analysis, RULES, heeds};
pub use interpreter::Outcome;
pub use report::{ANALYSES, Drawing, Refusal, Report};
