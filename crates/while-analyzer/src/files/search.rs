//! Finds the source files in folders, and their settings.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::fs::FileType;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use itertools::Itertools;
use while_server::config::{self, EXTENSIONS, Extensions, FILE_NAME, Layer, Settings};
use while_server::confinement::confine;
use while_server::language::Language;
use while_server::printable;

use super::foreign;
use super::walk::{Omit, walk};
use crate::messages::tell;

/// How many of the extensions that were passed over a warning names.
const MOST_NAMED: usize = 20;

pub struct Search<'a> {
    pub flags: &'a Layer,
    /// What it takes if no setting says.
    pub default: Extensions,
    /// Nothing in a folder has a say in what is found, or in its settings.
    pub is_isolated: bool,
    /// What is found may be rewritten.
    pub rewrites: bool,
}

pub struct Found {
    pub path: PathBuf,
    /// The path that decides its settings. For a link in a folder it is the target, whose settings a stranger cannot choose.
    pub home: PathBuf,
    /// Nobody has named it, and other tools use such names too.
    pub may_be_foreign: bool,
}

impl Search<'_> {
    /// A file that is named is taken whatever its extension, and even if it is ignored or a link.
    pub fn find(&self, paths: &[PathBuf]) -> Vec<Result<Found>> {
        let absolute = |path: &PathBuf| std::path::absolute(path).unwrap_or(path.clone());
        let named: HashSet<_> = paths.iter().map(absolute).collect();
        let mut found = if paths.is_empty() { self.search(Path::new("."), Path::new(""), &named) } else { Vec::new() };
        for path in paths {
            found.extend(if path != "-" && path.is_dir() {
                self.search(path, path, &named)
            } else {
                vec![Ok(Found { path: path.clone(), home: path.clone(), may_be_foreign: false })]
            });
        }
        let (mut seen, mut said) = (HashSet::new(), HashSet::new());
        found.retain(|found| match found {
            Ok(found) => seen.insert(absolute(&found.path)),
            Err(error) => said.insert(error.to_string()),
        });
        found
    }

    /// Those of a file, and what is wrong with its settings file.
    pub fn settings(&self, file: &Path) -> (Settings, Vec<String>) {
        if self.is_isolated { config::resolve(None, self.flags) } else { config::resolve_beside(file, self.flags) }
    }

    fn extensions(&self, folder: &Path) -> Result<Extensions, String> {
        Extensions::resolve((!self.is_isolated).then_some(folder), self.flags, &self.default)
    }

    /// The names of the files start with `prefix`.
    fn search(&self, folder: &Path, prefix: &Path, named: &HashSet<PathBuf>) -> Vec<Result<Found>> {
        if !while_server::platform::IS_NATIVE {
            return vec![Err(anyhow!("there are no folders here; name a file"))];
        }
        let unreadable = |path: &Path| format!("cannot read {}", printable::line(path.display()));
        // Patterns are matched against real paths, however the user spells the folder.
        let root = match folder.canonicalize().with_context(|| unreadable(folder)) {
            Ok(root) => root,
            Err(error) => return vec![Err(error)],
        };
        let as_spelled = |path: &Path| prefix.join(path.strip_prefix(&root).unwrap_or(path));
        let is_named = |path: &Path| std::path::absolute(path).is_ok_and(|path| named.contains(&path));
        let mut filter = Filter::new(self, &root);
        let (mut taken, mut results) = (Vec::new(), Vec::new());
        for (path, kind) in walk(&root, if self.is_isolated { Omit::Nothing } else { Omit::HiddenAndIgnored }) {
            match kind {
                Err(error) => results.push(Err(error).with_context(|| unreadable(&as_spelled(&path)))),
                Ok(kind) if kind.is_symlink() && path.is_dir() => {
                    let spelled = as_spelled(&path);
                    if !is_named(&spelled) && !path.canonicalize().is_ok_and(|real| real.starts_with(&root)) {
                        let name = printable::line(spelled.display());
                        tell(&format!(
                            "warning: passed over `{name}`, a link to another folder; name it to include it"
                        ));
                    }
                }
                Ok(kind) if filter.takes(&path) => taken.push((path, kind)),
                Ok(kind) if self.is_isolated && kind.is_file() && is_misnamed(&path) => {
                    let name = printable::line(as_spelled(&path).display());
                    tell(&format!("warning: passed over `{name}` for its extension; name it to include it"));
                }
                Ok(_) => {}
            }
        }
        let sources: HashSet<_> = taken.iter().filter(|(_, kind)| kind.is_file()).map(|(path, _)| &**path).collect();
        results.extend(taken.iter().map(|(real, kind)| {
            let path = as_spelled(real);
            if is_named(&path) {
                return Ok(Found { home: path.clone(), path, may_be_foreign: false });
            }
            let refusal = |why| anyhow!("{}: {why}; name it to include it", unreadable(&path));
            let home = target(real, *kind, &sources).map_err(refusal)?;
            Ok(Found { may_be_foreign: foreign::is_suspect(&path, self.is_isolated && !self.rewrites), home, path })
        }));
        let problems = filter.problems();
        if results.is_empty() && problems.is_empty() {
            self.explain_absence(folder, &root, filter, as_spelled);
        }
        problems.into_iter().map(|problem| Err(anyhow!(problem))).chain(results).collect()
    }

    fn explain_absence(&self, folder: &Path, root: &Path, mut filter: Filter, as_spelled: impl Fn(&Path) -> PathBuf) {
        // A misspelt setting may be the cause, and there is no file to report it with.
        self.settings(&root.join(FILE_NAME)).1.iter().for_each(|problem| tell(&format!("warning: {problem}")));
        let (extensions, folder) = (self.extensions(root).unwrap_or_default(), printable::line(folder.display()));
        let advice = filter.advice(&extensions);
        tell(&match walk(root, Omit::Hidden).iter().find(|(path, _)| path.is_file() && filter.takes(path)) {
            Some((path, _)) => format!(
                "warning: git's ignore rules leave out every source file in `{folder}`, such as `{}`; name a file to include it",
                printable::line(as_spelled(path).display())
            ),
            None => format!("warning: found no {} file in `{folder}`", listed(extensions.names(), "or")),
        });
        advice.inspect(|advice| tell(advice));
    }
}

/// As `a.while.txt` is, which some editors make of `a.while`.
fn is_misnamed(path: &Path) -> bool {
    Language::of(&path.with_extension("")).is_some()
}

/// The regular file that an entry stands for. A link may leave its own folder only for one of the search's `sources`.
fn target(path: &Path, kind: FileType, sources: &HashSet<&Path>) -> Result<PathBuf> {
    if kind.is_file() {
        return Ok(path.to_owned());
    }
    let real = path.canonicalize();
    if !real.as_deref().is_ok_and(|real| sources.contains(real)) {
        confine(&path.with_file_name(""), path)?;
    }
    Ok(real?)
}

/// Picks files by their extension. As with every setting, the settings file nearest to each one counts.
struct Filter<'a> {
    search: &'a Search<'a>,
    by_folder: HashMap<PathBuf, Result<Extensions, String>>,
    /// The number of files with each extension that were not taken.
    passed_over: HashMap<String, usize>,
}

impl<'a> Filter<'a> {
    fn new(search: &'a Search, root: &Path) -> Filter<'a> {
        Filter { search, by_folder: [(root.to_owned(), search.extensions(root))].into(), passed_over: HashMap::new() }
    }

    fn takes(&mut self, path: &Path) -> bool {
        let extension = path.extension().and_then(|extension| extension.to_str()).map(str::to_lowercase);
        let (Some(folder), Some(extension)) = (path.parent(), extension) else { return false };
        let is_wanted = match self.by_folder.entry(folder.to_owned()).or_insert_with(|| self.search.extensions(folder))
        {
            Ok(extensions) => extensions.names().contains(&extension),
            Err(_) => Extensions::certain().names().contains(&extension),
        };
        if !is_wanted && !path.ends_with(FILE_NAME) && Extensions::can_hold(&extension) {
            *self.passed_over.entry(extension).or_default() += 1;
        }
        is_wanted
    }

    fn problems(&self) -> Vec<String> {
        self.by_folder.values().filter_map(|found| found.as_ref().err().cloned()).sorted_unstable().dedup().collect()
    }

    /// Names what was passed over, the most frequent first, and says how to add that to `extensions`.
    fn advice(&self, extensions: &Extensions) -> Option<String> {
        let counted = self.passed_over.iter().map(|(name, count)| (Reverse(count), name.clone()));
        let names = counted.sorted_unstable().map(|(_, name)| name).collect_vec();
        let wider = extensions.names().iter().chain([names.first()?]).unique().collect_vec();
        let (named, others) = names.split_at(names.len().min(MOST_NAMED));
        Some(format!(
            "  passed over {} files{}; to add an extension, pass `--{EXTENSIONS} {}`{}",
            listed(named, "and"),
            if others.is_empty() { String::new() } else { format!(", and {} more kinds", others.len()) },
            wider.iter().join(","),
            if self.search.is_isolated {
                String::new()
            } else {
                format!(" or put `{EXTENSIONS} = {wider:?}` in {FILE_NAME}")
            },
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
