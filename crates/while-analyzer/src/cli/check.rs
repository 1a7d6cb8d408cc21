//! `check`.

use std::sync::Mutex;
use std::thread;

use anyhow::Result;
use itertools::Itertools;
use while_ide::{Severity, Thoroughness};
use while_render::json;

use super::arguments::{Check, CheckFormat};
use super::files::{self, Source, output};
use super::report::{self, Record};
use super::{Status, complain, sarif, tell};
use crate::config::{self, Extensions, Layer};
use crate::language::{Analysis, Diagnostic, Host};

#[derive(Default)]
struct Checked {
    /// For the formats that are text.
    text: String,
    /// For those that are data.
    records: Vec<Record>,
    severities: Vec<Severity>,
    fixable: usize,
    fixed: usize,
    /// Why `--fix` left the file alone.
    refusal: Option<String>,
    problems: Vec<String>,
}

pub fn check(arguments: &Check, flags: &Layer) -> Result<Status> {
    let (mut files, mut problems) = (Vec::new(), Vec::new());
    for result in files::for_each(&arguments.paths, flags, &Extensions::with_fun(), |source| {
        Ok(check_file(&source, arguments, flags))
    })? {
        match result {
            Ok(mut checked) => {
                problems.append(&mut checked.problems);
                files.push(checked);
            }
            Err(error) => problems.push(format!("{error:#}")),
        }
    }
    let problems = problems.into_iter().unique().collect_vec();
    let records = || files.iter().flat_map(|file| &file.records).collect_vec();
    let report = match arguments.format {
        CheckFormat::Human | CheckFormat::Concise => files.iter().map(|file| file.text.as_str()).collect(),
        CheckFormat::Json => json::to_string(&records()),
        CheckFormat::Sarif => json::to_string(&sarif::log(&records(), &problems)),
    };
    // Standard output may be taken by the fixed text.
    if arguments.fix && arguments.paths.iter().any(|path| path == "-") {
        output::write_to(crate::platform::stderr(), report.as_bytes())?;
    } else if arguments.format == CheckFormat::Human && crate::platform::IS_NATIVE {
        output::write_to(anstream::stdout().lock(), report.as_bytes())?;
    } else {
        output::write(report.as_bytes())?;
    }

    for problem in &problems {
        complain(problem);
    }
    for refusal in files.iter().filter_map(|file| file.refusal.as_ref()) {
        tell(refusal);
    }
    if arguments.format == CheckFormat::Human && (problems.is_empty() || !files.is_empty()) {
        tell(&summary(&files, arguments.fix));
    }
    let has_findings = files.iter().flat_map(|file| &file.severities).any(|&severity| severity >= Severity::Warning);
    Ok(if !problems.is_empty() {
        Status::Trouble
    } else if has_findings {
        Status::Findings
    } else {
        Status::Fine
    })
}

/// A file that is checked alone has the other cores to itself. They prove its procedures, from the last one up.
fn diagnostics(analysis: &Analysis, thoroughness: Thoroughness) -> Vec<Diagnostic> {
    let is_alone = crate::platform::IS_NATIVE && rayon::current_thread_index().is_none();
    let Some(shared) = analysis.as_while().filter(|_| is_alone) else { return analysis.diagnostics(thoroughness) };
    let procedures = shared.program().units().len() - 1;
    let helpers = thread::available_parallelism().map_or(0, |cores| cores.get() - 1).min(procedures);
    let units = Mutex::new(shared.program().units()[1..].iter().rev());
    let next = || units.lock().ok()?.next();
    thread::scope(|scope| {
        for _ in 0..helpers {
            let snapshot = shared.clone();
            // Whatever a helper leaves undone or fails at, this thread comes to in its turn.
            let work =
                move || while_ide::catch(|| std::iter::from_fn(next).for_each(|unit| snapshot.prefetch(unit.id())));
            _ = thread::Builder::new().stack_size(crate::STACK_BYTES).spawn_scoped(scope, work);
        }
        analysis.diagnostics(thoroughness)
    })
}

fn check_file(source: &Source, arguments: &Check, flags: &Layer) -> Checked {
    let (settings, problems) = source.settings(flags);
    let mut host = source.host(&settings);
    let mut checked = Checked { problems, ..Checked::default() };
    let obstacle = obstacle_to_fixes(&host, &checked.problems);
    if arguments.fix && crate::platform::IS_NATIVE {
        checked.refusal = obstacle.as_ref().map(|reason| format!("{} was not fixed: {reason}", source.name));
        let (text, count) = match &host {
            Host::While(host) if obstacle.is_none() => host.analysis().fix_unasked(),
            _ => (source.text.clone(), 0),
        };
        match (count > 0 || source.path.is_none()).then(|| source.rewrite(&text)) {
            Some(Err(error)) => checked.problems.push(format!("{error:#}")),
            _ if count > 0 => {
                checked.fixed = count;
                host.update(&text, &settings);
            }
            _ => {}
        }
    }
    let thoroughness =
        if arguments.format == CheckFormat::Concise { Thoroughness::Interactive } else { Thoroughness::Complete };
    let program = &host.snapshot();
    for diagnostic in diagnostics(program, thoroughness) {
        match arguments.format {
            CheckFormat::Human => checked.text += &report::human(&source.name, program, &diagnostic),
            CheckFormat::Concise => checked.text += &report::concise(&source.name, program, &diagnostic),
            CheckFormat::Json | CheckFormat::Sarif => checked.records.push(Record::new(source, program, &diagnostic)),
        }
        checked.severities.push(diagnostic.severity);
        checked.fixable +=
            usize::from(obstacle.is_none() && diagnostic.has_preferred_fix && diagnostic.severity > Severity::Hint);
    }
    checked
}

/// With a setting in doubt, so is what counts as dead.
fn obstacle_to_fixes(host: &Host, problems: &[String]) -> Option<String> {
    let Host::While(host) = host else { return None };
    let analysis = host.analysis();
    if !problems.is_empty() {
        Some(format!("its {} is broken", config::FILE_NAME))
    } else if let Some((span, mistake)) = analysis.setting_mistakes().first() {
        Some(format!("a setting is broken (line {}: {mistake})", analysis.program().line_number(span.start)))
    } else {
        (!analysis.program().errors().is_empty()).then(|| "it is malformed".to_owned())
    }
}

fn summary(files: &[Checked], has_fixed: bool) -> String {
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let counts = files.iter().flat_map(|file| &file.severities).counts_by(|&severity| severity as usize);
    let nouns = ["hint", "info message", "warning", "error"];
    let found =
        counts.into_iter().sorted_unstable().rev().map(|(severity, count)| counted(count, nouns[severity])).join(", ");
    let (fixed, fixable): (usize, usize) =
        (files.iter().map(|file| file.fixed).sum(), files.iter().map(|file| file.fixable).sum());
    let fixes = match fixable {
        _ if has_fixed => format!(" Applied {fixed} {}.", if fixed == 1 { "fix" } else { "fixes" }),
        0 => String::new(),
        _ => format!(" `--fix` can mend {fixable}."),
    };
    format!(
        "Checked {}: {}.{fixes}",
        counted(files.len(), "file"),
        if found.is_empty() { "nothing to report" } else { &found }
    )
}
