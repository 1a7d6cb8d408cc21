//! Comments that speak to the analyzer: `while-analyzer: NAME = VALUE` and `while-analyzer: allow CODE`.

use itertools::Itertools;
use while_analysis::LiveAtExit;
use while_syntax::{Directive, Name, Program, Span, TextEdit};

use crate::{Analysis, Rule, Settings, nearest};

const PREFIX: &str = "while-analyzer:";

#[derive(Debug, Default)]
pub(crate) struct Directives {
    /// The text in which each rule is silenced. Sorted, and the spans of one rule do not overlap.
    allowed: Vec<(&'static str, Span)>,
    pub mistakes: Vec<(Span, String)>,
    /// The mistake that `live-at-exit` names a variable that the program lacks.
    missing_results: Option<String>,
}

/// `given` with the file's own settings on top.
pub(crate) fn read(program: &Program, given: &Settings) -> (Settings, Directives) {
    let mut settings = given.clone();
    let mut directives = Directives::default();
    // A setting from outside the file has no place in it.
    let mut place_of_results = program.lines().line_span(program.text(), 0);
    let comments = if given.ignores_comments { Vec::new() } else { program.directives() };
    for Directive { comment, text, allowed, covers, .. } in comments {
        let results = settings.options.live_at_exit.names().clone();
        let mistakes: Vec<String> = if let Some(codes) = allowed {
            let allow = |code| {
                given.rule_named(code).map(|rule| directives.allowed.extend(covers.map(|span| (rule.code, span))))
            };
            // A reason may follow in brackets, or after `--`.
            let codes = codes.split('(').next().and_then(|codes| codes.split(" --").next()).unwrap_or("");
            let mut codes = codes.split([',', ' ', '\t']).filter(|code| !code.is_empty()).peekable();
            let lacks_code = codes.peek().is_none().then(|| "expected the code of a rule after `allow`".to_owned());
            let is_idle = covers.is_none() && program.errors().is_empty();
            let lack = lacks_code.or_else(|| is_idle.then(|| "there is no statement here to allow it in".to_owned()));
            codes.map(allow).filter_map(Result::err).map(|error| error.to_string()).chain(lack).collect()
        } else if let Some(directive) = text {
            let mut apply = |assignment: &str| match assignment.split_once('=') {
                Some((name, value)) => {
                    settings.set(name.trim(), value.trim().trim_matches('"')).err().map(|error| error.to_string())
                }
                None => Some(format!("expected `NAME = VALUE` or `allow CODE` after `{PREFIX}`")),
            };
            // The names in `live-at-exit = x,y` have commas of their own.
            let assignments = directive.split(',').map(str::to_owned).coalesce(|earlier, next| {
                let is_name = earlier.trim_start().starts_with("live-at-exit") && !next.contains('=');
                if is_name { Ok(format!("{earlier},{next}")) } else { Err((earlier, next)) }
            });
            assignments.filter_map(|assignment| apply(&assignment)).collect()
        } else {
            vec![format!("this comment is ignored; start it with `{PREFIX}`")]
        };
        directives.mistakes.extend(mistakes.into_iter().map(|mistake| (comment, mistake)));
        if settings.options.live_at_exit.names() != results {
            place_of_results = comment;
        }
    }
    if let Some(mistake) = missing_results(program, &settings.options.live_at_exit.names()) {
        // Any global may be the one that was meant, so none may count as dead.
        settings.options.live_at_exit = LiveAtExit::All;
        directives.mistakes.push((place_of_results, mistake.clone()));
        directives.missing_results = Some(mistake);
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

/// A malformed program may have them in the text that did not parse.
fn missing_results(program: &Program, results: &[Name]) -> Option<String> {
    if results.is_empty() || !program.errors().is_empty() {
        return None;
    }
    let variables = program.bodies().all().iter().flat_map(|body| &body.variables);
    let globals = variables.filter(|x| x.is_global && !x.is_hidden()).map(|x| x.name.as_str()).unique().collect_vec();
    let missing = results.iter().filter(|name| !globals.contains(&name.as_str())).unique().collect_vec();
    let advice = match nearest(missing.first()?, globals) {
        "" => String::new(),
        global => format!("; did you mean `{global}`?"),
    };
    Some(format!("`live-at-exit` names `{}`, but the program has no such global{advice}", missing.iter().join("`, `")))
}

impl Analysis {
    /// The one of [`Analysis::setting_mistakes`] that leaves the program's results unknown, if there is one.
    pub fn missing_results(&self) -> Option<&str> {
        self.directives.missing_results.as_deref()
    }
}

impl Directives {
    pub fn allows(&self, rule: &Rule, offset: u32) -> bool {
        self.allows_part_of(rule, Span { start: offset, end: offset + 1 })
    }

    pub fn allows_part_of(&self, rule: &Rule, text: Span) -> bool {
        let started = self.allowed.partition_point(|&(code, span)| (code, span.start) < (rule.code, text.end));
        self.allowed[..started].last().is_some_and(|&(code, span)| code == rule.code && text.start < span.end)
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
        if program.lines().starts_line(program.text(), start) {
            format!("// {directive}{line_break}")
        } else {
            format!("/* {directive} */ ")
        },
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
