//! All that needs Starlark itself. A build without the feature `scripts` has `absent.rs` in its place.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use while_analysis::report::{Request, Tabulate};
use while_ide::Inspection;
use while_script::Script;
#[cfg(not(target_family = "wasm"))]
pub use while_script::running;
use while_syntax::Program;

/// Enough to be over the limit on a script in any encoding.
const MOST_BYTES: u64 = 4 << 20;

fn read(path: &Path) -> Result<String> {
    // Opening a pipe would wait for ever.
    ensure!(path.metadata().map_or(true, |found| found.is_file()), "it is not a file");
    let mut bytes = Vec::new();
    crate::platform::open(path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    Ok(crate::encoding::decode(bytes)?.0)
}

/// `name` is what messages call it.
fn script(name: &str, path: &Path) -> Result<Script> {
    let text = read(path).with_context(|| format!("cannot read {name}"))?;
    let folder = path.with_file_name(".");
    let beside = |name: &str| {
        let wanted = folder.join(name);
        let leaves =
            wanted.canonicalize().is_ok_and(|real| !folder.canonicalize().is_ok_and(|own| real.starts_with(own)));
        ensure!(!leaves, "it is a link that leads out of the analysis's folder");
        read(&wanted)
    };
    Ok(Script::new(name, &text, &|name| beside(name).map_err(|error| error.to_string()))?)
}

pub fn open(name: &str, path: &Path) -> Result<Box<dyn Tabulate>> {
    Ok(Box::new(script(name, path)?))
}

pub fn inspect(name: &str, path: &Path, program: &Program, request: &Request) -> Result<Inspection> {
    Ok(script(name, path)?.inspect(program, request)?)
}

/// The report, and whether it has a counterexample.
pub fn verify(path: &Path, programs: &[&Program], request: &Request, seed: u64) -> Result<(String, bool)> {
    let report = while_script::verify(&script(&path.display().to_string(), path)?, programs, request, seed)?;
    Ok((report.text, report.has_counterexample))
}
