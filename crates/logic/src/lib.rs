//! Formulas about integers and arrays, and a small solver for them. Nothing here knows WHILE.
//!
//! ```text
//! solver -> theories, products -> conjunction -> equations, simplex -> formula -> polynomial -> term
//! ```
//!
//! The solver is incomplete. When it says that a formula follows, it does. Otherwise nothing is known.

pub mod budgets;
mod conjunction;
pub mod effort;
mod equations;
mod formula;
mod polynomial;
mod products;
mod rewriting;
mod simplex;
pub mod solver;
pub mod term;
mod theories;
