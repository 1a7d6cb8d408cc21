//! Why an analysis cannot be shown for a program.

use std::fmt;

use while_syntax::Label;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    Loop(Label),
    Recursion(String),
    TooManyPaths(usize),
    TooManyVariables {
        found: usize,
        limit: usize,
    },
    TooManySteps(usize),
    TooManyValues(usize),
    /// A mistake in an analysis that a user has written.
    Mistake(String),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let undecidable = "so there are infinitely many paths, and their meet cannot be computed in general";
        match self {
            Refusal::Loop(label) => write!(f, "the program has a loop at label {label}, {undecidable}"),
            Refusal::Recursion(name) => write!(f, "`{name}` is recursive, {undecidable}"),
            Refusal::TooManyPaths(limit) => {
                write!(f, "the paths to some label give more than {limit} different results")
            }
            Refusal::TooManyVariables { found, limit } => {
                write!(f, "this analysis handles up to {limit} variables at a time, and here there are {found}")
            }
            Refusal::TooManyValues(limit) => write!(f, "the table would hold more than {limit} values"),
            Refusal::Mistake(message) => f.write_str(message),
            Refusal::TooManySteps(limit) => write!(f, "the trace would show more than {limit} values"),
        }
    }
}

impl std::error::Error for Refusal {}
