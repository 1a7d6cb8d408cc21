//! Relational domains are costly, so they run only on a slice: the variables and statements that a check depends on.
//!
//! ```text
//! prover -> fixpoint -> problem -> slicing -> relevance -> dependence -> inlining
//! precondition (the prover again, in the callers)
//! ```

pub mod concern;
pub mod content;
pub mod dependence;
pub mod fixpoint;
pub mod history;
pub mod inlining;
pub mod precondition;
pub mod problem;
pub mod prover;
pub mod relevance;
pub mod shortcuts;
pub mod slicing;
