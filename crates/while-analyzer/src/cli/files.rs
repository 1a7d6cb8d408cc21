//! Finding, reading and safely rewriting source files.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use rayon::prelude::*;
use while_ide::Settings;
use while_syntax::limits;

use crate::config::{self, Layer};
use crate::encoding::{Encoding, decode};

pub struct Source {
    /// `None` for standard input.
    pub path: Option<PathBuf>,
    pub name: String,
    pub text: String,
    encoding: Encoding,
}

impl Source {
    pub fn read(path: &Path) -> Result<Source> {
        let name = path.display().to_string();
        let path = (path != "-").then(|| path.to_owned());
        let read = || {
            let reader: Box<dyn Read> = match &path {
                Some(path) => Box::new(std::fs::File::open(path)?),
                None => Box::new(std::io::stdin()),
            };
            // Enough to be over the limit in any encoding, even if the input never ends.
            let mut bytes = Vec::new();
            reader.take(2 * limits::FILE_BYTES as u64 + 4).read_to_end(&mut bytes)?;
            decode(bytes)
        };
        let (text, encoding) = read().with_context(|| format!("cannot read {name}"))?;
        Ok(Source { path, name, text, encoding })
    }

    pub fn settings(&self, flags: &Layer) -> (Settings, Vec<String>) {
        let path = std::path::absolute(self.path.as_deref().unwrap_or(Path::new("-"))).ok();
        let folder = path.as_deref().and_then(Path::parent).and_then(|folder| folder.canonicalize().ok());
        config::resolve(folder.as_deref(), flags)
    }

    /// Replaces the file in one step, in its own encoding. Standard input is rewritten to standard output.
    pub fn rewrite(&self, text: &str) -> Result<()> {
        let write = || -> Result<()> {
            let bytes = self.encoding.encode(text)?;
            let Some(path) = &self.path else { return Ok(std::io::stdout().write_all(&bytes)?) };
            // A link stays a link.
            let path = path.canonicalize()?;
            let metadata = path.metadata()?;
            ensure!(metadata.is_file(), "it is not a regular file");
            ensure!(!metadata.permissions().readonly(), "it is read-only");
            let mut replacement = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
            replacement.write_all(&bytes)?;
            replacement.as_file().set_permissions(metadata.permissions())?;
            replacement.as_file().sync_all()?;
            replacement.persist(&path)?;
            Ok(())
        };
        write().with_context(|| format!("cannot write {}", self.name))
    }
}

/// A file that is named is taken whatever its extension. A folder is searched, honouring `.gitignore`.
fn find(paths: &[PathBuf]) -> Vec<Result<PathBuf>> {
    let search = |folder: &Path| {
        let found = Mutex::new(Vec::new());
        ignore::WalkBuilder::new(folder).require_git(false).build_parallel().run(|| {
            Box::new(|entry| {
                let is_source = |path: &Path| {
                    path.extension().is_some_and(|extension| {
                        extension.eq_ignore_ascii_case("while") || extension.eq_ignore_ascii_case("w3a")
                    }) && path.is_file()
                };
                let path = entry.map(|entry| Some(entry.into_path()).filter(|path| is_source(path))).transpose();
                if let Ok(mut found) = found.lock() {
                    found.extend(path.clone());
                }
                ignore::WalkState::Continue
            })
        });
        let found = found.into_inner().unwrap_or_default().into_iter().sorted_by_key(|path| path.clone().ok());
        found.map(|path| Ok(path?)).collect()
    };
    if paths.is_empty() {
        let relative = |path: PathBuf| path.strip_prefix(".").map_or(path.clone(), Path::to_owned);
        return Vec::into_iter(search(Path::new("."))).map(|path: Result<PathBuf>| path.map(relative)).collect();
    }
    let mut seen = std::collections::HashSet::new();
    let found =
        paths.iter().flat_map(|path| if path != "-" && path.is_dir() { search(path) } else { vec![Ok(path.clone())] });
    found
        .filter(|path| {
            path.as_ref().map_or(true, |path| seen.insert(std::path::absolute(path).unwrap_or(path.clone())))
        })
        .collect()
}

/// Works on every file in parallel, with progress on a terminal. The results are in order, and one failure stops nothing.
pub fn for_each<T: Send>(paths: &[PathBuf], work: impl Fn(Source) -> Result<T> + Sync) -> Result<Vec<Result<T>>> {
    let files = find(paths);
    let process = |path: Result<PathBuf>| {
        let source = Source::read(&path?)?;
        let name = source.name.clone();
        while_ide::catch(|| work(source))
            .unwrap_or_else(|cause| Err(anyhow::anyhow!("{name}: internal error: {cause:?}")))
    };
    if files.len() < 2 {
        return Ok(files.into_iter().map(process).collect());
    }
    let progress =
        ProgressBar::new(files.len() as u64).with_style(ProgressStyle::with_template("{bar:40} {pos}/{len} files")?);
    let pool = rayon::ThreadPoolBuilder::new().stack_size(crate::STACK_BYTES).build()?;
    let results = pool.install(|| files.into_par_iter().map(process).inspect(|_| progress.inc(1)).collect());
    progress.finish_and_clear();
    Ok(results)
}
