//! Settles the checks that intervals leave open: it proves them, or finds an input on which they fail.
//!
//! ```text
//! checks -> tactics -> slices      octagons and polyhedra
//!                   -> induction   formulas and a solver, for what no numeric domain can say
//! witness                          runs of the interpreter
//! ```

mod budgets;
mod checks;
mod endless;
mod goal;
mod induction;
mod invariant;
mod slices;
mod tactics;
pub mod witness;

pub use checks::{UnsafeCheck, early_verdicts, inductions, proofs, unsafe_checks};
pub use endless::{EndlessLoop, endless_loops};
pub use goal::Proof;
pub use induction::claims::{Induction, possible_uninitialized_reads};
pub use induction::lemmas::Lemma;
pub use induction::termination::ranking_function;
pub use invariant::invariant;
