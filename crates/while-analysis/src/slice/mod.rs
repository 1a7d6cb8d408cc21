//! Backward slices that run. `criterion` finds what a line asks for, `closure` the statements that this needs, and
//! `cutting` takes the others out of the text.

pub mod closure;
pub mod criterion;
pub mod cutting;
