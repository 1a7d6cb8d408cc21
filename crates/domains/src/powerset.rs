//! The powerset of a lattice: it keeps several states apart instead of joining them.

use dataflow::Lattice;

/// A set of states, none below another. Past `MOST` states it becomes their join, and remembers that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Disjunction<S, const MOST: usize> {
    pub states: Vec<S>,
    has_overflowed: bool,
}

impl<S: Lattice, const MOST: usize> Disjunction<S, MOST> {
    pub const MOST: usize = MOST;

    pub fn collect(states: impl IntoIterator<Item = S>, has_overflowed: bool) -> Self {
        let mut set = Disjunction { states: Vec::new(), has_overflowed };
        for state in states {
            set.add(state);
        }
        set
    }

    fn add(&mut self, mut state: S) {
        if self.states.iter().any(|known| state.leq(known)) {
            return;
        }
        self.states.retain(|known| !known.leq(&state));
        if self.states.len() == MOST {
            for known in self.states.drain(..) {
                state.join(&known);
            }
            self.has_overflowed = true;
        }
        self.states.push(state);
    }

    pub fn has_overflowed(&self) -> bool {
        self.has_overflowed
    }
}

impl<S: Lattice, const MOST: usize> Lattice for Disjunction<S, MOST> {
    fn join(&mut self, other: &Self) {
        self.has_overflowed |= other.has_overflowed;
        for state in other.states.iter() {
            self.add(state.clone());
        }
    }

    fn leq(&self, other: &Self) -> bool {
        self.states.iter().all(|state| other.states.iter().any(|known| state.leq(known)))
    }
}
