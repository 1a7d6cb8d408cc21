//! The recent events on a path, by which the prover keeps states apart. Older events are forgotten, which bounds the
//! number of parts.

use itertools::Itertools;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    /// Whether a loop has run at least once.
    Loop,
    /// The constant that a flag was set to.
    Flag,
    /// Which way a condition held: `x != y` as `x < y` or as `x > y`.
    Choice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark {
    pub event: Event,
    pub site: usize,
    pub outcome: i64,
}

/// The oldest mark comes first.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct History(SmallVec<[Mark; 4]>);

impl History {
    pub fn without(&self, is_dropped: impl Fn(&Mark) -> bool) -> History {
        History(self.0.iter().copied().filter(|mark| !is_dropped(mark)).collect())
    }

    /// Keeps the last `remembered` events of this kind.
    pub fn with(&self, new: Mark, remembered: usize) -> History {
        let mut history = self.without(|mark| (mark.event, mark.site) == (new.event, new.site));
        history.0.push(new);
        let alike = || history.0.iter().positions(|mark| mark.event == new.event);
        if let Some(oldest) = alike().next().filter(|_| alike().count() > remembered) {
            history.0.remove(oldest);
        }
        history
    }
}

/// How many events of each kind keep states apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Partitioning {
    pub loops: usize,
    pub choices: usize,
    /// Whether the outcome of every `if` counts as a choice.
    pub branches: bool,
}

impl Partitioning {
    /// Tells apart whether the last loop has run, and which way the last `!=` or `or` held.
    pub const COARSE: Partitioning = Partitioning { loops: 1, choices: 1, branches: false };
}
