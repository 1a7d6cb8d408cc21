//! Analyses that users write in Starlark: reading them, and running them where they can do no harm.

#[cfg_attr(not(feature = "scripts"), path = "absent.rs")]
mod engine;
#[cfg_attr(target_family = "wasm", path = "unguarded.rs")]
pub mod guard;
mod job;
#[cfg(not(target_family = "wasm"))]
pub mod process;
mod verdict;

use std::path::Path;

use anyhow::{Result, bail};
use base::{Inspection, Options, Settings, UserAnalysis};

pub use self::engine::{open, verify};
pub use self::guard::forget_runaways;
use self::job::Job;
pub use self::verdict::Verdict;
use crate::printable;
use crate::view::{Shown, View};

/// An editor sets this for a workspace whose files it does not trust.
const UNTRUSTED: &str = "WHILE_ANALYZER_UNTRUSTED";

/// Whether the name of an analysis is the path of a script.
pub fn is_script(name: &str) -> bool {
    Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("star"))
}

fn is_untrusted() -> bool {
    std::env::var_os(UNTRUSTED).is_some_and(|value| !value.is_empty())
}

fn inspect(
    analysis: &UserAnalysis,
    program: &str,
    options: &Options,
    unless_cancelled: &dyn Fn(),
) -> Result<Inspection, String> {
    guard::delegate(Job::new(&analysis.name, &analysis.path, program, options, None), unless_cancelled)
        .map_err(|error| format!("{error:#}"))
}

/// For a script that a workspace may have named.
pub fn inspect_if_trusted(
    analysis: &UserAnalysis,
    program: &str,
    options: &Options,
    unless_cancelled: &dyn Fn(),
) -> Result<Inspection, String> {
    if is_untrusted() { Ok(Vec::new()) } else { inspect(analysis, program, options, unless_cancelled) }
}

/// Lets the scripts that the user has `named` run in any workspace. Returns a remark on each other one that will not run.
pub fn trust(named: &[String], settings: &mut Settings) -> Vec<String> {
    let mut remarks = Vec::new();
    for analysis in settings.user_analyses().to_vec() {
        if named.iter().any(|name| analysis.path == Path::new(name)) {
            settings.add_user_analysis(analysis.run_by(inspect));
        } else if is_untrusted() {
            remarks.push(format!("`{}` was not run, as {UNTRUSTED} is set", printable::line(analysis.path.display())));
        }
    }
    remarks
}

pub fn show(name: &str, path: &Path, analysis: &while_ide::Analysis, view: View) -> Result<Shown> {
    if is_untrusted() {
        bail!("`{name}` is not run, as this workspace is not trusted");
    }
    let job = Job::new(name, path, analysis.program().text(), &analysis.settings().options, Some(view));
    guard::delegate(job, &|| analysis.unwind_if_cancelled())
}
