//! Finds the source files in folders, leaving out what git would ignore.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use anyhow::{Context, Result, anyhow};
use dashmap::DashMap;
use ignore::{DirEntry, WalkBuilder, WalkState};
use itertools::Itertools;

use super::foreign::SHARED_EXTENSION;
use crate::cli::tell;
use crate::config::{self, EXTENSIONS, Extensions, FILE_NAME, Layer};

/// How many of the extensions that were passed over a warning names.
const MOST_NAMED: usize = 20;

pub struct Found {
    pub path: PathBuf,
    /// Nobody has named it, and other tools use its extension too.
    pub may_be_foreign: bool,
}

/// A file that is named is taken whatever its extension, and even if it is ignored.
pub fn find(paths: &[PathBuf], flags: &Layer, default: &Extensions) -> Vec<Result<Found>> {
    let mut found = if paths.is_empty() { search(Path::new("."), Path::new(""), flags, default) } else { Vec::new() };
    for path in paths {
        found.extend(if path != "-" && path.is_dir() {
            search(path, path, flags, default)
        } else {
            vec![Ok(path.clone())]
        });
    }
    let absolute = |path: &PathBuf| std::path::absolute(path).unwrap_or(path.clone());
    let named: HashSet<_> = paths.iter().map(absolute).collect();
    let (mut seen, mut said) = (HashSet::new(), HashSet::new());
    found.retain(|path| match path {
        Ok(path) => seen.insert(absolute(path)),
        Err(error) => said.insert(error.to_string()),
    });
    let classify = |path: PathBuf| {
        let is_shared = extension(&path).is_some_and(|extension| extension == SHARED_EXTENSION);
        Found { may_be_foreign: is_shared && !named.contains(&absolute(&path)), path }
    };
    found.into_iter().map(|path| path.map(classify)).collect()
}

/// The names of the files start with `prefix`.
fn search(folder: &Path, prefix: &Path, flags: &Layer, default: &Extensions) -> Vec<Result<PathBuf>> {
    if !crate::platform::IS_NATIVE {
        return vec![Err(anyhow!("there are no folders here; name a file"))];
    }
    // Patterns are matched against real paths, however the user spells the folder.
    let real = match folder.canonicalize().with_context(|| format!("cannot read {}", folder.display())) {
        Ok(real) => real,
        Err(error) => return vec![Err(error)],
    };
    let as_spelled = |path: &Path| prefix.join(path.strip_prefix(&real).unwrap_or(path));
    let filter = Filter::new(&real, flags, default);
    let found = walk(&real, &filter);
    let problems = filter.problems();
    if found.is_empty() && problems.is_empty() {
        // A misspelt setting may be the cause, and there is no file to report it with.
        config::resolve(Some(&real), flags).1.iter().for_each(|problem| tell(&format!("warning: {problem}")));
        let extensions = Extensions::resolve(&real, flags, default).unwrap_or_default();
        let advice = filter.advice(&extensions);
        let mut all = WalkBuilder::new(&real).standard_filters(false).hidden(true).build().flatten();
        tell(&match all.find(|entry| filter.takes(entry)) {
            Some(entry) => format!(
                "warning: git's ignore rules leave out every source file in `{}`, such as `{}`; name a file to include it",
                folder.display(),
                as_spelled(entry.path()).display()
            ),
            None => format!("warning: found no {} file in `{}`", listed(extensions.names(), "or"), folder.display()),
        });
        advice.inspect(|advice| tell(advice));
    }
    let found =
        found.into_iter().sorted_by_cached_key(|path| path.as_ref().ok().cloned()).map(|path| Ok(as_spelled(&path?)));
    problems.into_iter().map(|problem| Err(anyhow!(problem))).chain(found).collect()
}

/// Picks files by their extension. As with every setting, the settings file nearest to each one counts.
struct Filter<'a> {
    flags: &'a Layer,
    default: &'a Extensions,
    by_folder: DashMap<PathBuf, Result<Extensions, String>>,
    /// The number of files with each extension that were not taken.
    passed_over: DashMap<String, usize>,
}

impl<'a> Filter<'a> {
    fn new(root: &Path, flags: &'a Layer, default: &'a Extensions) -> Filter<'a> {
        let by_folder = DashMap::from_iter([(root.to_owned(), Extensions::resolve(root, flags, default))]);
        Filter { flags, default, by_folder, passed_over: DashMap::new() }
    }

    fn takes(&self, entry: &DirEntry) -> bool {
        let path = entry.path();
        let (Some(folder), Some(extension)) = (path.parent(), extension(path)) else { return false };
        if entry.file_type().is_some_and(|kind| kind.is_dir()) {
            return false;
        }
        let resolve = || Extensions::resolve(folder, self.flags, self.default);
        let is_wanted = match &*self.by_folder.entry(folder.to_owned()).or_insert_with(resolve) {
            Ok(extensions) => extensions.names().contains(&extension),
            Err(_) => Extensions::certain().names().contains(&extension),
        };
        if !is_wanted && entry.file_name() != FILE_NAME && Extensions::can_hold(&extension) {
            *self.passed_over.entry(extension).or_default() += 1;
        }
        is_wanted && path.is_file()
    }

    fn problems(&self) -> Vec<String> {
        self.by_folder
            .iter()
            .filter_map(|entry| entry.value().as_ref().err().cloned())
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// Names what was passed over, the most frequent first, and says how to add that to `extensions`.
    fn advice(&self, extensions: &Extensions) -> Option<String> {
        let counted = self.passed_over.iter().map(|entry| (Reverse(*entry.value()), entry.key().clone()));
        let names = counted.sorted_unstable().map(|(_, name)| name).collect_vec();
        let wider = extensions.names().iter().chain([names.first()?]).unique().collect_vec();
        let (named, others) = names.split_at(names.len().min(MOST_NAMED));
        Some(format!(
            "  passed over {} files{}; to add an extension, pass `--{EXTENSIONS} {}` or put `{EXTENSIONS} = {wider:?}` in {FILE_NAME}",
            listed(named, "and"),
            if others.is_empty() { String::new() } else { format!(", and {} more kinds", others.len()) },
            wider.iter().join(","),
        ))
    }
}

/// As in `.a, .b or .c`.
fn listed(extensions: &[String], conjunction: &str) -> String {
    match extensions {
        [others @ .., last] if !others.is_empty() => format!(".{} {conjunction} .{last}", others.join(", .")),
        _ => format!(".{}", extensions.concat()),
    }
}

/// In a repository, no rule from above its root counts. Outside one, `folder` is treated as a root.
fn walk(folder: &Path, filter: &Filter) -> Vec<Result<PathBuf, ignore::Error>> {
    let root = folder.ancestors().find(|ancestor| is_repository(ancestor));
    let (files, found) = mpsc::channel();
    let (repositories, nested) = mpsc::channel();
    WalkBuilder::new(folder)
        .ignore(false)
        .require_git(root.is_some())
        .parents(root.is_some())
        .git_global(root.is_some())
        .current_dir(root.unwrap_or(folder))
        // A repository further down has rules of its own, and so a walk of its own.
        .filter_entry(move |entry| {
            let is_nested = entry.file_type().is_some_and(|kind| kind.is_dir()) && is_repository(entry.path());
            !(is_nested && repositories.send(entry.path().to_owned()).is_ok())
        })
        .build_parallel()
        .run(|| {
            Box::new(|entry| {
                let sent = match entry {
                    Ok(entry) if filter.takes(&entry) => files.send(Ok(entry.into_path())),
                    // An error without a depth is about a pattern, and git passes over a bad pattern too.
                    Err(error) if error.depth().is_some() => files.send(Err(error)),
                    _ => Ok(()),
                };
                if sent.is_ok() { WalkState::Continue } else { WalkState::Quit }
            })
        });
    found.try_iter().chain(nested.try_iter().flat_map(|repository| walk(&repository, filter))).collect()
}

fn is_repository(folder: &Path) -> bool {
    folder.join(".git").exists()
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_lowercase())
}
