//! Analyses that users write. Someone else runs them; here their results become diagnostics and lines of a hover.

use base::{Inspection, Rule, Severity, Span, UserAnalysis};
use salsa::Database as _;

use crate::{Analysis, Diagnostic};

pub(crate) static BROKEN_ANALYSIS: Rule = Rule {
    code: "broken-analysis",
    severity: Severity::Error,
    marks_unnecessary: false,
    summary: "An analysis in the `analyses` setting cannot be read, or fails on this program.",
    details: "Its warnings are missing until it is mended, so their absence means nothing. The message names the file and \
              the line. `while-analyzer verify` looks for the smallest program on which it fails.",
    example: "",
};

impl Analysis {
    /// Each runs once for a version of the file, and none while that is malformed.
    pub(crate) fn inspections(&self) -> impl Iterator<Item = (&UserAnalysis, &Result<Inspection, String>)> {
        let all = self.settings.user_analyses();
        let results = self.inspections.get_or_init(|| {
            let unless_cancelled = || self.db.unwind_if_revision_cancelled();
            let run = |script: &UserAnalysis| {
                (script.inspect)(script, self.program.text(), &self.settings.options, &unless_cancelled)
            };
            all.iter().filter(|_| self.program.errors().is_empty()).map(run).collect()
        });
        all.iter().zip(results)
    }
}

pub(crate) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    let program = &analysis.program;
    for (script, result) in analysis.inspections() {
        let rows = match result {
            Ok(rows) => rows,
            Err(mistake) => {
                let first_line = program.text().lines().next().unwrap_or_default();
                found.push(Diagnostic::new(&BROKEN_ANALYSIS, Span::new(0, first_line.len()), mistake));
                continue;
            }
        };
        let blocks = program.units().iter().flat_map(|unit| unit.body().block_ids().map(move |block| (unit, block)));
        let labelled =
            blocks.filter_map(|(unit, block)| Some((program.labels().get(unit.id(), block)?, unit.block_span(block))));
        let spans: rustc_hash::FxHashMap<_, _> = labelled.collect();
        for (span, warnings) in rows.iter().filter_map(|(label, _, warnings)| Some((spans.get(label)?, warnings))) {
            found.extend(warnings.iter().map(|message| Diagnostic::new(script.rule(), *span, message)));
        }
    }
}
