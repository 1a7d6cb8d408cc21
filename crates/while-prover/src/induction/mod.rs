//! Proofs by induction: guess invariants, keep those that are inductive, and see whether the claims follow.
//!
//! It reaches what no numeric domain here can say: the cells of arrays, polynomials, and the results of recursion.
//!
//! ```text
//! claims, termination -> proof -> guesses -> site -> sampling -> memory      these only suggest
//!          |               |-> execution -> path                             these are trusted
//!          |-> extraction -> translation -> routine                          and so are these
//! ```

pub mod claims;
mod execution;
mod extraction;
mod guesses;
pub mod lemmas;
mod memory;
mod notation;
mod path;
mod proof;
mod routine;
mod sampling;
mod site;
pub mod termination;
mod translation;
