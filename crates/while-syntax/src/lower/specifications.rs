//! Preconditions, postconditions and invariants. They are assumptions and assertions at the right places.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::outline::Signature;
use super::shapes::{chain, conditions_of, is_chained, is_precondition, statements_of};
use super::{Lowering, Manner};
use crate::error::quoted;
use crate::errors::unknown_statement;
use crate::tree::{Kind, Node};
use crate::{Access, Action, Claim, Expr, ExprId, Place, RemarkKind, Role, Span, StatementId, VariableKind};

/// Specifications that are lowered at another place than where they stand.
#[derive(Default)]
pub(super) struct Pending<'t> {
    postconditions: Vec<(StatementId, Node<'t>)>,
    /// Those before the loop that comes next.
    invariants: Vec<Node<'t>>,
    /// Where the invariants start that a loop has found at the start of its body.
    taken: FxHashSet<u32>,
    /// Up to this block the body has nothing but preconditions.
    preamble_end: u32,
    has_brace_claim: bool,
    /// The preconditions at the start of the unit.
    pub leading: Vec<Node<'t>>,
    /// How many branches and loops are around the current statement.
    pub conditional_depth: usize,
    /// The last specification that was assumed.
    assuming: Option<Span>,
}

fn is_loop(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::While | Kind::For | Kind::CFor)
}

/// The loop that `inv p` stands before. `Inv(p)` is of the loop around it.
fn loop_after<'t>(invariant: Node<'t>, later: impl Iterator<Item = Node<'t>>) -> Option<Node<'t>> {
    let mut others = later.skip_while(|next| matches!(next.kind(), Kind::Invariant | Kind::Semicolon));
    others.next().filter(|&next| is_loop(next) && invariant.nth(0).text() != "Inv")
}

impl<'t> Lowering<'t> {
    /// A specification among statements, followed by `later`.
    pub(super) fn specification(&mut self, node: Node<'t>, mut later: impl Iterator<Item = Node<'t>> + Clone) {
        let statement = self.statement.expect("a specification is a statement");
        let is_in_preamble = self.next_block().0 <= self.specifications.preamble_end.max(1)
            || self.specifications.leading.iter().any(|leading| leading.span() == node.span());
        let is_unconditional = self.specifications.conditional_depth == 0;
        if node.kind() == Kind::Contract
            && later
                .clone()
                .find(|next| next.kind() != Kind::Semicolon)
                .is_some_and(|next| next.kind() == Kind::Procedure && next.children().next().is_none())
        {
            self.contract_before_procedure(node);
        }
        match node.kind() {
            _ if self.specifications.taken.contains(&node.span().start) => {}
            Kind::Invariant if loop_after(node, &mut later).is_some() => self.specifications.invariants.push(node),
            Kind::Invariant => {
                self.syntax_error(
                    node.nth(0).span(),
                    "an invariant goes before a `while` or `for`, before its `do`, or first in its body",
                );
                self.unparsed(node);
            }
            Kind::ClaimStatement => {
                let is_first = !std::mem::replace(&mut self.specifications.has_brace_claim, true) && is_in_preamble;
                self.specifications.assuming = is_first.then_some(node.span());
                self.claim(node, if is_first { Action::Assume } else { Action::Assert }, None);
            }
            _ if is_precondition(node) => {
                self.specifications.assuming = Some(node.span());
                self.claim(node, Action::Assume, None);
                if is_in_preamble {
                    self.specifications.preamble_end = self.next_block().0;
                }
            }
            _ if is_unconditional => self.specifications.postconditions.push((statement, node)),
            _ => self.claim(node, Action::Assert, Some(Claim::Postcondition)),
        }
    }

    /// A variable that the program's precondition speaks of does not start at 0, even if it is declared with a type.
    pub(super) fn is_input(&self, name: &str) -> bool {
        let mut words = self.specifications.leading.iter().flat_map(|precondition| precondition.tokens());
        self.body.is_main() && words.any(|word| word.text() == name)
    }

    fn contract_before_procedure(&mut self, node: Node<'t>) {
        if self.context.has_statements {
            let message =
                "this is read as a condition of the main statement; that of a procedure goes after its header";
            self.remark(RemarkKind::Ambiguous("contract"), node.nth(0).span(), message);
        } else {
            self.syntax_error(node.nth(0).span(), "a contract goes after the header of its procedure, not before it");
        }
    }

    fn claim(&mut self, node: Node<'t>, action: fn(ExprId) -> Action, claim: Option<Claim>) {
        let manner = Manner { is_shared: true, ..self.manner };
        let conditions = conditions_of(node);
        for &condition in &conditions {
            let shown = if conditions.len() == 1 { node } else { condition };
            if self.in_manner(manner, |this| this.condition(condition, action, claim.clone(), shown.span())).is_none()
                && !manner.is_copy
            {
                self.unparsed(shown);
            }
        }
        let listed = node.descendants().filter(|inner| inner.kind() == Kind::NameList);
        listed.for_each(|list| self.note_known_names(list));
    }

    /// Asserts or assumes a condition. Its conjuncts get blocks of their own if that keeps a quantifier or a call from
    /// hiding what the others say.
    pub(super) fn condition(
        &mut self,
        node: Node<'t>,
        action: fn(ExprId) -> Action,
        claim: Option<Claim>,
        span: Span,
    ) -> Option<()> {
        self.remark_on_comment(node);
        let conjuncts = if self.has_effect(node) { chain(node, Kind::And) } else { vec![node] };
        for &conjunct in &conjuncts {
            let span = if conjuncts.len() == 1 { span } else { conjunct.span() };
            if self.has_effect(conjunct) && self.ignores(conjunct, span) {
                continue;
            }
            let condition = self.expression(conjunct)?;
            let block = self.push_block(action(condition), span);
            self.map.claims.extend(claim.clone().map(|claim| (block, claim)));
        }
        Some(())
    }

    /// Skips a condition that has a quantifier without a range. It still reads its variables, so that none looks unused.
    fn ignores(&mut self, node: Node<'t>, span: Span) -> bool {
        let Some(open) = node.descendants().find(|&inner| super::quantifiers::is_unbounded(inner)) else {
            return false;
        };
        // That is an error, and the reason why no range was found.
        if node.descendants().any(is_chained) {
            return false;
        }
        self.remark(
            RemarkKind::Unchecked,
            open.span(),
            "this quantifier has no finite range, so the condition is ignored",
        );
        let binders = node.descendants().filter(|inner| inner.kind() == Kind::Quantified);
        let bound = binders.flat_map(super::quantifiers::bound_names).map(|(name, _)| name).collect_vec();
        let is_free = |name: &Node<'t>| {
            name.kind() == Kind::Identifier
                && !bound.contains(&name.text())
                && !name.text_after().starts_with(['(', '.'])
        };
        for name in node
            .tokens()
            .filter(is_free)
            .filter(|name| name.previous_token().is_none_or(|sign| sign.kind() != Kind::Dot))
        {
            let is_array = name.text_after().starts_with('[') || self.look_up(name.text(), true).is_some();
            if let Some(variable) = self.variable(name, is_array, Access::Read).filter(|_| !is_array) {
                let value = self.implied(Expr::Variable(variable), name.span());
                let test = self.push_hidden(Action::Test(value), span);
                self.pending.push(super::Edge::Otherwise(test));
            }
        }
        self.push_block(Action::Skip, span);
        self.caption("(ignored condition)".to_owned());
        true
    }

    /// In these, `result` is the value that the function returns.
    pub(super) fn postconditions(&mut self) {
        let result = self
            .results
            .first()
            .filter(|&&result| self.body[result].is_hidden() && !self.outline.locals.contains("result"));
        self.scopes.bindings.extend(result.map(|&result| ("result", false, result)));
        for (statement, node) in std::mem::take(&mut self.specifications.postconditions) {
            self.statement = Some(statement);
            self.claim(node, Action::Assert, Some(Claim::Postcondition));
        }
        self.statement = None;
    }

    /// Those before a loop, in its header, and first in its body.
    pub(super) fn invariants_of(&mut self, node: Node<'t>) -> Vec<Node<'t>> {
        let mut invariants = std::mem::take(&mut self.specifications.invariants);
        invariants.extend(
            node.header().filter(|child| matches!(child.kind(), Kind::Invariant | Kind::Claim) && !child.is_broken()),
        );
        let is_specification =
            |item: &Node<'t>| matches!(item.kind(), Kind::Invariant | Kind::ClaimStatement) && !item.is_broken();
        let has_own = node.child(Kind::Claim).is_some();
        for (position, item) in statements_of(node).take_while(is_specification).enumerate() {
            // A second claim in braces is a step of a proof, and holds only inside the body.
            let is_inner = match item.kind() {
                Kind::Invariant => loop_after(item, statements_of(node).skip(position + 1)).is_some(),
                _ => has_own || position > 0,
            };
            if is_inner {
                break;
            }
            self.specifications.taken.insert(item.span().start);
            invariants.push(item);
        }
        invariants
    }

    pub(super) fn assert_invariants(&mut self, invariants: &[Node<'t>], claim: Claim) {
        let manner = Manner { is_copy: claim == Claim::InvariantAfterBody, ..self.manner };
        for &invariant in invariants {
            self.in_manner(manner, |this| this.claim(invariant, Action::Assert, Some(claim.clone())));
        }
    }

    /// Only the conjuncts that cannot fail and have no effect, so that assuming them changes no run.
    pub(super) fn assume_invariants(&mut self, invariants: &[Node<'t>]) {
        let manner = Manner { is_shared: true, is_copy: true, is_hidden: true, ..self.manner };
        let conditions = invariants.iter().flat_map(|&invariant| conditions_of(invariant)).collect_vec();
        // A call in one part may change what another has said.
        if conditions
            .iter()
            .flat_map(|condition| condition.descendants())
            .any(|inner| inner.kind() == Kind::CallExpression)
        {
            return;
        }
        for conjunct in conditions.into_iter().flat_map(|condition| chain(condition, Kind::And)) {
            if !self.has_effect(conjunct) && super::quantifiers::cannot_fail(conjunct) {
                self.in_manner(manner, |this| this.condition(conjunct, Action::Assume, None, conjunct.span()));
            }
        }
    }

    /// Asserts what a callee requires, with its parameters bound to the arguments. Gives the arguments to pass.
    pub(super) fn check_preconditions(
        &mut self,
        call: Node<'t>,
        callee: &'t Signature,
        arguments: Vec<ExprId>,
    ) -> Option<Vec<ExprId>> {
        let name = call.child(Kind::Identifier)?.text();
        if self.manner.call.is_some() || self.is_in_precondition(call) {
            return self.refuse(call, &format!("a precondition cannot call {}, which has one too", quoted(name)));
        }
        let mut bindings = Vec::new();
        let mut passed = Vec::new();
        for (&argument, (parameter, mode, _)) in arguments.iter().zip(&callee.parameters) {
            let is_place =
                |variable: crate::Var| *mode == crate::Mode::Res || self.body[variable].kind == VariableKind::Array;
            let (variable, argument) = match self.body[argument] {
                Expr::Variable(variable) if is_place(variable) => (variable, argument),
                _ => {
                    let (kept, span) = (self.keep(argument), self.map.expressions[argument.index()]);
                    let variable = self.hidden_variable(Role::Value, parameter);
                    self.push_hidden(Action::Assign(Place::Scalar(variable), kept), span);
                    (variable, kept)
                }
            };
            bindings.push((parameter.as_str(), self.body[variable].kind == VariableKind::Array, variable));
            passed.push(argument);
        }
        let outer_bindings = self.scopes.bindings.len();
        self.scopes.bindings.extend(bindings);
        let visible = std::mem::replace(&mut self.scopes.first_visible, outer_bindings);
        let manner = Manner { is_shared: true, is_copy: true, is_hidden: true, call: Some(call.span()) };
        for precondition in &callee.preconditions {
            self.in_manner(manner, |this| {
                this.claim(precondition.root(), Action::Assert, Some(Claim::Precondition(name.into())))
            });
        }
        self.scopes.first_visible = visible;
        self.scopes.bindings.truncate(outer_bindings);
        Some(passed)
    }

    fn is_in_precondition(&self, call: Node<'t>) -> bool {
        !self.body.is_main() && self.specifications.assuming.is_some_and(|span| span.contains(call.span()))
    }

    /// `[x, y]` or `x y;` before a program, which sets nothing. Any other row of names is a slip.
    pub(super) fn name_list(&mut self, node: Node<'t>) -> Option<()> {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let first = node.child(Kind::Identifier)?;
        if self.next_block().0 > 1
            || (node.child(Kind::Open).is_none() && !node.text_after().split(|c| !is_word(c)).contains(&first.text()))
        {
            let message = unknown_statement(first.text(), first.text_after());
            return self
                .refuse(first, &message.unwrap_or_else(|| format!("expected `:=` after {}", quoted(first.text()))));
        }
        for name in node.children_of(Kind::Identifier) {
            self.variable(name, self.outline.arrays.contains_key(name.text()), Access::Read);
        }
        Some(())
    }
}
