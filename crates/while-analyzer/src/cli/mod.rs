//! The command line. Results go to standard output, messages to standard error.

mod arguments;
mod check;
mod console;
mod drawing;
mod files;
mod functional;
mod grade;
mod idle_flags;
mod opened;
mod quoting;
mod report;
mod run;
mod sarif;
mod show;
mod transform;
mod verify;

use std::io::Write;

use anyhow::{Result, bail};
use base::Rule;
use clap::{CommandFactory, Parser};
use itertools::Itertools;
use while_ide::rules::RULES;

use self::arguments::{Arguments, Check, Command};
use self::opened::{Malformed, Opened, open, open_for};
use crate::config::{self, ANALYSES};
use crate::{language, platform, printable};

/// In order of gravity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Fine,
    Findings,
    Trouble,
}

/// Returns the exit status.
#[cfg(not(target_family = "wasm"))]
pub fn main() -> u8 {
    use crate::scripts::guard;
    use crate::scripts::process::Role;

    if Role::current() == Some(Role::Job) {
        guard::serve();
        return Status::Fine as u8;
    }
    let words = arguments::with_rule_flags(std::env::args_os());
    let arguments = Arguments::try_parse_from(&words).unwrap_or_else(|error| {
        // The message quotes a word, which a shell's pattern may have taken from the name of a stranger's file.
        let shown = words.iter().map(|word| printable::line(word.display()));
        Arguments::try_parse_from(shown).err().unwrap_or(error).exit()
    });
    match (arguments.command.script(), Role::current()) {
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
    let mut flags = settings.layer();
    let problems = if let Command::Check(check) = &command {
        config::distinct_codes(&check.analyses).map_err(anyhow::Error::msg)?;
        flags.0.extend(check.analyses.iter().map(|path| (ANALYSES.to_owned(), path.clone())));
        let paths = || check.paths.iter().filter_map(|path| std::path::absolute(path).ok()).collect();
        if check.isolated { flags.apply(&mut config::Settings::default()) } else { flags.problems(paths) }
    } else {
        flags.problems(Vec::new)
    };
    if let Some(problem) = problems.last() {
        bail!("{problem}");
    }
    idle_flags::of_command(&command, &flags);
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
            print(&language::explanation(language::default_settings().rule_named(&code).map_err(anyhow::Error::msg)?))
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

fn tell(message: &str) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(platform::stderr(), "{}", printable::lines(message));
}

fn complain(message: &str) {
    tell(&format!("error: {message}"));
}
