//! Lists what a folder holds, without following a link.
//!
//! The `ignore` crate's own walk opens every ignore file that it meets, even a pipe or a link to a device. So that crate
//! only matches the patterns here.

use std::fs::{self, DirEntry, FileType};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::Result;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use itertools::Itertools;
use while_server::confinement::{confine_small, is_hidden};
use while_server::printable;

use crate::messages::tell;

/// What a walk leaves out, besides git's own folder.
#[derive(Clone, Copy, PartialEq)]
pub enum Omit {
    Nothing,
    Hidden,
    HiddenAndIgnored,
}

/// Anything but a folder, or else a folder that cannot be listed.
pub type Entry = (PathBuf, std::io::Result<FileType>);

/// In order of their paths. `root` is a path without links.
pub fn walk(root: &Path, omit: Omit) -> Vec<Entry> {
    let heeds_patterns = omit == Omit::HiddenAndIgnored;
    let mut entries = Vec::new();
    let mut folders = vec![(root.to_owned(), if heeds_patterns { Patterns::above(root) } else { Patterns::default() })];
    while let Some((folder, outer)) = folders.pop() {
        let patterns = if heeds_patterns { outer.within(&folder) } else { outer };
        let typed = |entry: std::io::Result<DirEntry>| entry.and_then(|entry| Ok((entry.file_type()?, entry)));
        let listing: Vec<_> = match fs::read_dir(&folder).and_then(|listing| listing.map(typed).collect()) {
            Ok(listing) => listing,
            Err(error) => {
                entries.push((folder, Err(error)));
                continue;
            }
        };
        for (kind, entry) in listing {
            let (name, path) = (entry.file_name(), entry.path());
            let by_name = || omit != Omit::Nothing && is_hidden(&name);
            if name == ".git" || patterns.ignore(&path, kind.is_dir()).unwrap_or_else(by_name) {
                continue;
            }
            if kind.is_dir() {
                folders.push((path, patterns.clone()));
            } else {
                entries.push((path, Ok(kind)));
            }
        }
    }
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    entries
}

/// The ignore files that apply in a folder. A later one wins.
#[derive(Clone, Default)]
struct Patterns(Vec<Rc<Gitignore>>);

impl Patterns {
    /// In a repository, no pattern from above its root counts. Outside one, `folder` is treated as a root.
    fn above(folder: &Path) -> Patterns {
        let depth = folder.ancestors().position(is_repository).unwrap_or(0);
        let outer = folder.ancestors().skip(1).take(depth).collect_vec();
        outer.into_iter().rfold(Patterns::default(), Patterns::within)
    }

    fn within(mut self, folder: &Path) -> Patterns {
        if is_repository(folder) {
            self.0 = vec![GitignoreBuilder::new(folder).build_global().0.into()];
            self.add(folder, ".git/info/exclude");
        }
        self.add(folder, ".gitignore");
        self
    }

    fn add(&mut self, folder: &Path, name: &str) {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            return;
        }
        match read_patterns(folder, &path) {
            Ok(patterns) => self.0.push(patterns.into()),
            Err(error) => tell(&format!("warning: {} is not heeded: {error}", printable::line(path.display()))),
        }
    }

    /// `None` if no pattern speaks of it.
    fn ignore(&self, path: &Path, is_folder: bool) -> Option<bool> {
        let mut matches = self.0.iter().rev().map(|patterns| patterns.matched(path, is_folder));
        matches.find(|found| !found.is_none()).map(|found| found.is_ignore())
    }
}

fn read_patterns(folder: &Path, path: &Path) -> Result<Gitignore> {
    confine_small(folder, path)?;
    let mut builder = GitignoreBuilder::new(folder);
    // Git passes over a bad pattern too.
    _ = builder.add(path);
    Ok(builder.build()?)
}

fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}
