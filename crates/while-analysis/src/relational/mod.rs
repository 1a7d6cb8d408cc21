//! Relations between variables, for the checks that intervals cannot settle.
//!
//! The domains are [`Octagon`] and [`Polyhedron`], each in a reduced product with congruences ([`Relational`]). They are
//! costly, so they run only on a slice of a procedure's `region`, over the few variables that a check
//! depends on.
//!
//! ```text
//! prove, invariant -> prover -> sliced (the dataflow problem) -> partition -> state -> product -> octagon, polyhedron
//!                       |-> precondition (the prover again, in the callers)
//! ```

mod cone;
mod congruence;
mod goal;
mod invariant;
mod linear;
mod octagon;
mod partition;
mod polyhedron;
mod precondition;
mod problem;
mod product;
mod prove;
mod prover;
mod region;
mod shortcuts;
mod sliced;
mod slicing;
mod state;

pub use congruence::Congruence;
pub use invariant::invariant;
pub use linear::{Linear, Shape};
pub use octagon::Octagon;
pub use polyhedron::Polyhedron;
pub use prove::{Proof, proofs};
pub use state::Relational;
