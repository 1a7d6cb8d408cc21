//! Analyses that users write. Someone else runs them; here their results become diagnostics and lines of a hover.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use salsa::Database as _;
use while_analysis::report::Request;
use while_syntax::{Label, Program, Span};

use crate::rules::{RULES, Rule, Severity};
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

/// For each label: the entry and exit facts as text, and the warnings there.
pub type Inspection = Vec<(Label, [String; 2], Vec<String>)>;

/// Runs an analysis on a well-formed program. It calls the last argument now and then, which unwinds if the program has
/// changed meanwhile.
pub type Inspect = fn(&UserAnalysis, &Program, &Request, &dyn Fn()) -> Result<Inspection, String>;

#[derive(Clone, Debug)]
pub struct UserAnalysis {
    /// As the user has written it.
    pub name: String,
    pub path: PathBuf,
    pub(crate) rule: &'static Rule,
    inspect: Inspect,
}

impl UserAnalysis {
    /// The error says why the file's stem cannot be the code of its warnings.
    pub fn new(name: &str, path: PathBuf, inspect: Inspect) -> Result<UserAnalysis, String> {
        let code = path.file_stem().unwrap_or_default().to_string_lossy();
        if RULES.iter().any(|rule| rule.code == code) {
            return Err(format!("`{name}` needs another name, as `{code}` is the code of a built-in rule"));
        } else if !code.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) {
            return Err(format!(
                "`{name}` needs a name of letters, digits, `-` and `_`, as that is the code of its warnings"
            ));
        }
        Ok(UserAnalysis { name: name.to_owned(), rule: rule_with_code(&code), path, inspect })
    }

    pub fn run_by(self, inspect: Inspect) -> UserAnalysis {
        UserAnalysis { inspect, ..self }
    }

    pub fn rule(&self) -> &'static Rule {
        self.rule
    }
}

impl PartialEq for UserAnalysis {
    fn eq(&self, other: &UserAnalysis) -> bool {
        (&self.name, &self.path) == (&other.name, &other.path)
    }
}

impl Eq for UserAnalysis {}

/// Rules live for ever, so there is one for each code.
fn rule_with_code(code: &str) -> &'static Rule {
    static KNOWN: Mutex<Vec<&Rule>> = Mutex::new(Vec::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.iter().copied().find(|rule| rule.code == code).unwrap_or_else(|| {
        let (code, summary) = (code.to_owned().leak(), "A warning from an analysis in the `analyses` setting.");
        let details = "The script of this name says when it warns, in its function `warn`.";
        let rule = Rule { code, severity: Severity::Warning, marks_unnecessary: false, summary, details, example: "" };
        known.push(Box::leak(Box::new(rule)));
        known[known.len() - 1]
    })
}

impl Analysis {
    /// Each runs once for a version of the file, and none while that is malformed.
    pub(crate) fn inspections(&self) -> impl Iterator<Item = (&UserAnalysis, &Result<Inspection, String>)> {
        let all = self.settings.user_analyses();
        let results = self.inspections.get_or_init(|| {
            let unless_cancelled = || self.db.unwind_if_revision_cancelled();
            let run =
                |own: &UserAnalysis| (own.inspect)(own, &self.program, &self.settings.request(), &unless_cancelled);
            all.iter().filter(|_| self.program.errors().is_empty()).map(run).collect()
        });
        all.iter().zip(results)
    }
}

pub(crate) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    let program = &analysis.program;
    for (own, result) in analysis.inspections() {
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
            found.extend(warnings.iter().map(|message| Diagnostic::new(own.rule, *span, message)));
        }
    }
}
