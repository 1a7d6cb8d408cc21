//! Analyses that users write in Starlark: reading them, and running them where they can do no harm.

#[cfg_attr(not(feature = "scripts"), path = "absent.rs")]
mod engine;
pub mod guard;
pub mod job;

use std::path::Path;

pub use engine::{open, verify};

/// Whether the name of an analysis is the path of a script.
pub fn is_script(name: &str) -> bool {
    Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("star"))
}
