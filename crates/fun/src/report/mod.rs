//! The analyses as a textbook presents them: tables, traces, derivations and graphs.

mod derivation;
mod facts;
mod graphs;
mod names;
mod trace;

use std::cell::Cell;
use std::fmt;

use base::Span;
use base::shared_rules::LIMIT_EXCEEDED;
use typeset::Format;

pub use self::graphs::Drawing;
use crate::cfa::{self, Solver};
use crate::ide::Analysis;
use crate::limits::{Budget, OUTPUT_BYTES};
use crate::syntax::Term;
use crate::types::Annotation;
use base::Diagnostic;

pub const ANALYSES: &[&str] = &[CFA, EFFECTS];

const CFA: &str = "cfa";
const EFFECTS: &str = "effects";

#[derive(Clone, Debug)]
pub struct Report<T = String> {
    pub content: T,
    /// Says that a budget ran out, so that the result is less precise than was asked for.
    pub warning: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Refusal {
    /// What is wrong with the program. Never empty.
    Program(Vec<Diagnostic>),
    /// What is wrong with asking this of it.
    Request(String),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::Program(errors) => errors.iter().take(1).try_for_each(|error| f.write_str(&error.message)),
            Refusal::Request(reason) => f.write_str(reason),
        }
    }
}

impl std::error::Error for Refusal {}

impl Refusal {
    fn limit(message: &str) -> Refusal {
        Refusal::Program(vec![Diagnostic::new(&LIMIT_EXCEEDED, Span::at(0), message)])
    }

    fn unknown(analysis: &str) -> Refusal {
        Refusal::Request(format!("FUN has no analysis `{analysis}`; it has `{CFA}` and `{EFFECTS}`"))
    }
}

/// Counts what is about to be printed. Each of n sets may have n elements, and each of n types thousands of parts.
#[derive(Default)]
struct Output(usize);

impl Output {
    /// What an element of a set takes while it waits to be printed.
    const ELEMENT_BYTES: usize = 16;

    fn add(&mut self, bytes: usize) -> Result<(), Refusal> {
        self.0 += bytes;
        if self.0 > OUTPUT_BYTES {
            return Err(Refusal::limit(&format!("the result is too large to print: over {} MiB", OUTPUT_BYTES >> 20)));
        }
        Ok(())
    }

    fn collect<T>(&mut self, elements: impl Iterator<Item = T>) -> Result<Vec<T>, Refusal> {
        let elements: Vec<T> = elements.collect();
        self.add(elements.len() * Output::ELEMENT_BYTES).map(|()| elements)
    }
}

/// One type may have thousands of large sets. Once `show` has written more than an [`Output`] takes, it writes no more.
fn bounded(show: impl Fn(Annotation) -> String) -> impl Fn(Annotation) -> String {
    let written = Cell::new(0);
    move |annotation| {
        let set = if written.get() > OUTPUT_BYTES { String::new() } else { show(annotation) };
        written.set(written.get() + set.len());
        set
    }
}

impl Analysis {
    /// The result of `analysis` at every label. `by_context` also lists the sets of k-CFA in each context.
    pub fn facts(&self, analysis: &str, by_context: bool, format: Format) -> Result<Report, Refusal> {
        let term = self.well_formed()?;
        match analysis {
            CFA => self.with_solution(term, |solver| facts::flows(&self.file, term, solver, by_context, format)),
            EFFECTS => {
                let (typing, effects) = self.effects(term).ok_or_else(|| Refusal::Program(self.type_errors(term)))?;
                Ok(Report { content: facts::effects(&self.file, term, typing, effects, format)?, warning: None })
            }
            other => Err(Refusal::unknown(other)),
        }
    }

    /// The constraints and the steps that solve them, or the derivation of the program's type.
    pub fn trace(&self, analysis: &str, format: Format) -> Result<Report, Refusal> {
        let term = self.well_formed()?;
        let content = match analysis {
            CFA => trace::render(term, self.call_string_length(), format)?,
            EFFECTS => {
                let (typing, _) = self.effects(term).ok_or_else(|| Refusal::Program(self.type_errors(term)))?;
                derivation::render(term, typing, format)?
            }
            other => return Err(Refusal::unknown(other)),
        };
        Ok(Report { content, warning: None })
    }

    /// With `cfa` it has the sets on the nodes: the solution, or those after a `step` of the worklist algorithm.
    pub fn constraint_graph(&self, analysis: Option<&str>, step: Option<usize>) -> Result<Report<Drawing>, Refusal> {
        let term = self.well_formed()?;
        if let Some(other) = analysis.filter(|&name| name != CFA) {
            return Err(Refusal::Request(format!(
                "the constraint graph shows only the analysis `{CFA}`, and not `{other}`"
            )));
        }
        self.with_solution(term, |solver| graphs::constraints(term, solver, analysis.is_some(), step))
    }

    pub fn call_graph(&self) -> Result<Report<Drawing>, Refusal> {
        let term = self.well_formed()?;
        self.with_solution(term, |solver| graphs::calls(&self.file, term, solver))
    }

    fn well_formed(&self) -> Result<&Term, Refusal> {
        match self.errors() {
            errors if errors.is_empty() => {
                self.term().ok_or_else(|| Refusal::Request("the file has no expression".to_owned()))
            }
            errors => Err(Refusal::Program(errors)),
        }
    }

    fn with_solution<T>(
        &self,
        term: &Term,
        show: impl FnOnce(&Solver<'_>) -> Result<T, Refusal>,
    ) -> Result<Report<T>, Refusal> {
        let k = self.call_string_length();
        let solver = cfa::solve(term, k, Budget::for_tables)
            .map_err(|_| Refusal::limit("too many functions flow to too many places for control-flow analysis"))?;
        let warning = (solver.k < k).then(|| format!("{k}-CFA has too many contexts here, so this is 0-CFA"));
        Ok(Report { content: show(&solver)?, warning })
    }
}
