//! Tests. Where `and` or `or` may skip a call or a choice, the short circuit becomes hidden jumps.
//!
//! ```text
//! if a and f(x) then S      if not a goto after; call f(x, r); if r then S; after:
//! ```

use super::shapes::chain;
use super::{Edge, Lowering};
use crate::tree::{Kind, Node};
use crate::{Action, BlockId, Expr, ExprId, Place, RemarkKind, Role, Span, Var};

/// The edges that have left a condition early.
#[derive(Default)]
pub(super) struct Exits {
    pub when_true: Vec<Edge>,
    pub when_false: Vec<Edge>,
}

impl<'t> Lowering<'t> {
    /// Leaves the true edges pending, and gives the test's own block and the false edges.
    pub(super) fn test(&mut self, node: Node<'t>, is_cut_short: bool, wanted: bool) -> (BlockId, Vec<Edge>) {
        let (condition, label) = unlabelled(node);
        self.remark_on_comment(node);
        let mut exits = Exits::default();
        let last =
            if node.is_broken() || is_cut_short { None } else { self.last_operand(condition, wanted, &mut exits) };
        let block = self.push_or_unparsed(last.map(Action::Test), condition);
        if last.is_some() && !(exits.when_true.is_empty() && exits.when_false.is_empty()) {
            self.caption(if wanted { shown(condition) } else { format!("not ({})", shown(condition)) });
        }
        if let Some(label) = label {
            self.write_labels(label, block, None);
        }
        self.pending.append(&mut exits.when_true);
        exits.when_false.push(Edge::Otherwise(block));
        (block, exits.when_false)
    }

    /// A `#` comment was probably meant as part of the test if it runs over `then` or `do`, or if it is an operand and the
    /// test lacks a comparison.
    pub(super) fn remark_on_comment(&mut self, test: Node<'t>) {
        let Some(rest) = test.text_after().strip_prefix('#') else { return };
        let comment = rest.split(['\r', '\n']).next().unwrap_or("").trim();
        let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
        let mut words = comment.split(|c| !is_in_word(c)).filter(|word| !word.is_empty());
        let after_word = comment.trim_start_matches(['(', '-']).trim_start_matches(is_in_word).trim_start();
        let is_operand = words.next().is_some()
            && (!after_word.starts_with(is_in_word) || ["and ", "or "].iter().any(|word| after_word.starts_with(word)));
        let last = chain(chain(test, Kind::Or).pop().unwrap_or(test), Kind::And).pop().unwrap_or(test);
        let is_whole = last.descendants().any(|node| matches!(node.kind(), Kind::Comparison | Kind::Boolean));
        if (is_operand && !is_whole) || words.any(|word| word == "then" || word == "do") {
            let start = test.offset_after();
            let message = "this `#` starts a comment, so the test ends before it; write `!=` for \"not equal\"";
            self.remark(RemarkKind::Ambiguous("#"), Span { start, end: start + 1 }, message);
        }
    }

    /// As [`Lowering::test`], in hidden blocks alone. Without a result, all edges are pending.
    pub(super) fn hidden_test(&mut self, node: Node<'t>, wanted: bool) -> Option<Vec<Edge>> {
        let mut exits = Exits::default();
        let last = self.last_operand(node, wanted, &mut exits);
        let test = last.map(|last| self.push_hidden(Action::Test(last), node.span()));
        self.pending.append(&mut exits.when_true);
        match test {
            Some(test) => exits.when_false.push(Edge::Otherwise(test)),
            None => self.pending.append(&mut exits.when_false),
        }
        test.map(|_| exits.when_false)
    }

    /// Lowers all but the last step of the test whether `node` comes out as `wanted`, and gives the condition of that step.
    fn last_operand(&mut self, node: Node<'t>, wanted: bool, exits: &mut Exits) -> Option<ExprId> {
        let bare = node.unbracketed();
        let sign = || bare.nth(1).kind();
        let condition = match bare.kind() {
            _ if !self.has_effect(bare) => self.expression(node)?,
            Kind::AnyValue => {
                let choice = self.choice(bare, "*")?;
                self.push_expression(Expr::Variable(choice), bare.span())
            }
            Kind::Unary if bare.nth(0).kind() == Kind::Not => return self.last_operand(bare.nth(1), !wanted, exits),
            Kind::Binary if matches!(sign(), Kind::And | Kind::Or | Kind::Implies) && self.has_effect(bare.nth(2)) => {
                let mut early = self.hidden_test(bare.nth(0), sign() != Kind::Or)?;
                let early_outcome = sign() != Kind::And;
                if early_outcome == wanted { &mut exits.when_true } else { &mut exits.when_false }.append(&mut early);
                return self.last_operand(bare.nth(2), wanted, exits);
            }
            _ => self.expression(node)?,
        };
        Some(if wanted { condition } else { self.implied(Expr::Not(condition), node.span()) })
    }

    /// The value of a condition with a short circuit in it.
    pub(super) fn truth_value(&mut self, node: Node<'t>) -> Option<Var> {
        let when_false = self.hidden_test(node, true)?;
        Some(self.outcome(node, when_false))
    }

    /// A variable that is 1 after the pending edges, and 0 after `when_false`.
    pub(super) fn outcome(&mut self, node: Node<'t>, when_false: Vec<Edge>) -> Var {
        let variable = self.hidden_variable(Role::Value, &format!("({})", shown(node)));
        let mut done = Vec::new();
        for (value, edges) in [(1, std::mem::take(&mut self.pending)), (0, when_false)] {
            self.pending = edges;
            let value = self.numeral(value, node.span());
            self.push_hidden(Action::Assign(Place::Scalar(variable), value), node.span());
            done.append(&mut self.pending);
        }
        self.pending = done;
        variable
    }
}

/// Splits `[e]^1` into `e` and the label.
pub(super) fn unlabelled(node: Node<'_>) -> (Node<'_>, Option<Node<'_>>) {
    if node.kind() == Kind::LabelledTest { (node.nth(1), node.child(Kind::Label)) } else { (node, None) }
}

/// The first words of a condition, without its comments and its layout.
fn shown(node: Node<'_>) -> String {
    let words = node.tokens().filter(|token| token.kind() != Kind::Comment).take(60).map(Node::text);
    let mut shown = itertools::join(words, " ");
    for (spaced, tight) in [
        (" [", "["),
        ("[ ", "["),
        (" ]", "]"),
        ("( ", "("),
        (" )", ")"),
        (" ,", ","),
        (" :", ":"),
        (" .. ", ".."),
        (" . ", "."),
        ("$", ""),
    ] {
        shown = shown.replace(spaced, tight);
    }
    let is_name = |c: char| c.is_alphanumeric() || c == '_';
    let pieces = shown.split(" (").map(str::to_owned);
    let is_callee = |text: &str| !crate::KEYWORDS.contains(&text.rsplit(|c| !is_name(c)).next().unwrap_or(""));
    let joined = pieces.reduce(|text, next| {
        let space = if text.ends_with(is_name) && is_callee(&text) { "" } else { " " };
        format!("{text}{space}({next}")
    });
    joined.unwrap_or_default()
}
