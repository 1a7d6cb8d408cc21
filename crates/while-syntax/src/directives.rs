//! Comments that speak to the analyzer, and the code that each of them covers.

use base::Directive;

use crate::{Program, Span, StatementId, StatementKind, Unit, UnitId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Target {
    Statement(UnitId, StatementId),
    /// A compound statement up to the first one inside it.
    Head(UnitId, StatementId),
    /// The `until` of a `repeat`, with its test.
    Until(UnitId, StatementId),
    Procedure(UnitId),
    Header(UnitId),
    /// The closing word of a procedure.
    End(UnitId),
}

impl Target {
    pub(crate) fn span(self, program: &Program) -> Span {
        match self {
            Target::Statement(unit, statement) => program.unit(unit).statement_span(statement),
            Target::Procedure(unit) => program.unit(unit).span(),
            Target::Header(unit) => program.unit(unit).header_span(),
            Target::End(unit) => program.unit(unit).block_span(program.unit(unit).body().exit()),
            Target::Head(unit, statement) => {
                let [whole, first] =
                    [statement, StatementId(statement.0 + 1)].map(|id| program.unit(unit).statement_span(id));
                Span { end: first.start, ..whole }
            }
            Target::Until(unit, statement) => {
                let (unit, whole) = (program.unit(unit), program.unit(unit).statement_span(statement));
                let last = StatementId::new(unit.statements_before(whole.end) - 1);
                let body =
                    std::iter::once(last).chain(unit.body().ancestors(last)).take_while(|&inner| inner != statement);
                let body_end = body.last().map_or(whole.start, |outermost| unit.statement_span(outermost).end);
                let before = |at: u32| {
                    !program.text()[at as usize..].get(..5).is_some_and(|word| word.eq_ignore_ascii_case("until"))
                };
                let mut start = next_code(program, body_end);
                // The bracket that closes the body comes first.
                while start < whole.end && before(start) {
                    start = next_code(program, program.text().ceil_char_boundary(start as usize + 1) as u32);
                }
                Span { start: start.min(whole.end), ..whole }
            }
        }
    }
}

impl Program {
    /// In text order.
    pub fn directives(&self) -> Vec<Directive<'_>> {
        let read = |comment| {
            let directive = Directive::at(self.text(), comment)?;
            let target = directive.allowed.and_then(|_| target(self, comment));
            Some(Directive { covers: target.map(|target| target.span(self)), ..directive })
        };
        self.comments().into_iter().filter_map(read).collect()
    }
}

pub(crate) fn target(program: &Program, comment: Span) -> Option<Target> {
    let unit = program.unit_at(comment.start);
    let line = program.lines().line_span(program.text(), comment.start);
    let started = unit.statements_before(comment.start);
    let next_statement =
        (started < unit.body().statements.len()).then(|| Target::Statement(unit.id(), StatementId::new(started)));
    let procedures = &program.units()[1..];
    let (earlier, later) = procedures.split_at(procedures.partition_point(|other| other.span().start < comment.start));
    let next_procedure = later.first().map(|procedure| Target::Procedure(procedure.id()));
    let next = next_statement.into_iter().chain(next_procedure).min_by_key(|next| next.span(program));
    let code = next_code(program, comment.end);
    if program.lines().starts_line(program.text(), comment.start)
        || next.is_some_and(|next| next.span(program).start <= line.end)
    {
        return next
            .filter(|next| next.span(program).start == code)
            .or_else(|| inside(unit, comment, code, next, program));
    }
    let just_ended = earlier.last().filter(|procedure| (line.start..=comment.start).contains(&procedure.span().end));
    let just_ended = just_ended.map(|procedure| Target::Procedure(procedure.id()));
    let Some(last) = started.checked_sub(1).map(StatementId::new) else {
        return (!unit.body().is_main()).then_some(Target::Header(unit.id())).or(just_ended);
    };
    let mut around = std::iter::once(last).chain(unit.body().ancestors(last));
    let on_this_line = around.clone().filter(|&statement| unit.statement_span(statement).start >= line.start).last();
    let trailed = on_this_line.or_else(|| around.find(|&statement| unit.statement_span(statement).end >= line.start));
    trailed.map(|statement| Target::Statement(unit.id(), statement)).or(just_ended)
}

/// What a comment covers that stands before `code` in the middle of a construct. It never reaches out of that.
fn inside(unit: &Unit, comment: Span, code: u32, next: Option<Target>, program: &Program) -> Option<Target> {
    let (body, started) = (unit.body(), unit.statements_before(comment.start));
    let last = started.checked_sub(1).map(StatementId::new);
    let mut around = last.into_iter().chain(last.into_iter().flat_map(|last| body.ancestors(last)));
    let Some(statement) = around.find(|&statement| unit.statement_span(statement).contains(comment)) else {
        let is_at_end = !body.is_main() && started == body.statements.len();
        return if is_at_end { Some(Target::End(unit.id())) } else { next };
    };
    let Some(next) = next.filter(|next| next.span(program).start < unit.statement_span(statement).end) else {
        return match body[statement].kind {
            StatementKind::Simple | StatementKind::Declaration => Some(Target::Statement(unit.id(), statement)),
            StatementKind::Repeat(_) => Some(Target::Until(unit.id(), statement)),
            _ => None,
        };
    };
    let is_ahead = |block| (code..next.span(program).start).contains(&unit.block_span(block).end.saturating_sub(1));
    let is_in_head = last == Some(statement) && body[statement].block_ids().any(is_ahead);
    Some(if is_in_head { Target::Head(unit.id(), statement) } else { next })
}

/// The first offset from `offset` on that is not white space, a `;` or a comment.
fn next_code(program: &Program, mut offset: u32) -> u32 {
    let text = program.text();
    loop {
        offset = (text.len()
            - text[offset as usize..].trim_start_matches(|c: char| c.is_whitespace() || c == ';').len())
            as u32;
        match program.unit_at(offset).comment_at(offset).or_else(|| program.main().comment_at(offset)) {
            Some(comment) => offset = comment.end,
            None => return offset,
        }
    }
}
