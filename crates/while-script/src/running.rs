//! Which piece of Starlark is running, for whoever has to stop one that takes too long.

use std::sync::{Arc, Mutex, PoisonError};

/// How many pieces of Starlark have been started, and the place of the one that is running.
static RUNNING: Mutex<(u64, Option<Arc<str>>)> = Mutex::new((0, None));

/// The Starlark code that is running now, if any is: a number that changes with each call, and its file and line.
pub fn running() -> Option<(u64, Arc<str>)> {
    let (number, place) = RUNNING.lock().unwrap_or_else(PoisonError::into_inner).clone();
    Some((number, place?))
}

pub(crate) fn watched<T>(place: &Arc<str>, work: impl FnOnce() -> T) -> T {
    let announce = |place| {
        let mut running = RUNNING.lock().unwrap_or_else(PoisonError::into_inner);
        *running = (running.0 + 1, place);
    };
    announce(Some(place.clone()));
    let result = work();
    announce(None);
    result
}
