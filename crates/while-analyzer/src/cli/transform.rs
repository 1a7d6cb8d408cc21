//! `optimize`, `slice` and `fmt`.

use anyhow::Result;
use while_ide::Optimization;

use super::arguments::{Fmt, Optimize, Pass, Slice};
use super::files::{self, output};
use super::{Status, complain, open, tell};
use crate::config::{Extensions, LANGUAGE, Layer};

pub fn optimize(arguments: &Optimize, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let (source, analysis) = (&file.source, file.only_while("optimize")?);
    let fixes = |pass| vec![Optimization::Fixes(pass)];
    let passes = arguments.passes.iter().flat_map(|pass| match pass {
        Pass::Fold => fixes(while_ide::Pass::Fold),
        Pass::Cse => fixes(while_ide::Pass::Cse),
        Pass::Hoist => fixes(while_ide::Pass::Hoist),
        Pass::Invariant => fixes(while_ide::Pass::Invariant),
        Pass::Dead => fixes(while_ide::Pass::Dead),
        Pass::Propagate => vec![Optimization::Propagation],
        Pass::Pre => vec![Optimization::PartialRedundancy],
        Pass::All => Optimization::all(),
    });
    if !analysis.setting_mistakes().is_empty() {
        tell(&format!("{} was not optimized: a setting is broken", source.name));
    }
    let (text, _) = analysis.optimize(&passes.collect::<Vec<_>>());
    if arguments.diff { source.print_diff(&text) } else { source.print(&text) }?;
    Ok(Status::Fine)
}

pub fn slice(arguments: &Slice, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = file.only_while("slice")?;
    let slice = while_analysis::slice(analysis.db(), analysis.program(), arguments.line, arguments.variable.as_deref());
    file.source.print(&slice.map_err(anyhow::Error::msg)?)?;
    Ok(Status::Fine)
}

enum Formatted {
    Fine,
    WouldChange(String),
    LeftAlone(String),
}

pub fn fmt(arguments: &Fmt, flags: &Layer) -> Result<Status> {
    let results = files::for_each(&arguments.paths, flags, &Extensions::default(), |source| {
        let (settings, _) = source.settings(&flags.only(LANGUAGE));
        let result = source.host(&settings).snapshot().formatted("  ");
        let text = result.as_deref().unwrap_or(&source.text);
        if !arguments.check && (text != source.text || source.path.is_none()) {
            source.rewrite(text)?;
        }
        Ok(match &result {
            Err(reason) => Formatted::LeftAlone(format!("{} was not formatted: {reason}", source.name)),
            Ok(text) if arguments.check && *text != source.text => Formatted::WouldChange(source.name),
            Ok(_) => Formatted::Fine,
        })
    })?;
    let mut status = Status::Fine;
    for result in results {
        status = status.max(match result {
            Ok(Formatted::Fine) => Status::Fine,
            Ok(Formatted::WouldChange(name)) => {
                output::write(format!("{name} is not formatted\n").as_bytes())?;
                Status::Findings
            }
            Ok(Formatted::LeftAlone(message)) => {
                tell(&message);
                Status::Findings
            }
            Err(error) => {
                complain(&format!("{error:#}"));
                Status::Trouble
            }
        });
    }
    Ok(status)
}
