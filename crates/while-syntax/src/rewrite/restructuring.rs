//! The text of the changes that add a branch or a statement at the end of another, or take a test away.

use itertools::Itertools;

use super::editor::Editor;
use super::verify::Fate;
use crate::{BlockId, ExprId, Name, SequenceId, Span, StatementId, StatementKind, TextEdit, Unit};

/// The branch of an `if` that a test with this outcome takes.
pub(super) fn branch(unit: &Unit, statement: StatementId, outcome: bool) -> Option<SequenceId> {
    let StatementKind::If { then, otherwise } = unit.body()[statement].kind else { return None };
    if outcome { Some(then) } else { otherwise }
}

impl Editor<'_> {
    /// Puts assignments after a statement.
    pub(super) fn append(&mut self, unit: &Unit, after: StatementId, assignments: &[(&Name, ExprId)]) {
        let span = unit.statement_span(after);
        let (semicolon, comment) = self.trailer(span.end);
        let is_alone = comment.is_some() || self.ends_line(semicolon.map_or(span.end, |found| found.end));
        let (mark, space) = match is_alone && self.starts_line(span.start) {
            true => (self.rewriter.style.terminator, self.line_break_like(span.start)),
            false => (";", " ".to_owned()),
        };
        let numbered =
            |&(name, value): &(&Name, ExprId)| self.number_like(unit, after) + &self.assignment(unit, name, value);
        let text = assignments.iter().map(numbered).join(&format!("{mark}{space}"));
        match comment.filter(|_| self.starts_line(span.start)) {
            // The comment stays on the line of its statement.
            Some(comment) => {
                self.edits.extend(semicolon.is_none().then(|| TextEdit::insert(span.end, mark)));
                self.edits
                    .push(TextEdit::insert(comment.end, format!("{space}{text}{}", semicolon.map_or("", |_| ";"))));
            }
            None => self.edits.push(TextEdit::insert(span.end, format!("{mark}{space}{text}"))),
        }
        self.plan.append(unit, after, &unit.body().exits(after), assignments);
    }

    /// Gives an `if` an `else` that makes the assignments.
    pub(super) fn add_else(&mut self, unit: &Unit, statement: StatementId, assignments: &[(&Name, ExprId)]) {
        let (style, span) = (&self.rewriter.style, unit.statement_span(statement));
        let word = style.keyword("else");
        let text = assignments.iter().map(|&(name, value)| self.assignment(unit, name, value)).join("; ");
        let written = &self.text[span.range()];
        let (open, close) = style.brackets;
        if let Some(closer) = style.if_closer.as_ref().filter(|&closer| written.ends_with(closer.as_str())) {
            let at = span.end - closer.len() as u32;
            let space = if self.starts_line(at) { self.line_break_like(at) } else { " ".to_owned() };
            self.edits.push(TextEdit::insert(at, format!("{word} {text}{space}")));
        } else {
            let is_bracketed = branch(unit, statement, true).is_some_and(|then| !unit.ends_by_layout(then));
            let padding = if open == "(" { "" } else { " " };
            let needs_brackets = assignments.len() > 1 || (is_bracketed && open != "(");
            let text = if needs_brackets { format!("{open}{padding}{text}{padding}{close}") } else { text };
            let has_own_line = !is_bracketed && written.contains(['\r', '\n']);
            let space = if has_own_line { self.line_break_like(span.start) } else { " ".to_owned() };
            match self.trailer(span.end) {
                (semicolon, Some(comment)) if has_own_line => {
                    self.edits.extend(semicolon.map(|semicolon| TextEdit::replace(semicolon, "")));
                    let mark = semicolon.map_or("", |_| ";");
                    self.edits.push(TextEdit::insert(comment.end, format!("{space}{word} {text}{mark}")));
                }
                _ => self.edits.push(TextEdit::insert(span.end, format!("{space}{word} {text}"))),
            }
        }
        let false_edge = unit.body().test_of(statement).map(|test| (test, true));
        self.plan.append(unit, statement, false_edge.as_slice(), assignments);
    }

    /// Puts one branch of an `if` in place of the whole.
    pub(super) fn unwrap(&mut self, unit: &Unit, statement: StatementId, outcome: bool) -> Option<()> {
        let (body, whole) = (unit.body(), unit.statement_span(statement));
        let statements = &body[branch(unit, statement, outcome)?].statements;
        let (&first, &last) = (statements.first()?, statements.last()?);
        let kept = unit.statement_span(first).cover(unit.statement_span(last));
        self.overwrite(Span { start: whole.start, end: kept.start }, "");
        self.outdent(kept, whole.start);

        let semicolon = self.semicolon_after(whole.end);
        let tail = Span { start: kept.end, end: semicolon.map_or(whole.end, |found| found.end) };
        let line_break = self.line_break_like(whole.start);
        let comments = self.comments_in(tail).iter().map(|comment| &self.text[comment.range()]).join(&line_break);
        let mut text = semicolon.map_or("", |_| ";").to_owned();
        if !comments.is_empty() {
            text += &format!(" {comments}{}", if self.ends_line(tail.end) { "" } else { &line_break });
        }
        self.edits.push(TextEdit::replace(tail, text));

        let test = body.test_of(statement)?;
        let stays = |block: &BlockId| (body[first].blocks.start..body[last].blocks.end).contains(&block.0);
        for block in body[statement].block_ids().filter(|block| !stays(block)) {
            self.plan.settle(unit.id(), block, Fate::Gone, true);
        }
        self.plan.bypass(unit.id(), test, if outcome { body[test].next } else { body[test].otherwise }?);
        Some(())
    }

    /// Moves the later lines of `span` to the left, as far as its first line moves when it takes the place of `target`.
    fn outdent(&mut self, span: Span, target: u32) {
        let [inner, outer] = [span.start, target].map(|at| self.rewriter.program.lines().indentation(self.text, at));
        let excess = inner.len().saturating_sub(outer.len()) as u32;
        let comments = self.comments_in(span);
        for (offset, _) in self.text[span.range()].match_indices(['\r', '\n']) {
            let start = span.start + offset as u32 + 1;
            let is_in_comment = comments.iter().any(|comment| (comment.start..comment.end).contains(&start));
            if excess > 0 && inner.is_ascii() && self.after(start).starts_with(inner) && !is_in_comment {
                self.edits.push(TextEdit::replace(Span { start, end: start + excess }, ""));
            }
        }
    }
}
