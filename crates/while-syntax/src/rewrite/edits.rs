//! The text of each change.

use std::collections::{BTreeMap, BTreeSet};

use super::verify::{Fate, Plan};
use super::{Assumption, Change, Rewriter};
use crate::{BlockId, Body, ExprId, Label, Name, SequenceId, Span, StatementId, StatementKind, TextEdit, Unit, UnitId};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Tidy,
    /// Leaves `skip` for every removed statement and brackets every body that gains one.
    Cautious,
}

struct Editor<'a> {
    rewriter: &'a Rewriter<'a>,
    text: &'a str,
    manner: Manner,
    edits: Vec<TextEdit>,
    plan: Plan,
    /// Past every label and jump target.
    unused_label: Option<Label>,
}

const BLANKS: [char; 3] = [' ', '\t', '\u{a0}'];

pub(super) fn plan(
    rewriter: &Rewriter<'_>,
    changes: &[Change],
    assumption: Option<Assumption<'_>>,
    manner: Manner,
) -> (Vec<TextEdit>, Plan) {
    let program = rewriter.program;
    let mut editor =
        Editor { rewriter, text: program.text(), manner, edits: Vec::new(), plan: Plan::default(), unused_label: None };
    let mut removals: BTreeMap<_, BTreeMap<StatementId, bool>> = BTreeMap::new();
    let mut locals: BTreeMap<_, Vec<&str>> = BTreeMap::new();
    let mut bracketed = BTreeSet::new();
    for change in changes {
        match *change {
            Change::Remove(unit, statement) | Change::RemoveUnreachable(unit, statement) => {
                let sequence = program.unit(unit).body()[statement].sequence;
                removals.entry((unit, sequence)).or_default().insert(statement, matches!(change, Change::Remove(..)));
            }
            Change::Introduce { unit, before, ref name, .. } => {
                bracketed.extend(body_to_bracket(program.unit(unit), before, manner));
                if unit != UnitId::MAIN {
                    locals.entry(unit).or_default().push(name);
                }
            }
            Change::Bracket(unit, sequence) => _ = bracketed.insert((unit, sequence)),
            _ => {}
        }
    }
    bracketed.extend(assumption.and_then(|(unit, before, _)| body_to_bracket(program.unit(unit), before, manner)));

    // Insertions at one offset keep this order: inner brackets close first, and declarations come before their use.
    for &(unit, sequence) in bracketed.iter().rev() {
        editor.bracket(program.unit(unit), sequence);
    }
    for (&unit, names) in &locals {
        editor.declare(program.unit(unit), names);
    }
    for (&(unit, sequence), statements) in &removals {
        editor.remove_from(program.unit(unit), sequence, statements);
    }
    for change in changes {
        match *change {
            Change::RemoveInitializer(unit, block) => editor.remove_initializer(program.unit(unit), block),
            Change::RemoveProcedure(unit) => editor.remove_procedure(program.unit(unit)),
            Change::Replace(unit, expression, ref text) => {
                editor.replace(program.unit(unit).expression_span(expression), text)
            }
            Change::Introduce { unit, before, ref name, value } => {
                editor.introduce(program.unit(unit), before, name, value)
            }
            _ => {}
        }
    }
    if let Some((unit, before, condition)) = assumption {
        editor.insert_before(program.unit(unit), before, &format!("{} {condition}", rewriter.style.keyword("assume")));
    }
    (editor.edits, editor.plan)
}

/// The body around `before`, if it needs brackets to gain a statement.
fn body_to_bracket(unit: &Unit, before: StatementId, manner: Manner) -> Option<(UnitId, SequenceId)> {
    let sequence = unit.body()[before].sequence;
    let is_fragile = manner == Manner::Cautious || unit.body()[sequence].statements.len() == 1;
    (unit.ends_by_layout(sequence) && is_fragile).then_some((unit.id(), sequence))
}

impl<'a> Editor<'a> {
    fn before(&self, offset: u32) -> &'a str {
        &self.text[..offset as usize]
    }

    fn after(&self, offset: u32) -> &'a str {
        &self.text[offset as usize..]
    }

    fn past_blanks(&self, offset: u32) -> u32 {
        (self.text.len() - self.after(offset).trim_start_matches(BLANKS).len()) as u32
    }

    fn back_over_blanks(&self, offset: u32) -> u32 {
        self.before(offset).trim_end_matches(BLANKS).len() as u32
    }

    fn starts_line(&self, offset: u32) -> bool {
        self.before(self.back_over_blanks(offset)).chars().next_back().is_none_or(|c| c == '\n' || c == '\r')
    }

    fn ends_line(&self, offset: u32) -> bool {
        self.after(self.past_blanks(offset)).chars().next().is_none_or(|c| c == '\n' || c == '\r')
    }

    /// A line end, and the indentation of the line that holds `offset`.
    fn line_break_like(&self, offset: u32) -> String {
        format!("{}{}", self.rewriter.style.newline, self.rewriter.program.lines().indentation(self.text, offset))
    }

    /// The `;` that directly follows `offset`, with the blanks before it.
    fn semicolon_after(&self, offset: u32) -> Option<Span> {
        let at = self.past_blanks(offset);
        self.after(at).starts_with(';').then_some(Span { start: offset, end: at + 1 })
    }

    fn comments_in(&self, span: Span) -> &'a [Span] {
        let comments = &self.rewriter.comments;
        &comments[comments.partition_point(|comment| comment.start < span.start)
            ..comments.partition_point(|comment| comment.start < span.end)]
    }

    /// Overwrites `span`, and puts the comments inside it in front.
    fn overwrite(&mut self, span: Span, text: &str) {
        let kept = self.comments_in(span).iter().map(|&comment| {
            let space = if self.ends_line(comment.end) { self.line_break_like(span.start) } else { " ".to_owned() };
            format!("{}{space}", &self.text[comment.range()])
        });
        self.edits.push(TextEdit::replace(span, kept.collect::<String>() + text));
    }

    /// Deletes a statement or procedure with its `;`, and with its lines if nothing else is on them.
    fn delete(&mut self, span: Span) {
        let span = self.semicolon_after(span.end).map_or(span, |semicolon| span.cover(semicolon));
        let start = self.back_over_blanks(span.start);
        let end = self.past_blanks(span.end);
        let line_end = ["\r\n", "\n", "\r"]
            .iter()
            .find(|&line_end| self.after(end).starts_with(line_end))
            .map_or(0, |found| found.len());
        let comments = self.comments_in(span);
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

    /// `removed` says of each statement whether its label must stay.
    fn remove_from(&mut self, unit: &Unit, sequence: SequenceId, removed: &BTreeMap<StatementId, bool>) {
        let body = unit.body();
        let skip = &self.rewriter.style.skip;
        let siblings = &body[sequence].statements;
        let may_be_empty = body.is_main() && sequence == Body::TOP;
        let mut needs_filler = removed.len() == siblings.len() && !may_be_empty;
        let mut gone = BTreeSet::new();
        for (&statement, &keeps_label) in removed {
            let first = BlockId(body[statement].blocks.start);
            let has_label = keeps_label && unit.has_written_label(first);
            let leaves_skip = has_label || std::mem::take(&mut needs_filler) || self.manner == Manner::Cautious;
            if leaves_skip {
                self.overwrite(if has_label { unit.block_span(first) } else { unit.statement_span(statement) }, skip);
            } else {
                self.delete(unit.statement_span(statement));
                gone.insert(statement);
            }
            for block in body[statement].block_ids() {
                let fate = if leaves_skip && block == first { Fate::Skip } else { Fate::Gone };
                self.plan.settle(unit.id(), block, fate, keeps_label);
            }
        }
        // Where `;` separates rather than terminates, the new last statement loses its `;`.
        if let Some(&last) = siblings.last().filter(|last| gone.contains(last))
            && self.semicolon_after(unit.statement_span(last).end).is_none()
            && let Some(&survivor) = siblings.iter().rfind(|sibling| !gone.contains(sibling))
            && let Some(semicolon) = self.semicolon_after(unit.statement_span(survivor).end)
        {
            self.edits.push(TextEdit::replace(semicolon, ""));
        }
    }

    fn remove_initializer(&mut self, unit: &Unit, block: BlockId) {
        let span = unit.block_span(block);
        let Some(name) = unit.occurrences_from(span.start).find(|name| name.span.start >= span.start) else { return };
        let initializer = Span { start: name.span.end, end: span.end };
        self.overwrite(initializer, "");
        // `int x` still sets `x`.
        let statement = unit.body()[block].statement.map_or(span, |statement| unit.statement_span(statement));
        if !self.text[statement.range()].split(|c: char| !c.is_alphanumeric()).take(3).any(crate::lower::is_type) {
            self.plan.settle(unit.id(), block, Fate::Gone, true);
        }
    }

    fn remove_procedure(&mut self, unit: &Unit) {
        self.delete(unit.span());
        self.plan.removed_procedures.insert(unit.id());
    }

    fn replace(&mut self, mut span: Span, atom: &str) {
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

    fn introduce(&mut self, unit: &Unit, before: StatementId, name: &Name, value: ExprId) {
        let span = unit.expression_span(value);
        let is_plain = self.comments_in(span).is_empty() && !self.text[span.range()].contains(['\r', '\n']);
        let value = if is_plain { self.text[span.range()].to_owned() } else { unit.body().show(value) };
        self.insert_before(unit, before, &format!("{name} {} {value}", self.rewriter.style.assign));
        self.plan.new_names.insert(name.clone());
    }

    fn insert_before(&mut self, unit: &Unit, before: StatementId, statement: &str) {
        let is_numbered = unit.map().labels.iter().any(|written| written.numbers == Some(before));
        let number = if is_numbered { format!("{}: ", self.take_unused_label()) } else { String::new() };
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

    fn declare(&mut self, unit: &Unit, names: &[&str]) {
        let top = &unit.body()[Body::TOP].statements;
        // The contracts of a header are statements too.
        let opening = unit.map().sequences[Body::TOP.index()].opening + unit.span().start;
        let is_in_body = |statement| unit.statement_span(statement).start >= opening;
        let Some(&first) =
            top.iter().find(|&&own| unit.body()[own].kind != StatementKind::Declaration && is_in_body(own))
        else {
            return;
        };
        self.insert_statement(
            unit.statement_span(first).start,
            &format!("{} {}", self.rewriter.style.keyword("var"), names.join(", ")),
        );
    }

    fn bracket(&mut self, unit: &Unit, sequence: SequenceId) {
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
        let semicolon = self.semicolon_after(end);
        let rest = self.past_blanks(semicolon.map_or(end, |semicolon| semicolon.end));
        match self
            .comments_in(Span { start: rest, end: rest + 1 })
            .first()
            .filter(|comment| self.ends_line(comment.end))
        {
            Some(comment) => {
                self.edits.push(TextEdit::insert(comment.end, closing_line + semicolon.map_or("", |_| ";")))
            }
            None => self.edits.push(TextEdit::insert(end, closing_line)),
        }
    }
}
