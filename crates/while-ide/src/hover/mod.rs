//! Hovers: what the analyses know at the place under the cursor.

mod facts;
mod proofs;

use std::cell::OnceCell;
use std::collections::BTreeSet;

use base::MarkupKind;
use base::editor::Hover;
use while_analysis::values::{ValueFacts, value_facts};
use while_analysis::{Db, Procedure, liveness};
use while_syntax::{Action, BlockId, Body, Name, Occurrence, Span, StatementId, StatementKind, Unit};

use crate::Analysis;
use crate::spelling::Spelling;

const MOST_ITEMS: usize = 8;
/// The effect of a larger statement would be too long to read.
const MOST_BLOCKS_FOR_EFFECT: usize = 1000;

impl Analysis {
    pub fn hover(&self, offset: u32, markup: MarkupKind) -> Option<Hover> {
        let unit = self.program.unit_at(offset);
        let text = self.program.text();
        let is_blank = |c: Option<char>| c.is_none_or(char::is_whitespace);
        let is_in_space =
            is_blank(text[offset as usize..].chars().next()) && is_blank(text[..offset as usize].chars().next_back());
        if is_in_space || unit.comment_at(offset).is_some() {
            return None;
        }
        let db = self.db();
        let procedure = self.procedure(unit.id());
        let values = value_facts(db, procedure.definition);
        Hovering { analysis: self, db, unit, procedure, values, markup, offset, live_throughout: OnceCell::new() }
            .hover()
    }
}

struct Hovering<'a> {
    analysis: &'a Analysis,
    db: &'a Db,
    unit: &'a Unit,
    procedure: &'a Procedure,
    values: &'a ValueFacts,
    markup: MarkupKind,
    offset: u32,
    /// Finding these walks up through all callers, so it is done once.
    live_throughout: OnceCell<BTreeSet<Name>>,
}

impl Hovering<'_> {
    fn hover(&self) -> Option<Hover> {
        let name = self.unit.occurrences_from(self.offset).next().filter(|name| name.span.touches(self.offset));
        if name.is_none() && self.analysis.program.text()[self.offset as usize..].starts_with(';') {
            return self.sequence_at_semicolon();
        }
        match self.unit.statement_at(self.offset) {
            Some(statement) => Some(self.statement(statement, name)),
            None => self.procedure_boundary(name),
        }
    }

    /// The header of a procedure, or its `end`.
    fn procedure_boundary(&self, name: Option<Occurrence>) -> Option<Hover> {
        let body = &self.procedure.body;
        let is_under_cursor = |&block: &BlockId| !body.is_main() && self.unit.block_span(block).touches(self.offset);
        let block = [Body::ENTRY, body.exit()].into_iter().find(is_under_cursor)?;
        let rows = [self.block_rows(block, name), self.summary_rows(self.unit)].concat();
        Some(self.compose(name.map_or(self.unit.block_span(block), |name| name.span), self.title(block), rows))
    }

    fn statement(&self, statement: StatementId, name: Option<Occurrence>) -> Hover {
        let body = &self.procedure.body;
        let blocks = body[statement].blocks.clone();
        let first = BlockId(blocks.start);
        let is_simple = matches!(body[statement].kind, StatementKind::Simple | StatementKind::Declaration);
        let own = self.own_blocks(statement);
        let touched = own.iter().copied().filter(|&block| self.unit.block_span(block).touches(self.offset));
        // A call in an expression is a block inside the text of another.
        let under_cursor = touched.min_by_key(|&block| self.unit.block_span(block).size());
        let effect = if is_simple || under_cursor.is_some() { Vec::new() } else { self.effect_rows(blocks.clone()) };
        let span = match (name, under_cursor) {
            (Some(name), _) => name.span,
            (None, Some(block)) => self.unit.block_span(block),
            (None, None) => self.word_at_cursor(),
        };

        let Some(block) = under_cursor.or(own.first().copied()) else {
            // A block of statements, or a declaration that sets nothing.
            let first = first.min(body.exit());
            let live = self.live_row("Live here", &liveness(self.db, self.procedure.definition).entry(first), first);
            let (title, rows) = match name {
                Some(name) => (
                    format!("Declaration of {}", self.markup.code(body[name.variable].written_name.as_str())),
                    self.variable_rows(first, name),
                ),
                None => ("Statement".to_owned(), effect),
            };
            return self.compose(span, title, [vec![live], rows].concat());
        };
        let mut rows = self.block_rows(block, name);
        if body.is_loop_test(block) {
            rows.extend(self.invariant_rows(block, blocks));
        }
        rows.extend(effect);
        if let Action::Call(call) = &body[block].action
            && let Some(callee) = self.analysis.program.procedure(&call.callee)
        {
            rows.extend(self.summary_rows(callee));
        }
        self.compose(span, self.title(block), rows)
    }

    /// The blocks of a statement that have text of their own, the most telling first.
    fn own_blocks(&self, statement: StatementId) -> Vec<BlockId> {
        let body = &self.procedure.body;
        let is_own =
            |&block: &BlockId| body[block].statement == Some(statement) && body[block].action != Action::Return;
        // The blocks of a postcondition come at the end of the body.
        let blocks =
            Some(body[statement].blocks.clone()).filter(|blocks| !blocks.is_empty()).unwrap_or(0..body.exit().0);
        let keyword = self.unit.statement_span(statement).start;
        let is_step = |&block: &BlockId| {
            matches!(body[statement].kind, StatementKind::For(_)) && self.unit.block_span(block).start == keyword
        };
        let others = blocks.map(BlockId).filter(is_own).filter(|block| !is_step(block));
        body.test_of(statement).into_iter().chain(others).collect()
    }

    /// A sequence has no text of its own but its `;`.
    fn sequence_at_semicolon(&self) -> Option<Hover> {
        let body = &self.procedure.body;
        let before = self.analysis.program.text()[..self.offset as usize].trim_end().len() as u32;
        let last = self.unit.statement_at(before)?;
        let ended = std::iter::once(last)
            .chain(body.ancestors(last))
            .filter(|&statement| self.unit.statement_span(statement).end == before)
            .last()?;
        let siblings = &body[body[ended].sequence].statements;
        let blocks = body[siblings[0]].blocks.start..body[siblings[siblings.len() - 1]].blocks.end;
        let live = liveness(self.db, self.procedure.definition).entry(BlockId(blocks.start));
        let rows =
            [vec![self.live_row("Live before", &live, BlockId(blocks.start))], self.effect_rows(blocks)].concat();
        Some(self.compose(
            Span { start: self.offset, end: self.offset + 1 },
            format!("Sequence of {} statements", siblings.len()),
            rows,
        ))
    }

    fn word_at_cursor(&self) -> Span {
        let (before, after) = self.analysis.program.text().split_at(self.offset as usize);
        Span::new(
            before.trim_end_matches(char::is_alphanumeric).len(),
            before.len() + after.len() - after.trim_start_matches(char::is_alphanumeric).len(),
        )
    }

    fn compose(&self, span: Span, title: String, rows: Vec<String>) -> Hover {
        Hover { span, text: format!("{title}\n\n{}", rows.join("\n")) }
    }

    /// The return block, if `block` is a call.
    fn return_of(&self, block: BlockId) -> Option<BlockId> {
        matches!(self.procedure.body[block].action, Action::Call(_)).then(|| block.following())
    }

    fn label(&self, block: BlockId) -> String {
        self.analysis.program.labels().get(self.unit.id(), block).map_or(String::new(), |label| label.to_string())
    }

    fn spelling(&self) -> Spelling<'_> {
        Spelling { program: &self.analysis.program, unit: self.unit, most: 60 }
    }

    fn title(&self, block: BlockId) -> String {
        let labels = match self.return_of(block) {
            Some(last) => format!("Labels {} and {}", self.label(block), self.label(last)),
            None => format!("Label {}", self.label(block)),
        };
        let text = self.markup.code(&self.spelling().block(block));
        format!("{labels}: {text}{}", if self.values.is_reachable(block) { "" } else { " (unreachable)" })
    }
}
