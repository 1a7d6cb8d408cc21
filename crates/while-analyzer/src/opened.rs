//! The one program that a command works on.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use itertools::Itertools;
use while_ide::Diagnostic;
use while_server::config::{self, Layer};
use while_server::language::Analysis;
use while_server::{platform, printable};

use crate::files::{Source, output};
use crate::messages::tell;
use crate::{idle_flags, report};

/// The program has errors, which have been shown.
#[derive(Debug)]
pub struct Malformed;

impl std::fmt::Display for Malformed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the program is malformed")
    }
}

impl std::error::Error for Malformed {}

/// A well-formed program with sound settings.
pub struct Opened {
    pub source: Source,
    pub analysis: Analysis,
}

pub fn open(path: &Path, flags: &Layer) -> Result<Opened> {
    open_for(path, flags, true)
}

/// A settings file may name results that only some programs in its folder have. That stops a command only if it
/// `needs_results`.
pub fn open_for(path: &Path, flags: &Layer, needs_results: bool) -> Result<Opened> {
    let source = Source::read(path)?;
    let (settings, problems) = config::resolve_beside(path, flags);
    ensure!(problems.is_empty(), problems.join("\n"));
    let file = Opened { analysis: source.host(&settings).snapshot(), source };
    let errors = file.analysis.errors();
    if !errors.is_empty() {
        return Err(file.refuse(errors));
    }
    if let Some(mistake) = file.analysis.as_while().and_then(|analysis| analysis.missing_results())
        && (needs_results || flags.0.iter().any(|(name, _)| name == "live-at-exit"))
    {
        bail!("{}: {mistake}", file.source.name);
    }
    for (span, mistake) in file.analysis.setting_mistakes() {
        let line = file.analysis.line_number(span.start);
        tell(&format!("warning: {}:{line}: {}", file.source.name, printable::line(mistake)));
    }
    idle_flags::of_file(&file.analysis, flags);
    Ok(file)
}

impl Opened {
    /// Shows why the command cannot go on.
    pub fn refuse(&self, errors: Vec<Diagnostic>) -> anyhow::Error {
        let shown = errors.iter().map(|error| report::human(&self.source.name, &self.analysis, error)).join("");
        // With standard error closed there is nobody left to tell.
        _ = output::write_to(platform::stderr(), format!("{}\n", shown.trim_end()).as_bytes());
        Malformed.into()
    }

    pub fn only_while(&self, command: &str) -> Result<&while_ide::Analysis> {
        self.analysis.as_while().ok_or_else(|| anyhow!("`{command}` is for WHILE, and this is a FUN program"))
    }
}
