//! Analyses that users write in Starlark. A [`Script`] gives the same tables as a built-in analysis, and [`verify`] tests it.
//!
//! A script is run once for each program, which makes an *instance*: a monotone framework whose functions call the
//! script's. Facts are kept as Rust data between those calls, so a script cannot change one that it has handed over.
//!
//! Steps and memory are counted here, but Starlark counts nothing inside one built-in operation such as `"a" * n`. A
//! program that must outlive any script runs it in a process of its own, and watches [`running`].

mod blocks;
mod calls;
mod datum;
mod definitions;
mod display;
mod expression;
mod growth;
mod instance;
mod lattice;
mod limits;
mod mistake;
mod objects;
mod printer;
mod running;
mod runtime;
mod script;
mod sources;
mod verify;

pub use mistake::Mistake;
pub use running::running;
pub use script::Script;
pub use verify::{Report, verify};
