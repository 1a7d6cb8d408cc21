use base::{Rule, Severity};
use itertools::Itertools;
use while_analysis::{Db, Leak, leaks, prepare};
use while_syntax::Name;

use crate::{Analysis, Diagnostic};

pub(super) static RULE: Rule = Rule {
    code: "information-leak",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "A `high` variable may flow to a `low` one or to the output.",
    example: "high var pin;\nlow var shown;\nif pin > 5000 then shown := 1 else shown := 0",
    details: "Whoever sees the output and the `low` variables may learn something of the secret. It can flow through an assignment,\n\
              or through a test that decides whether a statement runs. The related places show one way.\n\n\
              Without this warning, two runs that differ only in `high` inputs, and that both finish, have the same output and end\n\
              with the same `low` values. Whether a run finishes at all may still depend on a secret.\n\n\
              A `high` variable is secret whatever it is assigned. One that is neither `high` nor `low` may hold a secret for a while.\n\
              No fix or pass adds or removes this warning.",
};

pub(super) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    let program = analysis.program();
    if !program.has_secret() || !program.errors().is_empty() {
        return;
    }
    let db = analysis.db();
    let span = |definition: while_analysis::Definition, block| {
        let unit = program.unit(definition.unit(db));
        unit.block_span(unit.body().shown_for(block))
    };
    let mut last = None;
    for leak in leaks(db) {
        let at = span(leak.definition, leak.block);
        if last.replace((at, leak.sink)) == Some((at, leak.sink)) {
            continue;
        }
        let source = leak.path.as_ref().map_or("a secret".to_owned(), |(name, _)| format!("the secret `{name}`"));
        let sink = match leak.sink {
            Some(low) => format!("the `low` variable `{}`", leak.definition.body(db)[low].written_name.as_str()),
            None => "the output".to_owned(),
        };
        let mut diagnostic = Diagnostic::new(&RULE, at, format!("{source} may flow to {sink}"));
        for &(definition, block) in leak.path.iter().flat_map(|(_, path)| path) {
            let (place, is_test) = (span(definition, block), definition.body(db)[block].otherwise.is_some());
            if place != at && diagnostic.related.last().is_none_or(|(earlier, _)| *earlier != place) {
                let step = if is_test { "this test decides what runs" } else { "it flows through here" };
                diagnostic.related.push((place, format!("{}. {step}", diagnostic.related.len() + 1)));
            }
        }
        found.push(diagnostic);
    }
}

/// What each leak reaches: a `low` variable, or else the output.
pub(crate) fn sinks(db: &Db) -> Vec<Option<Name>> {
    prepare(db);
    let name = |leak: &Leak| leak.sink.map(|low| leak.definition.body(db)[low].name.clone());
    leaks(db).iter().map(name).sorted().collect()
}

#[cfg(test)]
mod tests {
    use super::super::fixture::check;
    use super::RULE;

    #[test]
    fn shows_the_way_through_data_and_control() {
        check(
            &[&RULE],
            "
            high int h; low int l; t := h; if t > 0 then l := 1; t := 0; write t
            //                     ^^^^^^ related: 1. it flows through here
            //                                ^^^^^ related: 2. this test decides what runs
            //                                           ^^^^^^ the secret `h` may flow to the `low` variable `l`
        ",
        );
    }

    #[test]
    fn each_call_has_its_own_secrets() {
        check(&[&RULE], "fun first(a, b) is return a end; high var h; h := first(h, 1); write first(1, h)");
    }
}
