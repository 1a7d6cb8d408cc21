//! The pointwise lifting of a [`Value`]: one for each variable, with no relation between them.

use std::hash::Hash;

use base::Var;
use dataflow::{Lattice, SharedVec};

use crate::value::Value;

/// `None` is unreachable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Environment<V: Value>(pub Option<SharedVec<V>>);

impl<V: Value> Environment<V> {
    pub fn get(&self, variable: Var) -> Option<&V> {
        self.0.as_ref().map(|values| values.get(variable.index()))
    }

    pub fn set(&mut self, variable: Var, value: V) {
        if let Some(values) = &mut self.0 {
            values.set(variable.index(), value);
        }
    }

    pub fn narrow(&mut self, variable: Var, value: &V) {
        match self.get(variable).and_then(|old| old.meet(value)) {
            Some(narrowed) => self.set(variable, narrowed),
            None => self.0 = None,
        }
    }

    pub fn merge(&mut self, other: &Self, mut combine: impl FnMut(&V, &V) -> V) {
        match (&mut self.0, &other.0) {
            (Some(own), Some(other)) => own.merge(other, &mut combine),
            (None, other) => self.0.clone_from(other),
            (_, None) => {}
        }
    }
}

impl<V: Value> Lattice for Environment<V> {
    fn join(&mut self, other: &Self) {
        self.merge(other, V::join);
    }

    fn leq(&self, other: &Self) -> bool {
        let Some(values) = &self.0 else { return true };
        other.0.as_ref().is_some_and(|other| values.all_differences(other, &V::is_within))
    }
}
