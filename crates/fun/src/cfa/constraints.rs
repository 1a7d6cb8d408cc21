//! The constraints of control-flow analysis: which values may an expression have, and a variable be bound to?
//!
//! ```text
//! [x]l                      ρ̂(x) ⊆ Ĉ(l)
//! [fn x => e]l              {l} ⊆ Ĉ(l)
//! [fun f x => e]l           {l} ⊆ Ĉ(l), {l} ⊆ ρ̂(f)
//! [let x = e1 in e2]l       Ĉ(1) ⊆ ρ̂(x), Ĉ(2) ⊆ Ĉ(l)
//! [if e0 then e1 else e2]l  Ĉ(1) ⊆ Ĉ(l), Ĉ(2) ⊆ Ĉ(l)
//! [e1 e2]l                  for each [fn x => e0]t:  {t} ⊆ Ĉ(1) ⇒ Ĉ(2) ⊆ ρ̂(x), Ĉ(0) ⊆ Ĉ(l)
//! ```
//!
//! A value is the expression that made it. A pair or a list cell flows as an abstraction does, and where it reaches a
//! case, its parts flow to the pattern's variables.

use crate::syntax::{Constructor, Expr, ExprId, Term, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Set {
    /// Ĉ.
    Cache(ExprId),
    /// ρ̂.
    Environment(Var),
}

#[derive(Clone, Copy, Debug)]
pub enum Constraint {
    /// The expression's own value is in the set.
    Holds(Set),
    Subset(Set, Set),
}

/// The constraints that an expression adds to those of its parts, besides the conditional ones.
pub fn unconditional(term: &Term, id: ExprId) -> impl Iterator<Item = Constraint> + use<> {
    use Set::{Cache, Environment};
    let gives = |part| Some(Constraint::Subset(Cache(part), Cache(id)));
    let made = Some(Constraint::Holds(Cache(id)));
    let constraints = match term[id].expr {
        Expr::Variable(x) => [Some(Constraint::Subset(Environment(x), Cache(id))), None],
        Expr::Function { own, .. } => [made, own.map(|f| Constraint::Holds(Environment(f)))],
        Expr::Construct(..) => [made, None],
        Expr::Let(x, value, body) => [Some(Constraint::Subset(Cache(value), Environment(x))), gives(body)],
        Expr::If(_, then, otherwise) => [gives(then), gives(otherwise)],
        Expr::Case { matched, nil, .. } => [gives(matched), nil.and_then(gives)],
        Expr::Number(_) | Expr::Boolean(_) | Expr::Unbound | Expr::Nil => [None; 2],
        Expr::Apply(..) | Expr::Negate(_) | Expr::Not(_) | Expr::Binary(..) => [None; 2],
    };
    constraints.into_iter().flatten()
}

/// The part of an application or a case whose values decide which constraints it has.
pub fn watched(term: &Term, user: ExprId) -> Option<ExprId> {
    match term[user].expr {
        Expr::Apply(part, _) | Expr::Case { subject: part, .. } => Some(part),
        _ => None,
    }
}

/// The subsets that hold if `value` arrives at the watched part of `user`. `None` if the two do not fit.
pub fn conditional(term: &Term, user: ExprId, value: ExprId) -> Option<[(Set, Set); 2]> {
    use Set::{Cache, Environment};
    match (&term[user].expr, &term[value].expr) {
        (&Expr::Apply(_, argument), &Expr::Function { parameter, body, .. }) => {
            Some([(Cache(argument), Environment(parameter)), (Cache(body), Cache(user))])
        }
        (&Expr::Case { parts: [x, y], nil, .. }, &Expr::Construct(constructor, first, second))
            if constructor == Constructor::matched_by(nil) =>
        {
            Some([(Cache(first), Environment(x)), (Cache(second), Environment(y))])
        }
        _ => None,
    }
}

/// Whether the edges into a set come from conditional constraints.
pub fn is_conditional_target(term: &Term, set: Set) -> bool {
    match set {
        Set::Cache(id) => matches!(term[id].expr, Expr::Apply(..)),
        Set::Environment(x) => term.definition(x).is_none(),
    }
}
