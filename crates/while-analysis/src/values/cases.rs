//! The states that one condition can lead to, kept apart as far as the domain can afford.

use smallvec::SmallVec;

use crate::values::numeric::Numeric;

/// Up to [`Numeric::CASES`] states, none of them bottom.
pub struct Cases<S>(SmallVec<[S; 1]>);

impl<S: Numeric> Cases<S> {
    pub fn none() -> Self {
        Cases(SmallVec::new())
    }

    pub fn of(state: S) -> Self {
        let mut cases = Cases::none();
        cases.add(state);
        cases
    }

    pub fn add(&mut self, state: S) {
        match self.0.len() {
            _ if state.is_bottom() => {}
            count if count == S::CASES => self.0[count - 1].join(&state),
            _ => self.0.push(state),
        }
    }

    pub(crate) fn add_all(&mut self, other: Cases<S>) {
        other.0.into_iter().for_each(|state| self.add(state));
    }

    pub(crate) fn finished(mut self) -> Self {
        self.0.iter_mut().for_each(S::finish_block);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn into_states(self) -> impl ExactSizeIterator<Item = S> {
        self.0.into_iter()
    }

    pub fn joined(self) -> S {
        S::join_all(self.0).unwrap_or_else(S::bottom)
    }
}
