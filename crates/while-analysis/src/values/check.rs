//! The operations that can fail, and a way to watch their evaluation.

use domains::interval::Interval;
use while_interpreter::Fault;
use while_syntax::{BlockId, ExprId};

/// An operation that can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Check {
    pub block: BlockId,
    /// The element, division, condition or size.
    pub expression: ExprId,
    pub kind: CheckKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CheckKind {
    Index,
    Division,
    Size,
    Assertion,
}

impl CheckKind {
    /// The kind of check that fails with this fault.
    pub fn of(fault: &Fault) -> Option<CheckKind> {
        match fault {
            Fault::IndexOutOfBounds { .. } => Some(CheckKind::Index),
            Fault::DivisionByZero => Some(CheckKind::Division),
            Fault::NegativeSize(_) => Some(CheckKind::Size),
            Fault::AssertionFailed => Some(CheckKind::Assertion),
            _ => None,
        }
    }
}

/// Sees what happens inside a block.
pub trait Observer {
    const IS_WATCHING: bool = true;

    /// `operands` are the index and the length, the divisor, or the size.
    fn check(&mut self, check: Check, can_pass: bool, can_fail: bool, operands: &[Interval]);

    fn value(&mut self, _expression: ExprId, _range: impl FnOnce() -> Interval) {}
}

/// Notes whether the checks that it sees can pass, and whether they can fail.
#[derive(Default)]
pub struct Outcomes {
    /// With this, other checks are ignored.
    pub only: Option<Check>,
    pub can_pass: bool,
    pub can_fail: bool,
}

impl Observer for Outcomes {
    fn check(&mut self, check: Check, can_pass: bool, can_fail: bool, _: &[Interval]) {
        if self.only.is_none_or(|only| only == check) {
            self.can_pass |= can_pass;
            self.can_fail |= can_fail;
        }
    }
}

impl Observer for () {
    const IS_WATCHING: bool = false;

    fn check(&mut self, _: Check, _: bool, _: bool, _: &[Interval]) {}
}
