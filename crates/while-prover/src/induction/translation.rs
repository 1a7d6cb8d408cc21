//! Turns instructions into commands. This is where the proofs by induction get the meaning of WHILE.

use dataflow::Node;
use logic::term::{Formula, Name, Polynomial};
use while_analysis::flow::instruction::{Instruction, Rvalue, Subscript};
use while_analysis::flow::procedure::Procedure;
use while_analysis::values::check::CheckKind;
use while_syntax::{Comparison, Expr, ExprId, Operator, Var};

use crate::induction::routine::{Aspect, Command, Variables, now};
use crate::slices::inlining::{Inlined, Slot};

/// Its methods give `None` if there are too many variables, or a term is too large.
pub(super) struct Translator<'a> {
    pub inlined: &'a Inlined,
    pub node: Node,
    pub variables: &'a mut Vec<(Slot, Aspect)>,
    /// The number of the claim that a check is, if it is one.
    pub claim: &'a dyn Fn(CheckKind, ExprId) -> Option<usize>,
    pub commands: Vec<Command>,
    /// What the `and`s and `or`s around the current expression need for it to be evaluated.
    pub premises: Vec<Formula>,
}

impl<'a> Translator<'a> {
    fn procedure(&self) -> &'a Procedure {
        self.inlined.block(self.node).0
    }

    /// The variable for an aspect of one of the node's own.
    pub fn variable(&mut self, variable: Var, aspect: Aspect) -> Option<usize> {
        let key = (self.inlined.slot(self.node, variable), aspect);
        if !self.variables.contains(&key) && self.variables.len() < Variables::BITS as usize {
            self.variables.push(key);
        }
        self.variables.iter().position(|known| *known == key)
    }

    /// The array that an assignment copies as a whole, into a call or out of one.
    pub fn copied_array(procedure: &Procedure, target: Var, value: Rvalue) -> Option<Var> {
        let source = match value {
            Rvalue::Variable(source) => source,
            Rvalue::Expression(root) => {
                if let Expr::Variable(source) = procedure.body[root] {
                    source
                } else {
                    return None;
                }
            }
            Rvalue::Input | Rvalue::Argument(_) | Rvalue::Unknown => return None,
        };
        (procedure.is_array(target) || procedure.is_array(source)).then_some(source)
    }

    /// `is_live` tells which aspects of its target are needed afterwards.
    pub fn instruction(&mut self, instruction: Instruction, is_live: &dyn Fn(Var, Aspect) -> bool) -> Option<()> {
        match instruction {
            // The first state already holds the arguments.
            Instruction::Assign(_, Rvalue::Argument(_)) | Instruction::Call | Instruction::Halt => {}
            Instruction::Assign(target, value) => {
                let source = Translator::copied_array(self.procedure(), target, value);
                let term = if source.is_none() { self.rvalue(value)? } else { None };
                if is_live(target, Aspect::Number) {
                    let target = self.variable(target, Aspect::Number)?;
                    self.commands.push(term.map_or(Command::Havoc(target), |term| Command::Set(target, term)));
                }
                if is_live(target, Aspect::Cells) {
                    let target = self.variable(target, Aspect::Cells)?;
                    let command = match source {
                        Some(source) => Command::Copy(target, self.variable(source, Aspect::Cells)?),
                        None => Command::Havoc(target),
                    };
                    self.commands.push(command);
                }
            }
            Instruction::Store(subscript, value) => {
                let (index, term) = (self.index(subscript)?, self.rvalue(value)?);
                if is_live(subscript.array, Aspect::Cells) {
                    let array = self.variable(subscript.array, Aspect::Cells)?;
                    let term = match term {
                        Some(term) => term,
                        None => {
                            // An array has no number of its own, so that aspect can carry the input.
                            let input = self.variable(subscript.array, Aspect::Number)?;
                            self.commands.push(Command::Havoc(input));
                            now(input)
                        }
                    };
                    self.commands.push(Command::Store(array, index, term));
                }
            }
            Instruction::Allocate(array, size) => {
                let length = self.number(size)?;
                self.check(CheckKind::Size, size, Formula::at_most(&0.into(), &length));
                if is_live(array.length(), Aspect::Number) {
                    let target = self.variable(array.length(), Aspect::Number)?;
                    self.commands.push(Command::Set(target, length));
                }
                if is_live(array, Aspect::Cells) {
                    let target = self.variable(array, Aspect::Cells)?;
                    self.commands.push(Command::Clear(target));
                }
            }
            Instruction::Assume(condition) => {
                let holds = self.condition(condition)?;
                self.commands.push(Command::Assume(holds));
            }
            Instruction::Assert(condition) => {
                let holds = self.condition(condition)?;
                self.check(CheckKind::Assertion, condition, holds);
            }
            // The steps after a test have its condition as their guard.
            Instruction::Test(condition) => _ = self.condition(condition)?,
            Instruction::Use(value) => _ = self.rvalue(value)?,
        }
        Some(())
    }

    /// The inner `None` is any value.
    fn rvalue(&mut self, value: Rvalue) -> Option<Option<Polynomial>> {
        Some(match value {
            Rvalue::Expression(root) => Some(self.number(root)?),
            Rvalue::Variable(variable) => Some(now(self.variable(variable, Aspect::Number)?)),
            Rvalue::Input | Rvalue::Argument(_) | Rvalue::Unknown => None,
        })
    }

    fn check(&mut self, kind: CheckKind, expression: ExprId, passes: Formula) {
        let needed = Formula::all(self.premises.iter().cloned()).implies(&passes);
        match (self.claim)(kind, expression) {
            Some(claim) => self.commands.push(Command::Require(claim, needed)),
            None if needed.truth() == Some(true) => {}
            None => self.commands.push(Command::Assume(needed)),
        }
    }

    fn index(&mut self, Subscript { array, index, element }: Subscript) -> Option<Polynomial> {
        let index = self.number(index)?;
        // Other proofs have dealt with most indices, and their lengths would only be in the way.
        if (self.claim)(CheckKind::Index, element).is_some() {
            let length = now(self.variable(array.length(), Aspect::Number)?);
            self.check(
                CheckKind::Index,
                element,
                Formula::all([Formula::at_most(&0.into(), &index), Formula::less(&index, &length)]),
            );
        }
        Some(index)
    }

    fn number(&mut self, expression: ExprId) -> Option<Polynomial> {
        let term = match self.procedure().body[expression] {
            Expr::Number(ref number) => number.clone().into(),
            Expr::Boolean(truth) => i64::from(truth).into(),
            Expr::Variable(variable) => now(self.variable(variable, Aspect::Number)?),
            Expr::Element(array, index) => {
                let index = self.index(Subscript { array, index, element: expression })?;
                Polynomial::cell(Name::Now(self.variable(array, Aspect::Cells)?), index)
            }
            Expr::Negate(operand) => -&self.number(operand)?,
            Expr::Arithmetic(operator, a, b) => {
                let (a, b) = (&self.number(a)?, &self.number(b)?);
                if operator.divides() {
                    self.check(CheckKind::Division, expression, Formula::compare(b, Comparison::NotEqual, &0.into()));
                }
                match operator {
                    Operator::Add => a + b,
                    Operator::Subtract => a - b,
                    Operator::Multiply => a * b,
                    Operator::Divide => a.quotient(b),
                    Operator::Remainder => a.remainder(b),
                }
            }
            Expr::Not(_) | Expr::Compare(..) | Expr::And(..) | Expr::Or(..) => {
                Polynomial::choice(self.condition(expression)?, 1.into(), 0.into())
            }
        };
        (term.size() <= logic::budgets::TERM_SIZE).then_some(term)
    }

    pub fn condition(&mut self, expression: ExprId) -> Option<Formula> {
        let formula = match self.procedure().body[expression] {
            Expr::Not(operand) => !&self.condition(operand)?,
            Expr::And(first, second) => Formula::all(self.short_circuit(first, true, second)?),
            Expr::Or(first, second) => Formula::any(self.short_circuit(first, false, second)?),
            Expr::Compare(comparison, a, b) => Formula::compare(&self.number(a)?, comparison, &self.number(b)?),
            _ => Formula::compare(&self.number(expression)?, Comparison::NotEqual, &0.into()),
        };
        (formula.size() <= logic::budgets::TERM_SIZE).then_some(formula)
    }

    /// The second condition is evaluated only if the first comes out as `goes_on`.
    fn short_circuit(&mut self, first: ExprId, goes_on: bool, second: ExprId) -> Option<[Formula; 2]> {
        let first = self.condition(first)?;
        self.premises.push(if goes_on { first.clone() } else { !&first });
        let second = self.condition(second)?;
        self.premises.pop();
        Some([first, second])
    }
}
