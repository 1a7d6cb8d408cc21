//! Salsa cancels a query by unwinding. This is where that stops.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// Why a query gave no result.
#[derive(Debug, PartialEq, Eq)]
pub enum Interruption {
    Cancelled,
    Panicked(String),
}

/// Runs `work`, and turns the unwinding of a cancelled query or of a bug into an error.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Interruption> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast_ref::<salsa::Cancelled>() {
        Some(salsa::Cancelled::PropagatedPanic) => {
            Interruption::Panicked("a query that this one waited for failed".to_owned())
        }
        Some(_) => Interruption::Cancelled,
        None => {
            let message =
                payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
            Interruption::Panicked(message.unwrap_or("unknown cause").to_owned())
        }
    })
}
