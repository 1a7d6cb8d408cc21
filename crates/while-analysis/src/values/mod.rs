//! Analyses of the values of variables, in layers. Each is written once, and is generic over the one below.
//!
//! | Layer | Says | Instances |
//! |---|---|---|
//! | [`Value`] | what is known of one number | [`Interval`], [`Signs`], [`Constant`], and pairs of them |
//! | [`Numeric`] | what is known of all variables | [`Environment`], and the relational states |
//! | [`Domain`] | one such state, or a choice of several | any `Numeric`, [`SignStates`], [`PathStates`] |
//!
//! [`Evaluator`] runs instructions on a state, `transfer` makes a procedure a dataflow problem, and `contexts` is the
//! engine that joins procedures up.

pub(crate) mod cases;
pub(crate) mod check;
pub(crate) mod contexts;
pub(crate) mod contextual;
pub(crate) mod disjunctive;
pub(crate) mod doubt;
pub(crate) mod evaluate;
pub(crate) mod facts;
pub(crate) mod frames;
pub(crate) mod initialization;
pub(crate) mod non_relational;
pub(crate) mod numeric;
pub(crate) mod observations;
pub(crate) mod queries;
pub(crate) mod relational;
pub(crate) mod thresholds;
pub(crate) mod transfer;

pub use cases::Cases;
pub use check::{Check, CheckKind, Observer};
pub use disjunctive::{PathStates, SignStates};
pub use evaluate::{Evaluator, Scope};
pub use facts::ValueFacts;
pub use numeric::{Domain, Numeric, Operand, Source};
pub use observations::{Ranges, Verdict};
pub use queries::{calls_leading_to, ranges_with_inputs, standalone_facts, value_facts};

pub use crate::domains::constants::Constant;
pub use crate::domains::environment::Environment;
pub use crate::domains::interval::{Bound, Interval};
pub use crate::domains::signs::Signs;
pub use crate::domains::thresholds::Thresholds;
pub use crate::domains::value::{Value, ValueFact};
