//! How a run can end.

use std::fmt;

use base::Fault;
use while_syntax::{BlockId, ExprId, Int, Name, UnitId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub unit: UnitId,
    pub block: BlockId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Finished,
    /// At a false `assume`.
    Blocked(Position),
    StepLimit,
    Failed(Box<Failure>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub fault: Fault,
    pub position: Position,
    /// The element, division, condition or size at fault.
    pub expression: Option<ExprId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Output {
    Number(Int),
    Text(Name),
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Output::Number(number) => number.fmt(f),
            Output::Text(text) => text.fmt(f),
        }
    }
}
