//! `run`.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::io::{BufWriter, IsTerminal, Stdout, Write};

use anyhow::{Context, Result, anyhow};
use itertools::Itertools;
use serde::Serialize;
use while_interpreter::{Fault, Limits, Machine, Output, Stop, World};
use while_render::json::{self, Json};
use while_render::small_steps;
use while_syntax::{Int, Name, Program, VariableKind};

use super::arguments::{Run, RunFormat};
use super::{Status, open, print, tell};
use crate::config::Layer;

const MOST_TRACED_STEPS: usize = 2000;
/// Output that is held back for JSON must fit in memory.
const MOST_HELD_OUTPUT: usize = 2_000_000;

/// Input from the flag or from standard input, and output to standard output or held back.
struct Console<'a> {
    set: BTreeMap<Name, Int>,
    input: VecDeque<Int>,
    reads_stdin: bool,
    out: Option<BufWriter<Stdout>>,
    held: Vec<Output>,
    /// Ends the run.
    trouble: &'a RefCell<Option<anyhow::Error>>,
}

fn number(text: &str) -> Result<Int> {
    match text.trim() {
        "true" => Ok(Int::ONE),
        "false" => Ok(Int::ZERO),
        digits => digits
            .replace('−', "-")
            .parse()
            .map_err(|_| anyhow!("`{}` is not an integer", digits.chars().take(40).collect::<String>().escape_debug())),
    }
}

fn numbers(text: &str) -> Result<VecDeque<Int>> {
    text.split(|c: char| c == ',' || c == '\u{feff}' || c.is_whitespace())
        .filter(|word| !word.is_empty())
        .map(number)
        .collect()
}

impl Console<'_> {
    fn read_line(&mut self) -> Result<bool> {
        self.out.as_mut().map(Write::flush).transpose()?;
        if std::io::stdin().is_terminal() {
            eprint!("? ");
        }
        let mut line = String::new();
        let length = std::io::stdin().read_line(&mut line).context("cannot read standard input")?;
        self.input = numbers(&line).context("on standard input")?;
        Ok(length > 0)
    }
}

impl World for Console<'_> {
    fn initial(&mut self, name: &Name) -> Int {
        self.set.get(name).cloned().unwrap_or_default()
    }

    fn read(&mut self) -> Option<Int> {
        while self.input.is_empty() && self.reads_stdin {
            self.reads_stdin = self.read_line().unwrap_or_else(|error| self.trouble.replace(Some(error)).is_some());
        }
        self.input.pop_front()
    }

    fn write(&mut self, output: Output) {
        match &mut self.out {
            Some(out) => {
                writeln!(out, "{output}").unwrap_or_else(|error| drop(self.trouble.replace(Some(error.into()))))
            }
            None => self.held.push(output),
        }
    }
}

pub fn run(arguments: &Run, flags: &Layer) -> Result<Status> {
    let set = arguments.set.iter().map(|assignment| {
        let (name, value) = assignment.split_once('=').ok_or_else(|| anyhow!("expected NAME=VALUE"))?;
        Ok((Name::from(name.trim()), number(value)?))
    });
    let set = set
        .zip(&arguments.set)
        .map(|(parsed, text): (Result<_>, _)| parsed.with_context(|| format!("in `--set {text}`")))
        .collect::<Result<BTreeMap<_, _>>>()?;
    let input = arguments.input.as_deref().map(numbers).transpose().context("in `--input`")?;
    let (source, host) = open(&arguments.file, flags)?;
    let program = host.analysis().program();
    let options = host.analysis().settings().options;
    for name in set.keys().filter(|name| !can_be_set(program, name)) {
        tell(&format!("warning: `--set {name}` has no effect: the program has no such variable"));
    }

    let trouble = RefCell::new(None);
    let prints_at_once = arguments.format == RunFormat::Human && !arguments.trace;
    let out = prints_at_once.then(|| {
        BufWriter::with_capacity(if std::io::stdout().is_terminal() { 0 } else { 1 << 16 }, std::io::stdout())
    });
    let console = Console {
        set,
        reads_stdin: input.is_none(),
        input: input.unwrap_or_default(),
        out,
        held: Vec::new(),
        trouble: &trouble,
    };
    let mut machine = Machine::new(program.bodies(), console, Limits::with_steps(arguments.max_steps));
    let (steps, mut stop) = if arguments.trace {
        small_steps::record(program, options, &mut machine, MOST_TRACED_STEPS)
    } else {
        (Vec::new(), None)
    };
    while stop.is_none()
        && !arguments.trace
        && trouble.borrow().is_none()
        && machine.world().held.len() < MOST_HELD_OUTPUT
    {
        stop = machine.step();
    }
    let state = machine.global_scalars();
    let line = program.line_number(program.unit(machine.position().unit).block_span(machine.position().block).start);
    let taken = machine.steps();
    let mut console = machine.into_world();
    console.out.as_mut().map(Write::flush).transpose()?;
    trouble.take().map_or(Ok(()), Err)?;

    let ending = Ending::of(program, stop.as_ref().unwrap_or(&Stop::StepLimit), line);
    if arguments.format == RunFormat::Json {
        let error = ending.error.as_ref().filter(|_| ending.status == "error");
        print(&json::to_string(&Report {
            status: ending.status,
            output: console.held.iter().map(Json).collect(),
            state: Json(&state),
            error,
        }))?;
    } else {
        if arguments.trace {
            print(&small_steps::render(program, options, &steps)?)?;
            print(&if console.held.is_empty() {
                String::new()
            } else {
                format!("\noutput: {}\n", console.held.iter().join(", "))
            })?;
        }
        // A program without output leaves its result in its variables.
        if ending.status == "finished" && !program.has_output() {
            print(
                &state
                    .iter()
                    .map(|(name, value)| format!("{name} = {value}\n"))
                    .fold(if arguments.trace { "\n" } else { "" }.to_owned(), |text, line| text + &line),
            )?;
        }
        match &ending.error {
            None if ending.status == "step-limit" && stop.is_none() => {
                tell(&format!("{}:{line}: stopped after {taken} steps, the most that a trace shows", source.name))
            }
            None if ending.status == "step-limit" => {
                tell(&format!("{}:{line}: stopped after {taken} steps; `--max-steps` raises the limit", source.name))
            }
            Some(error) => {
                tell(&format!("{}:{}: {}[{}]: {}", source.name, error.line, ending.status, error.code, error.message))
            }
            None => {}
        }
    }
    Ok(if ending.status == "finished" { Status::Fine } else { Status::Findings })
}

fn can_be_set(program: &Program, name: &str) -> bool {
    let (name, kind) =
        name.split_once('[').map_or((name, VariableKind::Scalar), |(array, _)| (array, VariableKind::Array));
    let is_input = kind == VariableKind::Scalar || !program.bodies().declared_arrays().contains(name);
    is_input
        && program
            .bodies()
            .all()
            .iter()
            .flat_map(|body| &body.variables)
            .any(|variable| variable.name == name && variable.kind == kind)
}

#[derive(Serialize)]
struct Report<'a> {
    status: &'static str,
    output: Vec<Json<'a, Output>>,
    state: Json<'a, BTreeMap<Name, Int>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a Problem>,
}

#[derive(Serialize)]
struct Problem {
    code: &'static str,
    line: usize,
    message: String,
}

struct Ending {
    status: &'static str,
    error: Option<Problem>,
}

impl Ending {
    fn of(program: &Program, stop: &Stop, line: usize) -> Ending {
        match stop {
            Stop::Finished => Ending { status: "finished", error: None },
            Stop::StepLimit => Ending { status: "step-limit", error: None },
            Stop::Blocked(_) => Ending {
                status: "blocked",
                error: Some(Problem { code: "assume", line, message: "the assumption is false".to_owned() }),
            },
            Stop::Failed(failure) => {
                let at_fault = failure.expression.map(|expression| {
                    program.line_number(program.unit(failure.position.unit).expression_span(expression).start)
                });
                let advice = if failure.fault == Fault::InputExhausted {
                    "; give some with `--input` or on standard input"
                } else {
                    ""
                };
                Ending {
                    status: "error",
                    error: Some(Problem {
                        code: failure.fault.code(),
                        line: at_fault.unwrap_or(line),
                        message: format!("{}{advice}", failure.fault),
                    }),
                }
            }
        }
    }
}
