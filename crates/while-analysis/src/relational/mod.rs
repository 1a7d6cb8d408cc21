//! Relations between variables, for the checks that intervals cannot settle.
//!
//! The domains are [`Octagon`] and [`Polyhedron`], each in a reduced product with congruences ([`Relational`]). They are
//! costly, so `prove` runs them only on a `slice` of a procedure's `region`, over the few variables that a check depends
//! on, keeps a few cases apart (`partition`), and counts its steps.

mod congruence;
mod linear;
mod octagon;
mod partition;
mod polyhedron;
mod product;
mod prove;
mod region;
mod sliced;
mod slicing;

pub use congruence::Congruence;
pub use linear::{Linear, Shape};
pub use octagon::Octagon;
pub use polyhedron::Polyhedron;
pub use product::Relational;
pub use prove::{Proof, invariant, proofs};
