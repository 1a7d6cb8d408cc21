//! Domains that keep several states apart instead of joining them.

use dataflow::Lattice;
use while_syntax::Var;

use super::{Domain, Environment, Numeric, Signs, Thresholds};

/// A set of states, none below another. Past `MOST` states it becomes their join, and remembers that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Disjunction<S, const MOST: usize> {
    states: Vec<S>,
    has_overflowed: bool,
}

impl<S: Numeric, const MOST: usize> Disjunction<S, MOST> {
    pub const MOST: usize = MOST;

    fn collect(states: impl IntoIterator<Item = S>, has_overflowed: bool) -> Self {
        let mut set = Disjunction { states: Vec::new(), has_overflowed };
        for state in states {
            set.add(state);
        }
        set
    }

    fn add(&mut self, mut state: S) {
        if state.is_bottom() || self.states.iter().any(|known| state.leq(known)) {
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

impl<S: Numeric, const MOST: usize> Lattice for Disjunction<S, MOST> {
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

/// One state for each path, which gives the meet over all paths in a program without cycles.
pub type PathStates<S> = Disjunction<S, 1024>;

impl<S: Numeric> Domain for PathStates<S> {
    type Part = S;

    const IS_EXACT: bool = true;

    fn of(part: S) -> Self {
        Self::collect([part], false)
    }

    fn parts(&self) -> &[S] {
        &self.states
    }

    fn update(&mut self, _: impl FnOnce() -> Vec<Var>, change: impl FnMut(S) -> S) {
        *self = Self::collect(std::mem::take(&mut self.states).into_iter().map(change), self.has_overflowed);
    }

    fn widen_to(&mut self, next: &Self, _: u32, _: Thresholds<'_>) {
        self.join(next);
    }
}

/// Sets of assignments of signs: the relational form of sign analysis.
///
/// One state stands for all the assignments that it allows, so a variable that nothing has looked at costs nothing. A
/// state is split on the variables that a block reads, just before the block.
pub type SignStates = Disjunction<Environment<Signs>, 256>;

impl SignStates {
    /// Stops splitting before there would be more than `most` states.
    pub fn split(&self, variables: impl IntoIterator<Item = Var>, most: usize) -> Vec<Environment<Signs>> {
        let mut states = self.states.clone();
        for variable in variables {
            if states.iter().map(|state| state.variable(variable).each().count()).sum::<usize>() <= most {
                let with_sign = |state: &Environment<Signs>, sign| {
                    let mut state = state.clone();
                    state.set(variable, sign);
                    state
                };
                states = states
                    .iter()
                    .flat_map(|state| state.variable(variable).each().map(|sign| with_sign(state, sign)))
                    .collect();
            }
        }
        states
    }
}

impl Domain for SignStates {
    type Part = Environment<Signs>;

    const IS_EXACT: bool = true;

    fn of(part: Self::Part) -> Self {
        Self::collect([part], false)
    }

    fn parts(&self) -> &[Self::Part] {
        &self.states
    }

    fn update(&mut self, reads: impl FnOnce() -> Vec<Var>, change: impl FnMut(Self::Part) -> Self::Part) {
        *self = Self::collect(self.split(reads(), Self::MOST).into_iter().map(change), self.has_overflowed);
    }

    fn widen_to(&mut self, next: &Self, _: u32, _: Thresholds<'_>) {
        self.join(next);
    }
}
