//! Keeps what a folder holds from leading out of it. The folder may be a stranger's, and messages quote what is read.

use std::ffi::OsStr;
use std::path::{Component, Path};

use anyhow::{Result, bail, ensure};
use itertools::Itertools;

const LEADS_OUT: &str = "it does not lead to a file in its own folder or below";

/// For a settings file or an ignore file.
const MOST_BYTES: u64 = 1 << 20;

pub fn is_hidden(name: &OsStr) -> bool {
    name.as_encoded_bytes().starts_with(b".")
}

/// Refuses a `path` that `folder` has supplied, unless it leads to a regular file in that folder or below.
///
/// A file that is simply missing is left for its reader to report.
pub fn confine(folder: &Path, path: &Path) -> Result<()> {
    let spelled = path.strip_prefix(folder).unwrap_or(path);
    let Ok(real) = path.canonicalize() else {
        // The answer must not tell which files exist elsewhere.
        let descends = spelled.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
        let has_link = path.ancestors().take(spelled.components().count()).any(Path::is_symlink);
        ensure!(descends && !has_link, LEADS_OUT);
        return Ok(());
    };
    let Ok(inside) = real.strip_prefix(folder.canonicalize()?) else { bail!(LEADS_OUT) };
    // Credentials are kept in places such as `.git/config`.
    let is_uncovered = |part: &OsStr| is_hidden(part) && !spelled.iter().contains(&part);
    ensure!(!inside.iter().any(is_uncovered), "it is a link to a hidden file");
    // Opening a pipe would wait for ever.
    ensure!(real.is_file(), "it is not a regular file");
    Ok(())
}

/// The same for a file that is about to be read whole.
pub fn confine_small(folder: &Path, path: &Path) -> Result<()> {
    confine(folder, path)?;
    ensure!(path.metadata()?.len() <= MOST_BYTES, "it is over {} MiB", MOST_BYTES >> 20);
    Ok(())
}
