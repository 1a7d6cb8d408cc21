//! Expressions. Each function takes an unbroken node, and gives `None` after reporting something that it cannot mean.

use super::Lowering;
use crate::errors::quoted;
use crate::tree::{Kind, Node};
use crate::{Access, Comparison, Expr, ExprId, Int, Name, Operator, Place, Span};

impl<'t> Lowering<'t> {
    fn push_expression(&mut self, expression: Expr, span: Span) -> ExprId {
        self.body.expressions.push(expression);
        self.map.expressions.push(span);
        ExprId::new(self.body.expressions.len() - 1)
    }

    pub(super) fn implied(&mut self, expression: Expr, span: Span) -> ExprId {
        let id = self.push_expression(expression, span);
        self.body.implied.push(id);
        id
    }

    pub(super) fn place(&mut self, node: Node<'t>) -> Option<Place> {
        if node.kind() == Kind::Identifier {
            return self.variable(node, false, Access::Write).map(Place::Scalar);
        }
        let array = self.variable(node.nth(0), true, Access::Write)?;
        let index = self.expression(node.nth(1).nth(1))?;
        Some(Place::Element { array, index, element: self.implied(Expr::Element(array, index), node.span()) })
    }

    pub(super) fn expression(&mut self, node: Node<'t>) -> Option<ExprId> {
        let expression = match node.kind() {
            Kind::Identifier => Expr::Variable(self.variable(node, false, Access::Read)?),
            Kind::Number => Expr::Number(node.text().parse().ok()?),
            Kind::Boolean => Expr::Boolean(node.text() == "true"),
            Kind::Parenthesized => return self.expression(node.nth(1)),
            Kind::Element => {
                Expr::Element(self.variable(node.nth(0), true, Access::Read)?, self.expression(node.nth(1).nth(1))?)
            }
            Kind::Length => match arguments(node.nth(1)).collect::<Vec<_>>()[..] {
                [array] if array.kind() == Kind::Identifier => {
                    Expr::Variable(self.variable(array, true, Access::Read)?.length())
                }
                _ => return self.refuse(node, &format!("{} takes the name of one array", quoted(node.nth(0).text()))),
            },
            Kind::Unary => match (node.nth(0), node.nth(1)) {
                (sign, operand) if sign.kind() == Kind::Not => Expr::Not(self.expression(operand)?),
                (sign, operand) if sign.text() == "+" => return self.expression(operand),
                (_, operand) if operand.kind() == Kind::Number => Expr::Number(-&operand.text().parse::<Int>().ok()?),
                (_, operand) => Expr::Negate(self.expression(operand)?),
            },
            Kind::Binary => self.binary(node)?,
            Kind::String => return self.refuse(node, "a string can only be written out, alone"),
            _ => {
                return self
                    .refuse(node, "calls inside expressions are not part of WHILE: use `call` with a `res` parameter");
            }
        };
        Some(self.push_expression(expression, node.span()))
    }

    fn binary(&mut self, node: Node<'t>) -> Option<Expr> {
        let mut children = node.children();
        let left = children.next()?;
        let sign = children.next()?;
        let right = children.next()?;
        if sign.kind() == Kind::Comparison && left.kind() == Kind::Binary && left.nth(1).kind() == Kind::Comparison {
            return self.refuse(sign, "comparisons cannot be chained: join them with `and`");
        }
        let (a, b) = (self.expression(left)?, self.expression(right)?);
        Some(match sign.kind() {
            Kind::Or => Expr::Or(a, b),
            Kind::And => Expr::And(a, b),
            Kind::Comparison => Expr::Compare(comparison(sign.text()), a, b),
            _ => Expr::Arithmetic(operator(sign.text()), a, b),
        })
    }

    pub(super) fn string(&mut self, node: Node<'t>) -> Option<Name> {
        let mut characters = node.text()[1..].chars();
        let mut value = String::new();
        while let Some(c) = characters.next() {
            value.push(match c {
                '"' => return Some(value.into()),
                '\\' => match characters.next() {
                    Some('n') => '\n',
                    Some('t') => '\t',
                    other => other.unwrap_or('\\'),
                },
                other => other,
            });
        }
        self.refuse(node, "this string needs a closing `\"`")
    }
}

pub(super) fn arguments(list: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    list.children().filter(|child| !matches!(child.kind(), Kind::Open | Kind::Close | Kind::Comma))
}

pub(super) fn operator(sign: &str) -> Operator {
    match sign {
        "+" => Operator::Add,
        "*" | "×" | "∗" => Operator::Multiply,
        "/" => Operator::Divide,
        "%" | "mod" => Operator::Remainder,
        _ => Operator::Subtract,
    }
}

fn comparison(sign: &str) -> Comparison {
    match sign {
        "=" | "==" => Comparison::Equal,
        "<" => Comparison::Less,
        "<=" | "≤" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" | "≥" => Comparison::GreaterOrEqual,
        _ => Comparison::NotEqual,
    }
}
