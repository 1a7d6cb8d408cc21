//! The text of each change.

use std::collections::{BTreeMap, BTreeSet};

use super::Rewriter;
use super::verify::{Fate, Plan};
use crate::{BlockId, Body, ExprId, Label, Name, SequenceId, Span, StatementId, StatementKind, TextEdit, Unit, UnitId};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Tidy,
    /// Leaves `skip` for every removed statement and brackets every body that gains one.
    Cautious,
}

pub(super) struct Editor<'a> {
    pub rewriter: &'a Rewriter<'a>,
    pub text: &'a str,
    manner: Manner,
    pub edits: Vec<TextEdit>,
    pub plan: Plan,
    /// Past every label and jump target.
    unused_label: Option<Label>,
}

const BLANKS: [char; 3] = [' ', '\t', '\u{a0}'];

impl<'a> Editor<'a> {
    pub(super) fn new(rewriter: &'a Rewriter<'a>, manner: Manner, plan: Plan) -> Editor<'a> {
        Editor { rewriter, text: rewriter.program.text(), manner, edits: Vec::new(), plan, unused_label: None }
    }

    fn before(&self, offset: u32) -> &'a str {
        &self.text[..offset as usize]
    }

    pub(super) fn after(&self, offset: u32) -> &'a str {
        &self.text[offset as usize..]
    }

    fn past_blanks(&self, offset: u32) -> u32 {
        (self.text.len() - self.after(offset).trim_start_matches(BLANKS).len()) as u32
    }

    fn back_over_blanks(&self, offset: u32) -> u32 {
        self.before(offset).trim_end_matches(BLANKS).len() as u32
    }

    pub(super) fn starts_line(&self, offset: u32) -> bool {
        self.before(self.back_over_blanks(offset)).chars().next_back().is_none_or(|c| c == '\n' || c == '\r')
    }

    pub(super) fn ends_line(&self, offset: u32) -> bool {
        self.after(self.past_blanks(offset)).chars().next().is_none_or(|c| c == '\n' || c == '\r')
    }

    /// A line end, and the indentation of the line that holds `offset`.
    pub(super) fn line_break_like(&self, offset: u32) -> String {
        format!("{}{}", self.rewriter.style.newline, self.rewriter.program.lines().indentation(self.text, offset))
    }

    /// The `;` that directly follows `offset`, with the blanks before it.
    pub(super) fn semicolon_after(&self, offset: u32) -> Option<Span> {
        let at = self.past_blanks(offset);
        self.after(at).starts_with(';').then_some(Span { start: offset, end: at + 1 })
    }

    pub(super) fn comments_in(&self, span: Span) -> &'a [Span] {
        let comments = &self.rewriter.comments;
        &comments[comments.partition_point(|comment| comment.start < span.start)
            ..comments.partition_point(|comment| comment.start < span.end)]
    }

    /// The `;` after a statement that ends at `end`, and the comment that then ends its line.
    pub(super) fn trailer(&self, end: u32) -> (Option<Span>, Option<Span>) {
        let semicolon = self.semicolon_after(end);
        let rest = self.past_blanks(semicolon.map_or(end, |semicolon| semicolon.end));
        let comment = self.comments_in(Span { start: rest, end: rest + 1 }).first();
        (semicolon, comment.copied().filter(|comment| self.ends_line(comment.end)))
    }

    /// The comments that outlive the code in `span`. A slice is a copy, and has no use for them.
    fn surviving_comments(&self, span: Span) -> &'a [Span] {
        if self.plan.is_slice { &[] } else { self.comments_in(span) }
    }

    /// Overwrites `span`, and puts the comments inside it in front.
    pub(super) fn overwrite(&mut self, span: Span, text: &str) {
        let kept = self.surviving_comments(span).iter().map(|&comment| {
            let space = if self.ends_line(comment.end) { self.line_break_like(span.start) } else { " ".to_owned() };
            format!("{}{space}", &self.text[comment.range()])
        });
        self.edits.push(TextEdit::replace(span, kept.collect::<String>() + text));
    }

    /// Deletes a statement or procedure with its `;`, and with its lines if nothing else is on them.
    fn delete(&mut self, span: Span) {
        let (semicolon, comment) = self.trailer(span.end);
        let comment = comment.filter(|_| self.plan.is_slice && self.starts_line(span.start));
        let span = comment.or(semicolon).map_or(span, |last| span.cover(last));
        let start = self.back_over_blanks(span.start);
        let end = self.past_blanks(span.end);
        let line_end = ["\r\n", "\n", "\r"]
            .iter()
            .find(|&line_end| self.after(end).starts_with(line_end))
            .map_or(0, |found| found.len());
        let comments = self.surviving_comments(span);
        if self.starts_line(span.start) && self.ends_line(span.end) {
            let indentation = &self.text[start as usize..span.start as usize];
            let kept = comments
                .iter()
                .map(|comment| format!("{indentation}{}{}", &self.text[comment.range()], self.rewriter.style.newline));
            self.edits.push(TextEdit::replace(Span { start, end: end + line_end as u32 }, kept.collect::<String>()));
        } else if comments.is_empty()
            && (self.ends_line(end) || self.after(end).starts_with(')'))
            && !self.starts_line(span.start)
        {
            self.edits.push(TextEdit::replace(Span { start, end }, ""));
        } else {
            self.overwrite(Span { start: span.start, end }, "");
        }
    }

    /// `removed` says of each statement whether its label must stay. Those among `marks` leave a `skip`.
    pub(super) fn remove_from(
        &mut self,
        unit: &Unit,
        sequence: SequenceId,
        removed: &BTreeMap<StatementId, bool>,
        marks: &[(UnitId, StatementId)],
    ) {
        let body = unit.body();
        let skip = &self.rewriter.style.skip;
        let siblings = &body[sequence].statements;
        let may_be_empty = body.is_main() && sequence == Body::TOP;
        let is_marked = |&statement: &StatementId| marks.contains(&(unit.id(), statement));
        let mut needs_filler = removed.len() == siblings.len() && !may_be_empty && !removed.keys().any(is_marked);
        let (mut gone, mut deleted) = (BTreeSet::new(), Vec::new());
        for (&statement, &keeps_label) in removed {
            let first = BlockId(body[statement].blocks.start);
            let has_label = keeps_label
                && unit.has_written_label(first)
                && (is_marked(&statement) || !self.plan.is_bypassed(unit.id(), first));
            let leaves_skip = !body[statement].blocks.is_empty()
                && (has_label
                    || is_marked(&statement)
                    || std::mem::take(&mut needs_filler)
                    || self.manner == Manner::Cautious);
            if leaves_skip {
                self.overwrite(if has_label { unit.block_span(first) } else { unit.statement_span(statement) }, skip);
            } else {
                deleted.push(unit.statement_span(statement));
                gone.insert(statement);
            }
            for block in body[statement].block_ids() {
                let fate = if leaves_skip && block == first { Fate::Skip } else { Fate::Gone };
                self.plan.settle(unit.id(), block, fate, keeps_label);
            }
        }
        // A slice often loses all the statements of a line, and then the line goes too.
        deleted.dedup_by(|later, earlier| {
            let between = self.text.get(earlier.end as usize..later.start as usize).filter(|_| self.plan.is_slice);
            let are_neighbours = between.is_some_and(|between| between.trim_matches(BLANKS) == ";");
            if are_neighbours {
                earlier.end = later.end;
            }
            are_neighbours
        });
        deleted.into_iter().for_each(|span| self.delete(span));
        // Where `;` separates rather than terminates, the new last statement loses its `;`.
        if let Some(&last) = siblings.last().filter(|last| gone.contains(last))
            && self.semicolon_after(unit.statement_span(last).end).is_none()
            && let Some(&survivor) = siblings.iter().rfind(|sibling| !gone.contains(sibling))
            && let Some(semicolon) = self.semicolon_after(unit.statement_span(survivor).end)
        {
            self.edits.push(TextEdit::replace(semicolon, ""));
        }
    }

    pub(super) fn remove_initializer(&mut self, unit: &Unit, block: BlockId) {
        let span = unit.block_span(block);
        let Some(name) = unit.occurrences_from(span.start).find(|name| name.span.start >= span.start) else { return };
        let initializer = Span { start: name.span.end, end: span.end };
        self.overwrite(initializer, "");
        // `int x` still sets `x`.
        self.plan.replaced.extend(unit.body()[block].action.expressions().map(|value| (unit.id(), value)));
        let statement = unit.body()[block].statement.map_or(span, |statement| unit.statement_span(statement));
        if !self.text[statement.range()].split(|c: char| !c.is_alphanumeric()).take(3).any(crate::lower::is_type) {
            self.plan.settle(unit.id(), block, Fate::Gone, true);
        }
    }

    pub(super) fn remove_procedure(&mut self, unit: &Unit) {
        self.delete(unit.span());
        self.plan.removed_procedures.insert(unit.id());
    }

    pub(super) fn replace(&mut self, mut span: Span, atom: &str) {
        let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
        // Brackets that only grouped the expression go with it. Those of `write(e)` or `if (b)` stay.
        let is_operator = |c: char| "+-*/%=<>".contains(c);
        if let Some(outside) = self.before(span.start).strip_suffix('(')
            && let Some(rest) = self.after(span.end).strip_prefix(')')
            && (outside.trim_end().ends_with(|c| is_operator(c) || "([,".contains(c))
                || rest.trim_start_matches(BLANKS).starts_with(is_operator))
            && !atom.starts_with('-')
        {
            span = Span { start: span.start - 1, end: span.end + 1 };
        }
        let space = |is_needed| if is_needed { " " } else { "" };
        let left = space(self.before(span.start).ends_with(is_in_name));
        let right = space(self.after(span.end).starts_with(|c| is_in_name(c) || c == '('));
        self.overwrite(span, &format!("{left}{atom}{right}"));
    }

    fn insert_statement(&mut self, offset: u32, statement: &str) {
        let text = if self.starts_line(offset) {
            format!("{statement}{}{}", self.rewriter.style.terminator, self.line_break_like(offset))
        } else {
            format!("{statement}; ")
        };
        self.edits.push(TextEdit::insert(offset, text));
    }

    /// The text of an assignment to a new variable.
    pub(super) fn assignment(&mut self, unit: &Unit, name: &Name, value: ExprId) -> String {
        let span = unit.expression_span(value);
        let is_plain = self.comments_in(span).is_empty() && !self.text[span.range()].contains(['\r', '\n']);
        let value = if is_plain { self.text[span.range()].to_owned() } else { unit.body().show(value) };
        self.plan.new_names.insert(name.clone());
        format!("{name} {} {value}", self.rewriter.style.assign)
    }

    /// An instruction number for a new statement, if its neighbour has one.
    pub(super) fn number_like(&mut self, unit: &Unit, neighbour: StatementId) -> String {
        let is_numbered = unit.map().labels.iter().any(|written| written.numbers == Some(neighbour));
        if is_numbered { format!("{}: ", self.take_unused_label()) } else { String::new() }
    }

    pub(super) fn insert_before(&mut self, unit: &Unit, before: StatementId, statement: &str) {
        let number = self.number_like(unit, before);
        self.insert_statement(unit.statement_span(before).start, &format!("{number}{statement}"));
        self.plan.insert(unit, before);
    }

    fn take_unused_label(&mut self) -> Label {
        let program = self.rewriter.program;
        let unused = self.unused_label.get_or_insert_with(|| {
            let labels = program
                .units()
                .iter()
                .flat_map(|unit| unit.body().block_ids().filter_map(|block| program.labels().get(unit.id(), block)));
            let targets = program.units().iter().flat_map(|unit| unit.jumps().map(|(_, target, _)| target));
            labels.chain(targets).max().unwrap_or(0)
        });
        *unused += 1;
        *unused
    }

    pub(super) fn declare(&mut self, unit: &Unit, names: &[&str]) {
        let top = &unit.body()[Body::TOP].statements;
        // The contracts of a header are statements too.
        let opening = unit.map().sequences[Body::TOP.index()].opening + unit.span().start;
        let is_in_body = |statement| unit.statement_span(statement).start >= opening;
        let Some(&first) = top
            .iter()
            .find(|&&statement| unit.body()[statement].kind != StatementKind::Declaration && is_in_body(statement))
        else {
            return;
        };
        self.insert_statement(
            unit.statement_span(first).start,
            &format!("{} {}", self.rewriter.style.keyword("var"), names.join(", ")),
        );
    }

    pub(super) fn bracket(&mut self, unit: &Unit, sequence: SequenceId) {
        let (open, close) = self.rewriter.style.brackets;
        let (Some(owner), statements) = (unit.body()[sequence].owner, &unit.body()[sequence].statements) else {
            return;
        };
        let (Some(&first), Some(&last)) = (statements.first(), statements.last()) else { return };
        let (start, end) = (unit.statement_span(first).start, unit.statement_span(last).end);
        let padding = if open == "(" { "" } else { " " };
        if !self.starts_line(start) {
            let space = if self.before(start).ends_with(BLANKS) { "" } else { " " };
            self.edits.push(TextEdit::insert(start, format!("{space}{open}{padding}")));
            return self.edits.push(TextEdit::insert(end, format!("{padding}{close}")));
        }

        self.edits.push(TextEdit::insert(
            unit.map().sequences[sequence.index()].opening + unit.span().start,
            format!(" {open}"),
        ));
        let closing_line = self.line_break_like(unit.statement_span(owner).start) + close;
        // A comment at the end of the last line stays on that line.
        self.edits.push(match self.trailer(end) {
            (semicolon, Some(comment)) => TextEdit::insert(comment.end, closing_line + semicolon.map_or("", |_| ";")),
            (_, None) => TextEdit::insert(end, closing_line),
        });
    }
}
