//! Monotone frameworks over any directed graph. Knows nothing of WHILE.
//!
//! Implement [`Analysis`], order a [`Graph`] with a [`Schedule`], and [`solve`]. The solvers in [`naive`] are the
//! textbook's: slow, but every step can be watched, and the tests compare the two. Where the graph depends on the
//! solution, use [`Subsets`].

mod analysis;
mod bit_set;
mod dominators;
mod graph;
pub mod naive;
mod order;
mod schedule;
mod shared_vec;
mod solver;
mod subsets;

pub use analysis::{Analysis, Lattice};
pub use bit_set::BitSet;
pub use dominators::Dominators;
pub use graph::{Direction, Edge, Graph, Node};
pub use schedule::Schedule;
pub use shared_vec::SharedVec;
pub use solver::{Solution, solve, solve_while};
pub use subsets::Subsets;
