//! Applies the `while-analyzer:` comments of a WHILE file, and writes them.

use base::comments::{Directives, PREFIX, Reader};
use base::{LiveAtExit, Name, Rule, Settings, TextEdit, nearest};
use itertools::Itertools;
use while_syntax::Program;

use crate::Analysis;
use crate::rules::RULES;

/// `given` with the file's own settings on top, and the mistake that `live-at-exit` names a variable that is not there.
pub(crate) fn read(program: &Program, given: &Settings) -> (Settings, Directives, Option<String>) {
    let reader = Reader { rules: RULES, objection: |_, _| None, is_well_formed: program.errors().is_empty() };
    let (mut settings, mut directives) = reader.read(&program.directives(), given);
    let missing = missing_results(program, settings.options.live_at_exit.names());
    if let Some(mistake) = &missing {
        // Any global may be the one that was meant, so none may count as dead.
        settings.options.live_at_exit = LiveAtExit::All;
        // A setting from outside the file has no place in it.
        let place = directives.place_of_results.unwrap_or_else(|| program.lines().line_span(program.text(), 0));
        directives.mistakes.push((place, mistake.clone()));
    }
    (settings, directives, missing)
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
        self.missing_results.as_deref()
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
    use crate::{Host, Thoroughness};
    use base::Settings;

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
