//! The command line. Results go to standard output, messages to standard error.

mod arguments;
mod check;
mod console;
mod files;
mod functional;
mod grade;
mod quoting;
mod report;
mod run;
mod sarif;
mod show;
mod transform;
mod verify;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, anyhow, bail};
use clap::{CommandFactory, Parser};
use itertools::Itertools;
use while_ide::Rule;
use while_ide::rules::RULES;

use self::arguments::{Arguments, Check, Command};
use self::files::Source;
use crate::config::{ANALYSES, Layer};
use crate::language::{self, Analysis, Diagnostic};
use crate::platform;

/// In order of gravity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fine,
    Findings,
    Trouble,
}

/// The program has errors, which have been shown.
#[derive(Debug)]
struct Malformed;

impl std::fmt::Display for Malformed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("the program is malformed")
    }
}

impl std::error::Error for Malformed {}

/// Returns the exit status.
#[cfg(not(target_family = "wasm"))]
pub fn main() -> u8 {
    use crate::scripts::guard::{self, Role};

    if Role::own() == Some(Role::Job) {
        guard::serve();
        return Status::Fine as u8;
    }
    let arguments = Arguments::parse_from(arguments::with_rule_flags(std::env::args_os()));
    match (arguments.command.script(), Role::own()) {
        (Some(script), None) => {
            let status = guard::run_again(&script).inspect_err(|error| complain(&format!("{error:#}")));
            return status.unwrap_or(Status::Trouble as u8);
        }
        (Some(_), Some(_)) => guard::watch(complain),
        (None, _) => {}
    }
    exit_status(arguments)
}

/// The same for the words after the program's name, where there is no process to end.
#[cfg(target_family = "wasm")]
pub fn embedded(words: Vec<String>) -> u8 {
    let words = ["while-analyzer".to_owned()].into_iter().chain(words).map(Into::into);
    Arguments::try_parse_from(arguments::with_rule_flags(words)).map(exit_status).unwrap_or_else(|error| {
        tell(error.to_string().trim_end());
        Status::Trouble as u8
    })
}

/// The values that each flag of each command takes.
#[cfg(target_family = "wasm")]
pub fn flag_values() -> serde_json::Value {
    let values = |flag: &clap::Arg| {
        let names = flag.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect_vec();
        Some((flag.get_long()?.to_owned(), names))
    };
    let flags = |command: &clap::Command| command.get_arguments().filter_map(values).collect::<serde_json::Value>();
    Arguments::command().get_subcommands().map(|command| (command.get_name().to_owned(), flags(command))).collect()
}

fn exit_status(arguments: Arguments) -> u8 {
    let status = execute(arguments).unwrap_or_else(|error| {
        if error.is::<Malformed>() {
            return Status::Findings;
        }
        complain(&format!("{error:#}"));
        Status::Trouble
    });
    status as u8
}

fn execute(Arguments { command, settings }: Arguments) -> Result<Status> {
    let (mut flags, mut paths) = (settings.layer(), Vec::new());
    if let Command::Check(arguments) = &command {
        flags.0.extend(arguments.analyses.iter().map(|path| (ANALYSES.to_owned(), path.clone())));
        paths.extend(arguments.paths.iter().filter_map(|path| std::path::absolute(path).ok()));
    }
    if let Some(problem) = flags.problems(|| paths).pop() {
        bail!(problem);
    }
    match command {
        // This leaves their code out of the playground.
        Command::Check(Check { fix: true, .. })
        | Command::Optimize(_)
        | Command::Slice(_)
        | Command::Fmt(_)
        | Command::Explain { .. }
        | Command::Completions { .. }
            if !platform::IS_NATIVE =>
        {
            bail!("this command needs the installed program")
        }
        Command::Check(arguments) => check::check(&arguments, &flags),
        Command::Facts(arguments) => show::facts(&arguments, &flags),
        Command::Grade(arguments) => grade::grade(&arguments, &flags),
        Command::Verify(arguments) => verify::verify(&arguments, &flags),
        Command::Run(arguments) => run::run(&arguments, &flags),
        Command::Trace(arguments) => show::trace(&arguments, &flags),
        Command::Graph(arguments) => show::graph(&arguments, &flags),
        Command::Ssa(arguments) => show::ssa(&arguments, &flags),
        Command::Optimize(arguments) => transform::optimize(&arguments, &flags),
        Command::Slice(arguments) => transform::slice(&arguments, &flags),
        Command::Fmt(arguments) => transform::fmt(&arguments, &flags),
        Command::Explain { code: Some(code) } => {
            print(&language::explanation(fun::rule_named(&code).map_err(anyhow::Error::msg)?))
        }
        Command::Explain { code: None } => {
            let all = |rules: &[&Rule]| rules.iter().map(|rule| language::explanation(rule)).join("\n");
            let introduction = "This page is the output of `while-analyzer explain`.";
            print(&format!("# Rules\n\n{introduction}\n\n{}\n# Rules of FUN\n\n{}", all(RULES), all(fun::RULES)))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "while-analyzer", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        #[cfg(target_family = "wasm")]
        Command::Lsp { .. } => bail!("the playground has its own way to start the server"),
        #[cfg(not(target_family = "wasm"))]
        Command::Lsp { client_process_id, .. } => {
            Ok(if crate::lsp::serve(flags, client_process_id)? { Status::Fine } else { Status::Findings })
        }
    }
}

fn print(text: &str) -> Result<Status> {
    files::output::write(text.as_bytes())?;
    Ok(Status::Fine)
}

/// Colours are dropped unless it goes to a terminal.
fn tell(message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(platform::stderr(), "{message}");
}

fn complain(message: &str) {
    tell(&format!("error: {message}"));
}

/// A well-formed program with sound settings.
struct Opened {
    source: Source,
    analysis: Analysis,
}

fn open(path: &Path, flags: &Layer) -> Result<Opened> {
    let source = Source::read(path)?;
    let (settings, problems) = source.settings(flags);
    if !problems.is_empty() {
        return Err(anyhow!(problems.join("\n")));
    }
    let file = Opened { analysis: source.host(&settings).snapshot(), source };
    let errors = file.analysis.errors();
    if !errors.is_empty() {
        return Err(file.refuse(errors));
    }
    for (span, mistake) in file.analysis.setting_mistakes() {
        tell(&format!("warning: {}:{}: {mistake}", file.source.name, file.analysis.line_number(span.start)));
    }
    Ok(file)
}

impl Opened {
    /// Shows why the command cannot go on.
    fn refuse(&self, errors: Vec<Diagnostic>) -> anyhow::Error {
        tell(errors.iter().map(|error| report::human(&self.source.name, &self.analysis, error)).join("").trim_end());
        Malformed.into()
    }

    fn only_while(&self, command: &str) -> Result<&while_ide::Analysis> {
        self.analysis.as_while().ok_or_else(|| anyhow!("`{command}` is for WHILE, and this is a FUN program"))
    }
}
