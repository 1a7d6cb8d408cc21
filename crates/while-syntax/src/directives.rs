//! Comments that speak to the analyzer, and the code that each of them covers.

use crate::{BLOCK_COMMENTS, Program, Span, StatementId, UnitId};

/// A comment that starts with `while-analyzer:`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Directive<'p> {
    pub comment: Span,
    /// What follows the prefix. `None` if the prefix is misspelt.
    pub text: Option<&'p str>,
    /// What follows `allow`, if it starts with that word.
    pub allowed: Option<&'p str>,
    /// The statement or procedure after the comment or, if the comment ends a line of code, the one that it trails.
    pub covers: Option<Span>,
    pub(crate) target: Option<Target>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Target {
    Statement(UnitId, StatementId),
    Procedure(UnitId),
    Header(UnitId),
}

impl Target {
    pub(crate) fn span(self, program: &Program) -> Span {
        match self {
            Target::Statement(unit, statement) => program.unit(unit).statement_span(statement),
            Target::Procedure(unit) => program.unit(unit).span(),
            Target::Header(unit) => program.unit(unit).header_span(),
        }
    }
}

impl Program {
    /// In text order.
    pub fn directives(&self) -> Vec<Directive<'_>> {
        self.comments().into_iter().filter_map(|comment| directive(self, comment)).collect()
    }
}

fn directive(program: &Program, comment: Span) -> Option<Directive<'_>> {
    let content = content(&program.text()[comment.range()]);
    let text = content.strip_prefix("while-analyzer:").map(str::trim);
    if text.is_none() && !has_misspelt_prefix(content) {
        return None;
    }
    let allowed = text.and_then(after_allow);
    let target = allowed.and_then(|_| target(program, comment));
    Some(Directive { comment, text, allowed, covers: target.map(|target| target.span(program)), target })
}

fn after_allow(text: &str) -> Option<&str> {
    text.strip_prefix("allow").filter(|rest| rest.chars().next().is_none_or(char::is_whitespace)).map(str::trim)
}

/// Ignoring such a comment would let a fix delete what its author meant to keep. A command line is no such comment.
fn has_misspelt_prefix(content: &str) -> bool {
    let names = ["while-analyzer", "while-analyser", "while_analyzer", "while analyzer"];
    let Some((name, rest)) = content.split_at_checked(names[0].len()) else { return false };
    let order = rest.trim_start().strip_prefix(':');
    names.iter().any(|known| known.eq_ignore_ascii_case(name))
        && (order.is_some_and(|order| order.contains('=')) || after_allow(order.unwrap_or(rest).trim()).is_some())
}

/// A comment without its marks.
pub(crate) fn content(comment: &str) -> &str {
    let closer =
        BLOCK_COMMENTS.into_iter().find(|(opener, _)| comment.starts_with(opener)).map_or("", |(_, closer)| closer);
    comment.strip_suffix(closer).unwrap_or(comment).trim_start_matches(['/', '*', '(', '{', '-', '#', '%']).trim_start()
}

fn target(program: &Program, comment: Span) -> Option<Target> {
    let unit = program.unit_at(comment.start);
    let line = program.lines().line_span(program.text(), comment.start);
    let started = unit.statements_before(comment.start);
    let next_statement =
        (started < unit.body().statements.len()).then(|| Target::Statement(unit.id(), StatementId::new(started)));
    let procedures = &program.units()[1..];
    let (earlier, later) = procedures.split_at(procedures.partition_point(|other| other.span().start < comment.start));
    let next_procedure = later.first().map(|procedure| Target::Procedure(procedure.id()));
    let next = next_statement.into_iter().chain(next_procedure).min_by_key(|next| next.span(program));
    if program.lines().starts_line(program.text(), comment.start)
        || next.is_some_and(|next| next.span(program).start <= line.end)
    {
        return next;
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
