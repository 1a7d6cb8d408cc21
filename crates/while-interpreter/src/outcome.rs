//! How a run can end.

use std::fmt;

use while_syntax::{BlockId, ExprId, Int, Name, UnitId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    pub unit: UnitId,
    pub block: BlockId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// One for each block, and more for work on large numbers and arrays.
    pub steps: u64,
    pub call_depth: usize,
    /// Of all arrays together.
    pub array_elements: usize,
    pub integer_bits: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { steps: 50_000_000, call_depth: 100_000, array_elements: 10_000_000, integer_bits: 1 << 17 }
    }
}

impl Limits {
    pub fn with_steps(steps: u64) -> Limits {
        Limits { steps, ..Limits::default() }
    }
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
pub enum Fault {
    IndexOutOfBounds {
        array: Name,
        index: Int,
        length: usize,
    },
    DivisionByZero,
    NegativeSize(Int),
    AssertionFailed,
    InputExhausted,
    /// The block has a syntax error, or calls a procedure wrongly.
    Malformed,
    CallsTooDeep(usize),
    ArraysTooLarge(usize),
    IntegerTooLarge(u64),
    /// In mebibytes.
    NumbersTooLarge(u64),
}

impl Fault {
    pub fn code(&self) -> &'static str {
        match self {
            Fault::IndexOutOfBounds { .. } => "index-out-of-bounds",
            Fault::DivisionByZero => "division-by-zero",
            Fault::NegativeSize(_) => "negative-array-size",
            Fault::AssertionFailed => "assertion-failure",
            Fault::InputExhausted => "input-exhausted",
            Fault::Malformed => "syntax-error",
            _ => "limit-exceeded",
        }
    }

    /// Whether the interpreter gave up, rather than the program failed.
    pub fn is_limit(&self) -> bool {
        matches!(
            self,
            Fault::CallsTooDeep(_) | Fault::ArraysTooLarge(_) | Fault::IntegerTooLarge(_) | Fault::NumbersTooLarge(_)
        )
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::IndexOutOfBounds { array, index, length } => {
                write!(f, "index {index}, `{array}` has {length} element{}", if *length == 1 { "" } else { "s" })
            }
            Fault::DivisionByZero => write!(f, "division by zero"),
            Fault::NegativeSize(size) => write!(f, "the array's size is {size}"),
            Fault::AssertionFailed => write!(f, "the assertion is false"),
            Fault::InputExhausted => write!(f, "there is no input left to read"),
            Fault::Malformed => write!(f, "this statement is malformed"),
            Fault::CallsTooDeep(limit) => write!(f, "calls are nested more than {limit} deep"),
            Fault::ArraysTooLarge(limit) => write!(f, "the arrays would hold more than {limit} elements"),
            Fault::NumbersTooLarge(limit) => write!(f, "the numbers in memory would take more than {limit} MiB"),
            Fault::IntegerTooLarge(limit) => write!(f, "a number would have more than {limit} bits"),
        }
    }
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
