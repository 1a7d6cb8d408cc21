//! `verify`.

use std::path::Path;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::arguments::Verify;
use super::{Malformed, Status, open, print};
use crate::config::{self, Layer};
use crate::scripts;

pub fn verify(arguments: &Verify, flags: &Layer) -> Result<Status> {
    let name = arguments.analysis.display().to_string();
    ensure!(scripts::is_script(&name), "`verify` tests an analysis in a .star file, and `{name}` is not one");
    // Status 1 would say that the analysis has a counterexample.
    let refused = |error: anyhow::Error| if error.is::<Malformed>() { anyhow::anyhow!("{error}") } else { error };
    let files: Vec<_> = arguments.programs.iter().map(|path| open(path, flags).map_err(refused)).try_collect()?;
    let programs: Vec<_> = files.iter().map(|file| file.only_while("verify").map(|own| own.program())).try_collect()?;
    let path = std::path::absolute(&arguments.analysis).ok();
    let (settings, problems) = config::resolve(path.as_deref().and_then(Path::parent), flags);
    ensure!(problems.is_empty(), problems.join("\n"));
    let request = settings.of_files.common.request();
    let (report, has_counterexample) = scripts::verify(&arguments.analysis, &programs, &request, arguments.seed)?;
    print(&report)?;
    Ok(if has_counterexample { Status::Findings } else { Status::Fine })
}
