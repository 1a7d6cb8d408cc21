//! Trace partitioning: states are kept apart by a few recent events on their path, after Rival and Mauborgne, "The
//! trace partitioning abstract domain" (2007). Older events are forgotten, which bounds the number of parts.

use std::rc::Rc;

use dataflow::Lattice;
use smallvec::SmallVec;

use super::{Linear, Relational, Shape};
use crate::values::Numeric;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// Whether a loop has run at least once.
    Loop,
    /// The constant that a flag was set to.
    Flag,
    /// Which way a condition held: `x != y` as `x < y` or as `x > y`.
    Choice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark {
    pub event: Event,
    pub place: usize,
    pub outcome: i64,
}

/// Oldest first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct History(SmallVec<[Mark; 4]>);

impl History {
    pub fn without(&self, is_dropped: impl Fn(&Mark) -> bool) -> History {
        History(self.0.iter().copied().filter(|mark| !is_dropped(mark)).collect())
    }

    /// Keeps the last `remembered` events of this kind.
    pub fn with(&self, new: Mark, remembered: usize) -> History {
        let mut history = self.without(|mark| (mark.event, mark.place) == (new.event, new.place));
        history.0.push(new);
        let mut alike =
            history.0.iter().enumerate().filter(|(_, mark)| mark.event == new.event).map(|(position, _)| position);
        if let Some(oldest) = alike.clone().next().filter(|_| alike.nth(remembered).is_some()) {
            history.0.remove(oldest);
        }
        history
    }
}

#[derive(Clone)]
pub(super) struct Part<S> {
    pub history: History,
    /// Shared, since most nodes leave it alone.
    pub state: Rc<Relational<S>>,
    /// How often it has grown at the loop head that holds it.
    growth: u32,
}

#[derive(Clone)]
pub(super) struct Partitioned<S>(Vec<Part<S>>);

/// Joining first lets a relation such as `j = 2 × i` show before anything is dropped.
const JOINS_BEFORE_WIDENING: u32 = 1;

impl<S: Shape> Partitioned<S> {
    pub fn none() -> Self {
        Partitioned(Vec::new())
    }

    pub fn take(&mut self) -> Vec<Part<S>> {
        std::mem::take(&mut self.0)
    }

    pub fn states(&self) -> impl Iterator<Item = &Relational<S>> {
        self.0.iter().map(|part| &*part.state)
    }

    pub fn add(&mut self, history: History, state: Rc<Relational<S>>) {
        match self.0.iter_mut().find(|part| part.history == history) {
            _ if state.is_bottom() => {}
            Some(part) if Rc::ptr_eq(&part.state, &state) => {}
            Some(part) => Rc::make_mut(&mut part.state).join(&state),
            None => self.0.push(Part { history, state, growth: 0 }),
        }
    }

    fn covers(&self, part: &Part<S>) -> bool {
        self.0.iter().any(|own| {
            own.history == part.history && (Rc::ptr_eq(&own.state, &part.state) || part.state.leq(&own.state))
        })
    }

    pub fn widen(&mut self, next: &Self, hints: &[Linear]) {
        for part in &next.0 {
            match self.0.iter_mut().find(|own| own.history == part.history) {
                None => self.add(part.history.clone(), part.state.clone()),
                Some(own) if part.state.leq(&own.state) => {}
                Some(own) => {
                    match own.growth.checked_sub(JOINS_BEFORE_WIDENING) {
                        None => Rc::make_mut(&mut own.state).join(&part.state),
                        Some(round) => Rc::make_mut(&mut own.state).widen_with(&part.state, round, hints),
                    }
                    own.growth += 1;
                }
            }
        }
    }
}

impl<S: Shape> Lattice for Partitioned<S> {
    fn join(&mut self, other: &Self) {
        for part in other.0.iter() {
            self.add(part.history.clone(), part.state.clone());
        }
    }

    fn leq(&self, other: &Self) -> bool {
        self.0.iter().all(|part| other.covers(part))
    }
}
