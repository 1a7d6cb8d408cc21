//! Colours, label hints, folds, selections and completions. All but the hints work in a file with syntax errors.

use base::Span;
use base::editor::{Access, Completion, CompletionKind, Fold, Highlight, HighlightKind, InlayHint};
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Analysis;
use crate::syntax::{Expr, Kind, Term, Var};

const KEYWORDS: [&str; 18] = [
    "Cons", "Nil", "Pair", "and", "else", "false", "fn", "fun", "if", "in", "lcase", "let", "not", "of", "or", "pcase",
    "then", "true",
];
const RAISED_DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
/// A client reads the ranges of a selection by recursion.
const MOST_SELECTIONS: usize = 64;

impl Term {
    fn highlight_kind(&self, variable: Var) -> HighlightKind {
        match self[self[variable].binder].expr {
            Expr::Function { parameter, .. } if parameter == variable => HighlightKind::Parameter,
            Expr::Function { .. } => HighlightKind::Procedure,
            Expr::Let(_, value, _) if self[value].expr.is_function() => HighlightKind::Procedure,
            _ => HighlightKind::Variable,
        }
    }
}

impl Analysis {
    /// In text order.
    pub fn highlights(&self) -> Vec<Highlight> {
        let mut names = FxHashMap::default();
        if let Some(term) = self.term() {
            names.extend(term.variable_ids().map(|x| (term[x].span, (term.highlight_kind(x), Access::Declare))));
            names.extend(term.uses().map(|(x, span)| (span, (term.highlight_kind(x), Access::Read))));
        }
        let tokens = self.file.tree.tokens().map(|token| (token.span, token.kind));
        let comments = self.file.tree.comments.iter().map(|&span| (span, Kind::Comment));
        let highlights = tokens.merge(comments).filter_map(|(span, kind)| {
            let plain = match kind {
                Kind::Name => HighlightKind::Variable,
                Kind::Number => HighlightKind::Number,
                Kind::Label => HighlightKind::Label,
                Kind::Keyword => HighlightKind::Keyword,
                Kind::Arrow | Kind::Operator => HighlightKind::Operator,
                Kind::Comment => HighlightKind::Comment,
                _ => return None,
            };
            let (kind, access) = names.get(&span).copied().unwrap_or((plain, Access::Read));
            Some(Highlight { span, kind, access, is_global: false })
        });
        highlights.collect()
    }

    /// Each label that is not written, after its expression. Where several end at once, the innermost comes first.
    pub fn inlay_hints(&self, range: Span) -> Vec<InlayHint> {
        let Some(term) = self.term().filter(|_| self.settings.shows_labels) else { return Vec::new() };
        let mut last_end = None;
        let hints = term.nodes.iter().filter_map(|node| {
            let offset = node.outer_span.end;
            let is_padded = last_end.replace(offset) == Some(offset);
            (!node.is_label_written && range.touches(offset)).then(|| {
                let text =
                    node.label.to_string().bytes().map(|digit| RAISED_DIGITS[usize::from(digit - b'0')]).collect();
                InlayHint { offset, text, is_padded }
            })
        });
        hints.collect()
    }

    pub fn folds(&self) -> Vec<Fold> {
        let is_foldable = |kind| matches!(kind, Kind::Binding | Kind::Abstraction | Kind::If | Kind::Case);
        let code =
            self.file.tree.entries.iter().filter(|entry| is_foldable(entry.kind)).map(|entry| (entry.span, false));
        let folds = code.chain(self.file.tree.comments.iter().map(|&span| (span, true))).map(|(span, is_comment)| {
            Fold { first_line: self.lines().line(span.start), last_line: self.lines().line(span.end), is_comment }
        });
        let folds = folds.filter(|fold| fold.first_line < fold.last_line).sorted_by_key(|fold| fold.first_line);
        folds.dedup_by(|a, b| a.first_line == b.first_line).collect()
    }

    /// The pieces of syntax around `offset`, outermost first.
    pub fn spans_around(&self, offset: u32) -> Vec<Span> {
        let mut spans = vec![Span::new(0, self.text().len())];
        for entry in self.file.tree.entries.iter().filter(|entry| entry.span.range().contains(&(offset as usize))) {
            spans.extend(Some(entry.span).filter(|span| spans.last() != Some(span)));
        }
        spans.split_off(spans.len().saturating_sub(MOST_SELECTIONS))
    }

    /// The variables in scope, or every name if the file does not parse, and the keywords.
    pub fn completions(&self, offset: u32) -> Vec<Completion> {
        let (text, tree) = (self.text(), &self.file.tree);
        if tree.comments.iter().any(|comment| comment.start < offset && offset <= comment.end) {
            return Vec::new();
        }
        let here = self.term().and_then(|term| Some((term, term.expression_at(offset.saturating_sub(1))?)));
        let names = match here {
            Some((term, id)) => {
                std::iter::successors(term[id].scope, |&x| term[x].outer).map(|x| term.name(x)).collect_vec()
            }
            None => {
                let names = tree.tokens().filter(|token| token.kind == Kind::Name && !token.span.touches(offset));
                names.map(|token| &text[token.span.range()]).collect()
            }
        };
        let item =
            |label: &str, kind| Completion { label: label.to_owned(), kind, detail: String::new(), snippet: None };
        let names = names.into_iter().unique().map(|name| item(name, CompletionKind::Variable));
        names.chain(KEYWORDS.map(|keyword| item(keyword, CompletionKind::Keyword))).collect()
    }
}
