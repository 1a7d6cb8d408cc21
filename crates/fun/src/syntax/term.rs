//! The one representation that every spelling lowers to.

use std::ops::Index;
use std::sync::Arc;

use base::{Comparison, Int, Label, Operator, Span};

/// Expressions are numbered in post-order, so the parts of each come just before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(pub u32);

/// Each binding is a variable of its own, whatever its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Number(Int),
    Boolean(bool),
    Variable(Var),
    /// A name that nothing binds.
    Unbound,
    /// `own` is the `f` of `fun f x => e`.
    Function {
        own: Option<Var>,
        parameter: Var,
        body: ExprId,
    },
    Apply(ExprId, ExprId),
    Let(Var, ExprId, ExprId),
    If(ExprId, ExprId, ExprId),
    Negate(ExprId),
    Not(ExprId),
    Binary(Binary, ExprId, ExprId),
    Nil,
    Construct(Constructor, ExprId, ExprId),
    /// `pcase`, or `lcase` if it has a branch for `Nil`.
    Case {
        subject: ExprId,
        parts: [Var; 2],
        matched: ExprId,
        nil: Option<ExprId>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Operator),
    Compare(Comparison),
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constructor {
    Pair,
    Cons,
}

impl Constructor {
    /// The one that a case with this branch for `Nil` takes apart.
    pub fn matched_by(nil: Option<ExprId>) -> Constructor {
        if nil.is_some() { Constructor::Cons } else { Constructor::Pair }
    }

    pub fn name(self) -> &'static str {
        match self {
            Constructor::Pair => "Pair",
            Constructor::Cons => "Cons",
        }
    }
}

impl Expr {
    /// In text order.
    pub fn parts(&self) -> impl Iterator<Item = ExprId> + use<> {
        let parts = match *self {
            Expr::Number(_) | Expr::Boolean(_) | Expr::Variable(_) | Expr::Unbound | Expr::Nil => [None; 3],
            Expr::Function { body: a, .. } | Expr::Negate(a) | Expr::Not(a) => [Some(a), None, None],
            Expr::Apply(a, b) | Expr::Let(_, a, b) | Expr::Binary(_, a, b) | Expr::Construct(_, a, b) => {
                [Some(a), Some(b), None]
            }
            Expr::If(a, b, c) => [Some(a), Some(b), Some(c)],
            Expr::Case { subject, matched, nil, .. } => [Some(subject), Some(matched), nil],
        };
        parts.into_iter().flatten()
    }

    pub fn is_function(&self) -> bool {
        matches!(self, Expr::Function { .. })
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub expr: Expr,
    pub label: Label,
    pub is_label_written: bool,
    pub span: Span,
    /// With the brackets and the label around it.
    pub outer_span: Span,
    /// The first expression inside it, or itself.
    pub first: ExprId,
    pub parent: Option<ExprId>,
    /// The innermost abstraction around it.
    pub owner: Option<ExprId>,
    /// The innermost variable in scope.
    pub scope: Option<Var>,
    /// The `X` of `fn_X`, if it is unlike every label and every other such name.
    pub tag: Option<Span>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub span: Span,
    pub binder: ExprId,
    /// The innermost other variable in scope.
    pub outer: Option<Var>,
    /// How many variables are in scope with it, itself included.
    pub depth: u32,
    /// How many abstractions lie around its scope.
    pub level: u32,
}

#[derive(Debug)]
pub struct Term {
    pub text: Arc<str>,
    /// Never empty. The last is the whole program.
    pub nodes: Vec<Node>,
    pub variables: Vec<Variable>,
}

impl Index<ExprId> for Term {
    type Output = Node;

    fn index(&self, id: ExprId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Index<Var> for Term {
    type Output = Variable;

    fn index(&self, id: Var) -> &Variable {
        &self.variables[id.index()]
    }
}

impl Term {
    pub fn root(&self) -> ExprId {
        ExprId(self.nodes.len() as u32 - 1)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ExprId> + use<> {
        (0..self.nodes.len() as u32).map(ExprId)
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.variables.len() as u32).map(Var)
    }

    pub fn functions(&self) -> impl Iterator<Item = ExprId> + '_ {
        self.ids().filter(|&id| self[id].expr.is_function())
    }

    pub fn name(&self, variable: Var) -> &str {
        &self.text[self[variable].span.range()]
    }

    /// Whether `inner` is `outer` or lies inside it.
    pub fn contains(&self, outer: ExprId, inner: ExprId) -> bool {
        (self[outer].first..=outer).contains(&inner)
    }

    /// What a `let` binds the variable to.
    pub fn definition(&self, variable: Var) -> Option<ExprId> {
        match self[self[variable].binder].expr {
            Expr::Let(_, value, _) => Some(value),
            _ => None,
        }
    }

    /// The variable that an abstraction goes by: that of the `let` that defines it, or its own.
    pub fn function_name(&self, function: ExprId) -> Option<Var> {
        match (self[function].parent.map(|parent| &self[parent].expr), &self[function].expr) {
            (Some(&Expr::Let(name, value, _)), _) if value == function => Some(name),
            (_, &Expr::Function { own, .. }) => own,
            _ => None,
        }
    }

    /// An abstraction up to its parameter, such as `fn x`.
    pub fn head_span(&self, function: ExprId) -> Span {
        match self[function].expr {
            Expr::Function { parameter, .. } => Span { end: self[parameter].span.end, ..self[function].span },
            _ => self[function].span,
        }
    }
}
