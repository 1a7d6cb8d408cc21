//! Takes the place of `engine.rs` in a build without Starlark, such as the playground's first download.

use std::path::Path;

use anyhow::{Result, bail};
use base::Inspection;
use while_analysis::report::{Request, Tabulate};
use while_syntax::Program;

use super::verdict::Verdict;

const REFUSAL: &str = "this build cannot run analyses that are written in Starlark";

pub fn open(_: &str, _: &Path) -> Result<Box<dyn Tabulate>> {
    bail!(REFUSAL)
}

pub fn inspect(_: &str, _: &Path, _: &Program, _: &Request) -> Result<Inspection> {
    bail!(REFUSAL)
}

pub fn verify(_: &Path, _: &[(&Program, Request)], _: &Request, _: u64) -> Result<(String, Verdict)> {
    bail!(REFUSAL)
}

#[cfg(not(target_family = "wasm"))]
pub fn running() -> Option<(u64, std::sync::Arc<str>)> {
    None
}
