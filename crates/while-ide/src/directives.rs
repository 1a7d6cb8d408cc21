//! Comments that speak to the analyzer: `while-analyzer: NAME = VALUE` and `while-analyzer: allow CODE`.

use while_syntax::{BLOCK_COMMENTS, Program, Span, StatementId, TextEdit, Unit};

use crate::{Rule, Settings};

const PREFIX: &str = "while-analyzer:";

#[derive(Debug, Default)]
pub(crate) struct Directives {
    /// The text in which each rule is silenced. Sorted, and the spans of one rule do not overlap.
    allowed: Vec<(&'static str, Span)>,
    pub mistakes: Vec<(Span, String)>,
}

/// `given` with the file's own settings on top.
pub(crate) fn read(program: &Program, given: &Settings) -> (Settings, Directives) {
    let mut settings = given.clone();
    let mut directives = Directives::default();
    for comment in program.comments() {
        let Some(directive) = content(&program.text()[comment.range()]).strip_prefix(PREFIX).map(str::trim) else {
            continue;
        };
        let mistakes: Vec<String> = if let Some(codes) = directive.strip_prefix("allow ") {
            let target = silenced_text(program, comment);
            let allow = |code| {
                Rule::named(code).map(|rule| directives.allowed.extend(target.map(|target| (rule.code, target))))
            };
            // A reason may follow in brackets, or after `--`.
            let codes = codes.split('(').next().and_then(|codes| codes.split(" --").next()).unwrap_or("");
            codes
                .split([',', ' '])
                .filter(|code| !code.is_empty())
                .map(allow)
                .filter_map(Result::err)
                .map(|error| error.to_string())
                .collect()
        } else {
            let apply = |assignment: &str| match assignment.split_once('=') {
                Some((name, value)) => {
                    settings.set(name.trim(), value.trim().trim_matches('"')).err().map(|error| error.to_string())
                }
                None => Some(format!("expected `NAME = VALUE` or `allow CODE` after `{PREFIX}`")),
            };
            directive.split(',').filter_map(apply).collect()
        };
        directives.mistakes.extend(mistakes.into_iter().map(|mistake| (comment, mistake)));
    }
    directives.allowed.sort_unstable();
    directives.allowed.dedup_by(|(code, span), (earlier_code, earlier)| {
        let overlaps = code == earlier_code && span.start < earlier.end;
        if overlaps {
            *earlier = earlier.cover(*span);
        }
        overlaps
    });
    (settings, directives)
}

fn content(comment: &str) -> &str {
    let closer =
        BLOCK_COMMENTS.into_iter().find(|(opener, _)| comment.starts_with(opener)).map_or("", |(_, closer)| closer);
    comment.strip_suffix(closer).unwrap_or(comment).trim_start_matches(['/', '*', '(', '{', '-', '#']).trim()
}

fn starts_line(program: &Program, offset: u32) -> bool {
    program.lines().line_span(program.text(), offset).start
        + program.lines().indentation(program.text(), offset).len() as u32
        == offset
}

/// The statement or procedure after the comment or, if the comment ends a line of code, the one that it trails.
fn silenced_text(program: &Program, comment: Span) -> Option<Span> {
    let unit = program.unit_at(comment.start);
    let line = program.lines().line_span(program.text(), comment.start);
    let started = unit.statements_before(comment.start);
    let next_statement =
        (started < unit.body().statements.len()).then(|| unit.statement_span(StatementId::new(started)));
    let procedures = &program.units()[1..];
    let next_procedure =
        procedures.get(procedures.partition_point(|procedure| procedure.span().start < comment.start)).map(Unit::span);
    let next = next_statement.into_iter().chain(next_procedure).min();
    if starts_line(program, comment.start) || next.is_some_and(|next| next.start <= line.end) {
        return next;
    }
    let Some(last) = started.checked_sub(1).map(StatementId::new) else { return Some(unit.header_span()) };
    let mut around =
        std::iter::once(last).chain(unit.body().ancestors(last)).map(|statement| unit.statement_span(statement));
    around.clone().filter(|span| span.start >= line.start).last().or_else(|| around.find(|span| span.end >= line.start))
}

impl Directives {
    pub fn allows(&self, rule: &Rule, offset: u32) -> bool {
        let started = self.allowed.partition_point(|&(code, span)| (code, span.start) <= (rule.code, offset));
        self.allowed[..started].last().is_some_and(|&(code, span)| code == rule.code && offset < span.end)
    }
}

/// Writes a comment that silences `rule` for the statement or procedure at `offset`.
pub(crate) fn allow(program: &Program, rule: &Rule, offset: u32) -> Option<TextEdit> {
    let unit = program.unit_at(offset);
    let start = unit
        .statement_at(offset)
        .map(|statement| unit.statement_span(statement))
        .or((!unit.body().is_main()).then(|| unit.span()))?
        .start;
    let directive = format!("{PREFIX} allow {}", rule.code);
    let line_break = format!("{}{}", program.style().newline, program.lines().indentation(program.text(), start));
    Some(TextEdit::insert(
        start,
        if starts_line(program, start) { format!("// {directive}{line_break}") } else { format!("/* {directive} */ ") },
    ))
}

#[cfg(test)]
mod tests {
    use crate::{Host, Settings, Thoroughness};

    #[test]
    fn a_comment_inside_a_silenced_statement_does_not_cut_it_short() {
        let text = "
            a := 1;
            // while-analyzer: allow dead-assignment
            if c then (
              // while-analyzer: allow dead-assignment, constant-expression
              b := 1;
              d := 1
            );
            // while-analyzer: allow unreachable-code
            e := 1;
            write 0";
        let found = Host::new(text, &Settings::default()).analysis().diagnostics(Thoroughness::Interactive);
        assert_eq!(found.iter().map(|found| &text[found.span.range()]).collect::<Vec<_>>(), ["a := 1", "e := 1"]);
    }
}
