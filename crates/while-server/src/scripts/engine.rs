//! All that needs Starlark itself. A build without the feature `scripts` has `absent.rs` in its place.

use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use base::Inspection;
use while_analysis::report::{Request, Tabulate};
use while_script::Script;
#[cfg(not(target_family = "wasm"))]
pub use while_script::running;
use while_syntax::Program;

use super::verdict::Verdict;
use crate::confinement::confine;
use crate::{platform, printable};

/// Enough to be over the limit on a script in any encoding.
const MOST_BYTES: u64 = 4 << 20;

fn read(path: &Path) -> Result<String> {
    // Opening a pipe would wait for ever.
    ensure!(path.metadata().map_or(true, |found| found.is_file()), "it is not a file");
    let mut bytes = Vec::new();
    crate::platform::open(path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(crate::encoding::decode(bytes)?.0)
}

/// `name` is what messages call it. What it prints goes to standard error, with `prefix` before each line.
fn script(name: &str, path: &Path, prefix: &str) -> Result<Script> {
    let (name, prefix) = (printable::line(name), printable::line(prefix));
    let text = read(path).with_context(|| format!("cannot read {name}"))?;
    let folder = path.with_file_name(".");
    let beside = |name: &str| confine(&folder, &folder.join(name)).and_then(|()| read(&folder.join(name)));
    let print = move |text: &str| {
        let lines = printable::lines(text).split('\n').map(|line| [&prefix, line, "\n"].concat()).collect::<String>();
        // With standard error closed there is nobody left to tell.
        _ = platform::stderr().write_all(lines.as_bytes());
    };
    Ok(Script::new(&name, &text, &|name| beside(name).map_err(|error| error.to_string()), print)?)
}

pub fn open(name: &str, path: &Path) -> Result<Box<dyn Tabulate>> {
    Ok(Box::new(script(name, path, "")?))
}

pub fn inspect(name: &str, path: &Path, program: &Program, request: &Request) -> Result<Inspection> {
    // This script may be a stranger's, and its lines must not pass for those of the report.
    Ok(script(name, path, &format!("[{name}] "))?.inspect(program, request)?)
}

/// The report, and its verdict. `request` is for generated programs.
pub fn verify(
    path: &Path,
    programs: &[(&Program, Request)],
    request: &Request,
    seed: u64,
) -> Result<(String, Verdict)> {
    let report = while_script::verify(&script(&path.display().to_string(), path, "")?, programs, request, seed)?;
    let verdict = if report.has_counterexample {
        Verdict::Refuted
    } else if report.lacks_runs {
        Verdict::Untested
    } else {
        Verdict::Passed
    };
    Ok((report.text, verdict))
}
