//! What a solver needs to know about an analysis.

use crate::{Edge, Node};

/// A join semilattice. Higher means less is known.
pub trait Lattice: Clone {
    fn join(&mut self, other: &Self);
    fn leq(&self, other: &Self) -> bool;

    /// `None` if there are no states.
    fn join_all(states: impl IntoIterator<Item = Self>) -> Option<Self> {
        states.into_iter().reduce(|mut joined, state| {
            joined.join(&state);
            joined
        })
    }
}

/// `L` lifted: `None` is a new bottom, such as "unreachable".
impl<L: Lattice> Lattice for Option<L> {
    fn join(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Some(own), Some(other)) => own.join(other),
            (None, _) => self.clone_from(other),
            (_, None) => {}
        }
    }

    fn leq(&self, other: &Self) -> bool {
        self.as_ref().is_none_or(|state| other.as_ref().is_some_and(|other| state.leq(other)))
    }
}

/// A dataflow problem. "Before" and "after" follow the direction of the [`Schedule`](crate::Schedule) that it is solved on.
///
/// A solver finds the least fixpoint if the transfer functions are monotone, and the lattice has no infinite ascending
/// chain. With such chains it ends only if [`Analysis::widen`] cuts them short, and may then stop above the least.
///
/// This one finds the nodes that some path has passed:
///
/// ```
/// use dataflow::{Analysis, BitSet, Direction, Graph, Node, Schedule, solve};
///
/// struct Passed;
///
/// impl Analysis for Passed {
///     type State = BitSet;
///
///     fn bottom(&self) -> BitSet {
///         BitSet::new()
///     }
///
///     fn start(&self) -> BitSet {
///         BitSet::new()
///     }
///
///     fn transfer(&self, node: Node, passed: &mut BitSet) {
///         passed.insert(node);
///     }
/// }
///
/// let graph = Graph::new(4, [(0, 1), (1, 2), (2, 1), (1, 3)]);
/// let schedule = Schedule::new(&graph, 0, Direction::Forward);
/// let (before, _) = solve(&Passed, &schedule).around(&Passed, &schedule, 1);
/// assert_eq!(before.iter().collect::<Vec<_>>(), [0, 1, 2]);
/// ```
pub trait Analysis {
    type State: Lattice;

    fn bottom(&self) -> Self::State;

    /// The state before the start node.
    fn start(&self) -> Self::State;

    fn transfer(&self, node: Node, state: &mut Self::State);

    /// For what depends on the way taken, such as the outcome of a test.
    fn transfer_edge(&self, _edge: Edge, _state: &mut Self::State) {}

    /// Whether [`Analysis::widen`] loses precision, which makes it worth solving inner loops afresh.
    fn widens(&self) -> bool {
        false
    }

    /// Raises the state at a loop head to cover `next`, in such a way that only finitely many rounds can do so.
    fn widen(&self, _head: Node, _round: u32, state: &mut Self::State, next: &Self::State) {
        state.join(next);
    }

    /// Lowers a widened state toward `next`, and says whether it changed. Only finitely many rounds may change it.
    fn narrow(&self, _round: u32, _state: &mut Self::State, _next: &Self::State) -> bool {
        false
    }
}
