//! Expressions on one line, in the book's spelling.

use base::{Comparison, Operator};

use super::term::{Binary, Constructor, Expr, ExprId, Term};

/// How tightly each form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// It reaches as far to the right as it can.
    Open,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    Application,
    Atom,
}

/// At most `most` characters and an ellipsis.
pub fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or_else(|| text.to_owned(), |(end, _)| format!("{}…", text[..end].trim_end()))
}

impl Binary {
    /// Its sign, its level, and the least levels of its operands.
    fn notation(self) -> (&'static str, Level, [Level; 2]) {
        let sum = |sign| (sign, Level::Sum, [Level::Sum, Level::Product]);
        let product = |sign| (sign, Level::Product, [Level::Product, Level::Sign]);
        let comparison = |sign| (sign, Level::Comparison, [Level::Sum; 2]);
        match self {
            Binary::Or => ("or", Level::Or, [Level::Or, Level::And]),
            Binary::And => ("and", Level::And, [Level::And, Level::Not]),
            Binary::Arithmetic(Operator::Add) => sum("+"),
            Binary::Arithmetic(Operator::Subtract) => sum("-"),
            Binary::Arithmetic(Operator::Multiply) => product("*"),
            Binary::Arithmetic(Operator::Divide) => product("/"),
            Binary::Arithmetic(Operator::Remainder) => product("%"),
            Binary::Compare(Comparison::Equal) => comparison("="),
            Binary::Compare(Comparison::NotEqual) => comparison("!="),
            Binary::Compare(Comparison::Less) => comparison("<"),
            Binary::Compare(Comparison::LessOrEqual) => comparison("<="),
            Binary::Compare(Comparison::Greater) => comparison(">"),
            Binary::Compare(Comparison::GreaterOrEqual) => comparison(">="),
        }
    }

    pub fn sign(self) -> &'static str {
        self.notation().0
    }
}

enum Part<'a> {
    Text(&'a str),
    /// In brackets if it binds less tightly than this.
    Expr(ExprId, Level),
}

impl Term {
    /// It stops after `most` characters, so that showing every expression of a program is not quadratic.
    pub fn show(&self, id: ExprId, most: usize) -> String {
        let mut text = String::new();
        let mut length = 0;
        let mut pending = vec![Part::Expr(id, Level::Open)];
        while let Some(part) = pending.pop().filter(|_| length <= most) {
            match part {
                Part::Text(piece) => text.extend(piece.chars().take(most.saturating_add(1)).inspect(|_| length += 1)),
                Part::Expr(id, least) => {
                    let (level, parts) = self.notation(id);
                    let bracket = |bracket| (level < least).then_some(Part::Text(bracket));
                    pending.extend(bracket("(").into_iter().chain(parts).chain(bracket(")")).rev());
                }
            }
        }
        shortened(&text, most)
    }

    /// As a set of abstractions lists it: by the name in `fn_X`, or else by its label.
    pub fn show_in_set(&self, id: ExprId) -> String {
        self[id].tag.map_or_else(|| self[id].label.to_string(), |tag| self.text[tag.range()].to_owned())
    }

    fn notation(&self, id: ExprId) -> (Level, Vec<Part<'_>>) {
        use Part::Text;
        let any = |id| Part::Expr(id, Level::Open);
        let name = |variable| Text(self.name(variable));
        match self[id].expr {
            Expr::Number(_) | Expr::Boolean(_) | Expr::Variable(_) | Expr::Unbound | Expr::Nil => {
                (Level::Atom, vec![Text(&self.text[self[id].span.range()])])
            }
            Expr::Function { own, parameter, body } => {
                let mut parts = vec![Text(if own.is_some() { "fun" } else { "fn" })];
                parts.extend(self[id].tag.into_iter().flat_map(|tag| [Text("_"), Text(&self.text[tag.range()])]));
                parts.extend(own.into_iter().chain([parameter]).flat_map(|variable| [Text(" "), name(variable)]));
                parts.extend([Text(" => "), any(body)]);
                (Level::Open, parts)
            }
            Expr::Apply(function, argument) => (
                Level::Application,
                vec![Part::Expr(function, Level::Application), Text(" "), Part::Expr(argument, Level::Atom)],
            ),
            Expr::Let(variable, value, body) => {
                (Level::Open, vec![Text("let "), name(variable), Text(" = "), any(value), Text(" in "), any(body)])
            }
            Expr::If(test, then, otherwise) => {
                (Level::Open, vec![Text("if "), any(test), Text(" then "), any(then), Text(" else "), any(otherwise)])
            }
            Expr::Negate(operand) => (Level::Sign, vec![Text("-"), Part::Expr(operand, Level::Application)]),
            Expr::Not(operand) => (Level::Not, vec![Text("not "), Part::Expr(operand, Level::Not)]),
            Expr::Binary(operator, left, right) => {
                let (sign, level, least) = operator.notation();
                (level, vec![Part::Expr(left, least[0]), Text(" "), Text(sign), Text(" "), Part::Expr(right, least[1])])
            }
            Expr::Construct(constructor, first, second) => {
                (Level::Atom, vec![Text(constructor.name()), Text("("), any(first), Text(", "), any(second), Text(")")])
            }
            Expr::Case { subject, parts: [first, second], matched, nil } => {
                let mut parts = vec![Text(if nil.is_some() { "lcase " } else { "pcase " }), any(subject), Text(" of ")];
                let constructor = Text(Constructor::matched_by(nil).name());
                parts.extend([constructor, Text("("), name(first), Text(", "), name(second), Text(") => ")]);
                match nil {
                    Some(nil) => parts.extend([Part::Expr(matched, Level::And), Text(" or "), any(nil)]),
                    None => parts.push(any(matched)),
                }
                (Level::Open, parts)
            }
        }
    }
}
