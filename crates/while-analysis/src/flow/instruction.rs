//! The core instructions. Each block means a short list of them, and the analyses know no other statements.
//!
//! Match them without a wildcard arm. A new instruction then fails to compile until every analysis has given it a
//! meaning.

use smallvec::SmallVec;
use while_syntax::{ExprId, Var};

pub type Instructions = SmallVec<[Instruction; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    Assign(Var, Rvalue),
    /// Checks the index, and then sets one element.
    Store(Subscript, Rvalue),
    /// Checks the size, and makes an array of that many zeros.
    Allocate(Var, ExprId),
    /// Only the runs in which the condition holds go on.
    Assume(ExprId),
    /// Like `Assume`, but the runs in which the condition is false fail.
    Assert(ExprId),
    /// The condition picks one of the block's two edges.
    Test(ExprId),
    /// Hands a value to the outside: to the output, or to the caller as a result.
    Use(Rvalue),
    /// The callee runs on the edge that leaves this block. Its arguments have been assigned.
    Call,
    /// Ends the program, which yields its results.
    Halt,
}

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rvalue {
    /// Evaluating it checks each index and divisor in it.
    Expression(ExprId),
    Variable(Var),
    /// The next number of the input.
    Input,
    /// What the caller has passed at this position.
    Argument(usize),
    /// Any value. Assigning it is a havoc, and `Use(Unknown)` may read any variable.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Subscript {
    pub array: Var,
    pub index: ExprId,
    /// The whole of `array[index]`, which names the bounds check.
    pub element: ExprId,
}

impl Instruction {
    pub fn havoc(variable: Var) -> Instruction {
        Instruction::Assign(variable, Rvalue::Unknown)
    }

    /// The variable that it changes.
    pub fn target(self) -> Option<Var> {
        use Instruction::*;
        match self {
            Assign(target, _) | Store(Subscript { array: target, .. }, _) | Allocate(target, _) => Some(target),
            Assume(_) | Assert(_) | Test(_) | Use(_) | Call | Halt => None,
        }
    }

    /// The values that it takes, in the order of evaluation.
    pub fn operands(self) -> impl Iterator<Item = Rvalue> {
        use Instruction::*;
        let operands = match self {
            Assign(_, value) | Use(value) => [Some(value), None],
            Store(subscript, value) => [Some(Rvalue::Expression(subscript.index)), Some(value)],
            Allocate(_, root) | Assume(root) | Assert(root) | Test(root) => [Some(Rvalue::Expression(root)), None],
            Call | Halt => [None, None],
        };
        operands.into_iter().flatten()
    }

    pub fn expressions(self) -> impl Iterator<Item = ExprId> {
        self.operands().filter_map(|operand| if let Rvalue::Expression(root) = operand { Some(root) } else { None })
    }

    pub fn condition(self) -> Option<ExprId> {
        use Instruction::*;
        match self {
            Assume(condition) | Assert(condition) | Test(condition) => Some(condition),
            Assign(..) | Store(..) | Allocate(..) | Use(_) | Call | Halt => None,
        }
    }
}
