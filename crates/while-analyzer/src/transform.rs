//! `optimize`, `slice` and `fmt`.

use anyhow::Result;
use itertools::Itertools;
use while_server::config::{Extensions, Layer};
use while_server::printable;

use crate::arguments::{Fmt, Optimize, Pass, Slice};
use crate::files::{self, Search, output};
use crate::messages::{Status, complain, tell};
use crate::opened::{open, open_for};

pub fn optimize(arguments: &Optimize, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let (source, analysis) = (&file.source, file.only_while("optimize")?);
    let passes = arguments.passes.iter().flat_map(|pass| match pass {
        Pass::Fold => vec![while_ide::Pass::Fold],
        Pass::Cse => vec![while_ide::Pass::Cse],
        Pass::Hoist => vec![while_ide::Pass::Hoist],
        Pass::Invariant => vec![while_ide::Pass::Invariant],
        Pass::Dead => vec![while_ide::Pass::Dead],
        Pass::Propagate => vec![while_ide::Pass::Propagation],
        Pass::Pre => vec![while_ide::Pass::PartialRedundancy],
        Pass::All => while_ide::Pass::OPTIMIZATIONS.to_vec(),
    });
    let is_sound = analysis.setting_mistakes().is_empty();
    if !is_sound {
        tell(&format!("{} was not optimized: a setting is broken", source.name));
    }
    let (text, _) = analysis.optimize(&passes.collect::<Vec<_>>());
    if arguments.diff { source.print_diff(&text) } else { source.print(&text) }?;
    Ok(if is_sound { Status::Fine } else { Status::Findings })
}

pub fn slice(arguments: &Slice, flags: &Layer) -> Result<Status> {
    let file = open_for(&arguments.file, flags, false)?;
    let analysis = file.only_while("slice")?;
    let slice = while_analysis::slice(
        &analysis.whole_database()?,
        analysis.program(),
        arguments.line,
        arguments.variable.as_deref(),
    );
    file.source.print(&slice.map_err(anyhow::Error::msg)?)?;
    Ok(Status::Fine)
}

enum Formatted {
    Fine,
    WouldChange(String),
    LeftAlone(String),
}

pub fn fmt(arguments: &Fmt, flags: &Layer) -> Result<Status> {
    let search = Search { flags, default: Extensions::default(), is_isolated: false, rewrites: !arguments.check };
    let results = files::for_each(&arguments.paths, &search, |source, settings, problems| {
        let result = source.host(&settings).snapshot().formatted("  ");
        let text = result.as_deref().unwrap_or(&source.text);
        if !arguments.check && (text != source.text || source.path.is_none()) {
            source.rewrite(text)?;
        }
        let formatted = match &result {
            Err(reason) => {
                Formatted::LeftAlone(format!("{} was not formatted: {}", source.name, printable::line(reason)))
            }
            Ok(text) if arguments.check && *text != source.text => Formatted::WouldChange(source.name),
            Ok(_) => Formatted::Fine,
        };
        Ok((formatted, problems))
    })?;
    let (mut status, mut problems) = (Status::Fine, Vec::new());
    for result in results {
        let (formatted, found) = result.unwrap_or_else(|error| (Formatted::Fine, vec![format!("{error:#}")]));
        problems.extend(found);
        match formatted {
            Formatted::Fine => continue,
            Formatted::WouldChange(name) => output::write(format!("{name} is not formatted\n").as_bytes())?,
            Formatted::LeftAlone(message) => tell(&message),
        }
        status = Status::Findings;
    }
    problems.iter().unique().for_each(|problem| complain(problem));
    Ok(if problems.is_empty() { status } else { Status::Trouble })
}
