//! A quantifier over a finite range is a hidden loop. The range is written out, or follows from comparisons in its body.
//!
//! ```text
//! forall k in a..b: p       k := a; while k <= b and p do k := k + 1; its value is whether k got past b
//! ```

use itertools::Itertools;

use super::expressions::comparison;
use super::shapes::{chain, is_chained};
use super::{Edge, Lowering, Manner};
use crate::tree::{Kind, Node};
use crate::{Access, Action, Comparison, ErrorKind, Expr, Operator, Place, Role, Span, Var, limits};

/// An end of a range, and whether the range stops just short of it.
type Bound<'t> = (Node<'t>, bool);

pub(super) fn bound_names(node: Node<'_>) -> Vec<(&str, Span)> {
    match node.child(Kind::Binder) {
        Some(binder) => vec![(&binder.text()[1..], Span { start: binder.span().start + 1, ..binder.span() })],
        None => node
            .children()
            .take_while(|child| child.kind() != Kind::Colon)
            .filter(|child| child.kind() == Kind::Identifier)
            .map(|name| (name.text(), name.span()))
            .collect(),
    }
}

fn is_universal(node: Node<'_>) -> bool {
    node.nth(0).text().starts_with(['@', '∀', 'f', 'F'])
}

pub(super) fn is_unbounded(node: Node<'_>) -> bool {
    node.kind() == Kind::Quantified && ranges(node).is_none()
}

pub(super) fn cannot_fail(node: Node<'_>) -> bool {
    node.descendants().all(|inner| match inner.kind() {
        Kind::Element | Kind::CallExpression => false,
        Kind::Product => !super::expressions::operator(inner.text()).divides(),
        _ => true,
    })
}

/// The conditions that hold for each value that matters: the premise of a `forall`, or the conjuncts of an `exists`.
fn premises(node: Node<'_>) -> Option<Vec<Node<'_>>> {
    let body = node.children().last()?.unbracketed();
    if !is_universal(node) {
        return Some(chain(body, Kind::And));
    }
    if body.kind() == Kind::Binary && body.nth(1).kind() == Kind::Implies {
        return Some(chain(body.nth(0), Kind::And));
    }
    let negated =
        chain(body, Kind::Or).into_iter().filter(|part| part.kind() == Kind::Unary && part.nth(0).kind() == Kind::Not);
    Some(negated.flat_map(|part| chain(part.nth(1), Kind::And)).collect())
}

/// For each bound name, the ends of a range outside of which no value matters.
fn ranges(node: Node<'_>) -> Option<Vec<[Bound<'_>; 2]>> {
    let names = bound_names(node).into_iter().map(|(name, _)| name).collect_vec();
    if let Some(bounds) = node.child(Kind::Bounds) {
        return Some(vec![[(bounds.nth(1), false), (bounds.nth(3), false)]; names.len()]);
    }
    let mut orders = Vec::new();
    for premise in premises(node)?
        .into_iter()
        .filter(|premise| premise.kind() == Kind::Binary && premise.nth(1).kind() == Kind::Comparison)
    {
        let [a, b] = [0, 2].map(|position| premise.nth(position).unbracketed());
        orders.extend(match comparison(premise.nth(1).text()) {
            order @ (Comparison::Less | Comparison::LessOrEqual) => Some((a, b, order == Comparison::Less)),
            order @ (Comparison::Greater | Comparison::GreaterOrEqual) => Some((b, a, order == Comparison::Greater)),
            Comparison::Equal | Comparison::NotEqual => None,
        });
    }
    let is_known = |end: Node<'_>| cannot_fail(end) && end.tokens().all(|token| !names.contains(&token.text()));
    // In `0 <= i and i < j and j < n`, the ends of one name are those of the other.
    let end = |name: &str, is_upper: bool| {
        let sides = orders
            .iter()
            .map(|&(low, high, is_strict)| if is_upper { (low, (high, is_strict)) } else { (high, (low, is_strict)) });
        let ends_of = |name| sides.clone().filter(move |(side, _)| side.text() == name).map(|(_, end)| end);
        let further = ends_of(name)
            .filter(|(other, _)| names.contains(&other.text()))
            .flat_map(|(other, _)| ends_of(other.text()));
        ends_of(name).chain(further).find(|&(end, _)| is_known(end))
    };
    names.iter().map(|name| Some([end(name, false)?, end(name, true)?])).collect()
}

/// Whether the ends of these ranges hold `depth` quantifiers, each in an end of the last.
fn nests_in_ends(ends: &[[Bound<'_>; 2]], depth: usize) -> bool {
    let ends = ends.iter().flatten().map(|&(end, _)| end).unique_by(|end| end.span());
    let mut inner = ends.flat_map(Node::descendants).filter(|node| node.kind() == Kind::Quantified);
    inner.any(|node| depth == 1 || ranges(node).is_some_and(|ends| nests_in_ends(&ends, depth - 1)))
}

impl<'t> Lowering<'t> {
    /// Gives the variable that holds its truth value.
    pub(super) fn quantifier(&mut self, node: Node<'t>) -> Option<Var> {
        let Some(ranges) = ranges(node) else {
            if let Some(chained) = node.descendants().find(|&inner| is_chained(inner)) {
                return self.expression(chained).and(None);
            }
            return self.refuse(node, "this quantifier needs a range, as in `forall k in 0..n: p`");
        };
        if nests_in_ends(&ranges, limits::RANGE_DEPTH) {
            let message = format!("quantifiers are nested more than {} deep in their ranges", limits::RANGE_DEPTH);
            return self.misfit(ErrorKind::LimitExceeded, node.nth(0), message);
        }
        let outer = self.scopes.bindings.len();
        let manner = Manner { is_shared: true, ..self.manner };
        let decided = self.in_manner(manner, |this| this.search(node, &ranges));
        self.scopes.bindings.truncate(outer);
        let mut decided = decided?;
        if !is_universal(node) {
            std::mem::swap(&mut decided, &mut self.pending);
        }
        Some(self.outcome(node, decided))
    }

    /// Gives the edges that have found a value that decides. Those that have tried all values are left pending.
    fn search(&mut self, node: Node<'t>, ranges: &[[Bound<'t>; 2]]) -> Option<Vec<Edge>> {
        let span = node.span();
        // An end that comes from the body is lowered again with it.
        let manner = Manner { is_copy: self.manner.is_copy || node.child(Kind::Bounds).is_none(), ..self.manner };
        let has_call = node.descendants().any(|inner| inner.kind() == Kind::CallExpression);
        let mut ends = Vec::new();
        for &[(low, _), (high, _)] in ranges {
            let mut end = |node| {
                self.in_manner(manner, |this| {
                    this.expression(node)
                        .map(|value| if cannot_fail(node) && !has_call { value } else { this.keep(value) })
                })
            };
            ends.push((end(low)?, end(high)?));
        }
        let mut loops = Vec::new();
        for (((name, name_span), (low, high)), [(_, skips_low), (_, skips_high)]) in
            bound_names(node).into_iter().zip(ends).zip(ranges)
        {
            let counter = self.hidden_variable(Role::Value, name);
            self.scopes.bindings.push((name, false, counter));
            self.mention(counter, name_span, Access::Declare);
            let first = if *skips_low { self.plus_one(low, span) } else { low };
            self.push_hidden(Action::Assign(Place::Scalar(counter), first), span);
            let value = self.implied(Expr::Variable(counter), span);
            let order = if *skips_high { Comparison::Less } else { Comparison::LessOrEqual };
            let in_range = self.implied(Expr::Compare(order, value, high), span);
            loops.push((counter, self.push_hidden(Action::Test(in_range), span)));
        }
        let decided = self.hidden_test(node.children().last()?, is_universal(node));
        for (counter, head) in loops.into_iter().rev() {
            let value = self.implied(Expr::Variable(counter), span);
            let next = self.plus_one(value, span);
            self.push_hidden(Action::Assign(Place::Scalar(counter), next), span);
            self.continue_at(head);
            self.pending.push(Edge::Otherwise(head));
        }
        decided
    }

    fn plus_one(&mut self, value: crate::ExprId, span: Span) -> crate::ExprId {
        let one = self.numeral(1, span);
        self.implied(Expr::Arithmetic(Operator::Add, value, one), span)
    }
}
