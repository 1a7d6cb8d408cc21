//! Analyses of the values of variables, in layers. Each is written once, and is generic over the one below.
//!
//! | Layer | Says | Instances |
//! |---|---|---|
//! | [`Value`] | what is known of one number | [`Interval`], [`Signs`], [`Constant`] |
//! | [`Numeric`] | what is known of all variables | [`Environment`], and the relational states |
//! | [`Domain`] | one such state, or a choice of several | any `Numeric`, [`SignStates`], [`PathStates`] |
//!
//! [`Evaluator`] gives blocks their meaning, `transfer` makes a procedure a dataflow problem, and `contexts` joins
//! procedures up.

mod cases;
mod check;
mod constants;
pub(crate) mod contexts;
mod disjunction;
mod environment;
mod evaluate;
mod facts;
pub(crate) mod frames;
mod guess;
mod interval;
mod queries;
mod signs;
mod state;
mod thresholds;
pub(crate) mod transfer;
mod value;

pub use cases::Cases;
pub use check::{Check, CheckKind, Observer};
pub use constants::Constant;
pub use disjunction::{PathStates, SignStates};
pub use environment::Environment;
pub use evaluate::{Evaluator, Scope};
pub use facts::{Ranges, ValueFacts, Verdict};
pub use guess::OrGuess;
pub use interval::{Bound, Interval};
pub use queries::{calls_leading_to, standalone_facts, value_facts};
pub use signs::Signs;
pub use state::{Domain, Numeric, Operand, Source};
pub use thresholds::Thresholds;
pub use value::{Value, ValueFact};
