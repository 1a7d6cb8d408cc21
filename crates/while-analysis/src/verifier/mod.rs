//! Settles the checks that intervals leave open.
//!
//! Relational domains are costly, so they run only on a slice: the variables and statements that a check depends on.
//!
//! ```text
//! checks -> tactics -> prover -> fixpoint -> problem -> slicing -> relevance -> dependence -> inlining
//!              precondition (the prover again, in the callers)
//!              induction (formulas and a solver, for what no numeric domain can say)
//! ```

pub mod checks;
mod concern;
mod content;
mod dependence;
pub mod endless;
mod fixpoint;
pub mod goal;
mod history;
pub mod induction;
mod inlining;
pub mod invariant;
mod precondition;
mod problem;
mod prover;
mod relevance;
mod shortcuts;
pub mod slicing;
mod tactics;
