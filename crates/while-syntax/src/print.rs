//! Expressions and blocks in the house spelling, with only the brackets they need.

use std::fmt::{self, Write};

use itertools::Itertools;

use crate::{Action, BlockId, Body, Comparison, Expr, ExprId, Mode, Operator, Place, Var, Variable, VariableKind};

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            Operator::Remainder => "%",
        })
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Comparison::Equal => "=",
            Comparison::NotEqual => "!=",
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Greater => ">",
            Comparison::GreaterOrEqual => ">=",
        })
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            VariableKind::Length => write!(f, "length({})", self.name),
            _ => f.write_str(&self.name),
        }
    }
}

/// Higher binds tighter.
fn precedence(expression: &Expr) -> u8 {
    match expression {
        Expr::Or(..) => 1,
        Expr::And(..) => 2,
        Expr::Not(_) => 3,
        Expr::Compare(..) => 4,
        Expr::Arithmetic(Operator::Add | Operator::Subtract, ..) => 5,
        Expr::Arithmetic(..) => 6,
        Expr::Negate(_) => 7,
        Expr::Number(n) if n.sign().is_lt() => 7,
        _ => 8,
    }
}

impl Body {
    pub fn show(&self, expression: ExprId) -> String {
        self.show_with(expression, &|variable| self[variable].to_string())
    }

    /// With other names for the variables.
    pub fn show_with(&self, expression: ExprId, name: &dyn Fn(Var) -> String) -> String {
        let mut text = String::new();
        self.write(&mut text, expression, 0, name).expect("writing to a string cannot fail");
        text
    }

    fn write(&self, out: &mut String, id: ExprId, at_least: u8, name: &dyn Fn(Var) -> String) -> fmt::Result {
        let level = precedence(&self[id]);
        let binary = |out: &mut String, a, sign: &dyn fmt::Display, b, left_level| {
            self.write(out, a, left_level, name)?;
            write!(out, " {sign} ")?;
            self.write(out, b, level + 1, name)
        };
        if level < at_least {
            out.push('(');
        }
        match &self[id] {
            Expr::Number(n) => write!(out, "{n}")?,
            Expr::Boolean(truth) => write!(out, "{truth}")?,
            Expr::Variable(variable) => out.push_str(&name(*variable)),
            Expr::Element(array, index) => write!(out, "{}[{}]", name(*array), self.show_with(*index, name))?,
            Expr::Negate(operand) => {
                out.push('-');
                self.write(out, *operand, level + 1, name)?;
            }
            Expr::Not(operand) => {
                out.push_str("not ");
                self.write(out, *operand, level, name)?;
            }
            Expr::Arithmetic(operator, a, b) => binary(out, *a, operator, *b, level)?,
            Expr::Compare(comparison, a, b) => binary(out, *a, comparison, *b, level + 1)?,
            Expr::And(a, b) => binary(out, *a, &"and", *b, level)?,
            Expr::Or(a, b) => binary(out, *a, &"or", *b, level)?,
        }
        if level < at_least {
            out.push(')');
        }
        Ok(())
    }

    /// `proc p(val x, res y)`.
    pub fn show_signature(&self) -> String {
        format!("proc {}({})", self.name.as_deref().unwrap_or(""), self.show_parameters().join(", "))
    }

    pub fn show_parameters(&self) -> Vec<String> {
        let mode = |mode| if mode == Mode::Res { "res" } else { "val" };
        self.parameters
            .iter()
            .map(|parameter| format!("{} {}", mode(parameter.mode), self[parameter.variable].name))
            .collect()
    }

    /// A jump's target is a label, which the body does not know: see [`crate::Program::show_block`].
    pub fn show_block(&self, block: BlockId) -> String {
        self.show_block_with(block, &|expression| self.show(expression), &|variable| self[variable].to_string())
    }

    /// With other texts for the outermost expressions, and for the scalar that it assigns.
    pub fn show_block_with(
        &self,
        block: BlockId,
        show: &dyn Fn(ExprId) -> String,
        target: &dyn Fn(Var) -> String,
    ) -> String {
        let place = |place| match place {
            Place::Scalar(variable) => target(variable),
            Place::Element { array, index, .. } => format!("{}[{}]", self[array], show(index)),
        };
        match &self[block].action {
            Action::Entry if self.is_main() => "start".to_owned(),
            Action::Entry => self.show_signature(),
            Action::Exit => "end".to_owned(),
            Action::Skip => "skip".to_owned(),
            Action::Assign(target, value) => format!("{} := {}", place(*target), show(*value)),
            Action::Read(target) => format!("read {}", place(*target)),
            Action::Write(value) => format!("write {}", show(*value)),
            Action::WriteText(text) => {
                format!(
                    "write \"{}\"",
                    text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\t', "\\t")
                )
            }
            Action::Assert(condition) => format!("assert {}", show(*condition)),
            Action::Assume(condition) => format!("assume {}", show(*condition)),
            Action::Test(condition) => show(*condition),
            Action::DeclareArray(array, size) => format!("array {}[{}]", self[*array], show(*size)),
            Action::Call(call) => {
                format!("call {}({})", call.callee, call.arguments.iter().map(|&argument| show(argument)).join(", "))
            }
            Action::Return => self.show_block_with(block.preceding(), show, target).replacen("call", "return from", 1),
            Action::Goto => "goto".to_owned(),
            Action::Break => "break".to_owned(),
            Action::Continue => "continue".to_owned(),
            Action::Halt => "halt".to_owned(),
            Action::Unparsed => "…".to_owned(),
        }
    }
}

impl crate::Program {
    /// A block as tables and graphs show it.
    pub fn show_block(&self, unit: crate::UnitId, block: BlockId) -> String {
        let (unit, jumps) = (self.unit(unit), &self.unit(unit).map().jumps);
        let text = unit.body().show_block(block);
        match jumps.binary_search_by_key(&block, |jump| jump.block).map(|found| jumps[found].target) {
            Ok(target) if unit.body()[block].action == Action::Goto => format!("goto {target}"),
            Ok(target) => format!("if {text} goto {target}"),
            Err(_) => text,
        }
    }
}
