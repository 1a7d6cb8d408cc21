//! Joins the findings with the text, the calls that cause them, their witnesses and the settings.

use rustc_hash::FxHashSet;
use while_analysis::values::calls_leading_to;
use while_analysis::witness::{Witness, witnesses_of_certain_failures, witnesses_of_possible_failures};
use while_syntax::{Action, BlockId, Span, Unit, UnitId};

use crate::finding::{Finding, Fix, Remedy, findings};
use crate::rules::{FILE_FINDERS, malformed};
use crate::{Analysis, Rule, Severity, wording};

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub related: Vec<(Span, String)>,
    pub witness: Option<Witness>,
    pub(crate) block: Option<(UnitId, BlockId)>,
    pub(crate) fix: Option<(UnitId, Fix)>,
}

/// Which failures to search witnesses for. The messages are the same either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Thoroughness {
    /// The possible ones.
    Interactive,
    /// Also the certain ones.
    Complete,
}

impl Diagnostic {
    pub(crate) fn new(rule: &'static Rule, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            rule,
            severity: rule.severity,
            span,
            message: message.into(),
            related: Vec::new(),
            witness: None,
            block: None,
            fix: None,
        }
    }

    pub fn has_preferred_fix(&self) -> bool {
        self.fix.as_ref().is_some_and(|(_, fix)| fix.is_preferred)
    }
}

impl Analysis {
    /// In text order.
    pub fn diagnostics(&self, thoroughness: Thoroughness) -> Vec<Diagnostic> {
        let mut diagnostics = self.all_diagnostics(Some(thoroughness));
        // A block gets at most one hint, and none beside anything weightier.
        let is_hint = |diagnostic: &Diagnostic| {
            diagnostic.severity == Severity::Hint && diagnostic.rule.severity == Severity::Hint
        };
        let mut taken: FxHashSet<_> = diagnostics
            .iter()
            .filter(|diagnostic| !is_hint(diagnostic))
            .filter_map(|diagnostic| diagnostic.block)
            .collect();
        diagnostics
            .retain(|diagnostic| !is_hint(diagnostic) || diagnostic.block.is_none_or(|block| taken.insert(block)));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics
    }

    /// Those that an action at `span` could be meant for. Where a fix rewrites the related places, they count too.
    pub fn diagnostics_at(&self, span: Span) -> Vec<Diagnostic> {
        let is_at = |diagnostic: &Diagnostic| {
            let rewrites_related = matches!(&diagnostic.fix, Some((_, Fix { remedy: Remedy::Extract { .. }, .. })));
            diagnostic.span.meets(span)
                || (rewrites_related && diagnostic.related.iter().any(|(place, _)| place.meets(span)))
        };
        self.diagnostics(Thoroughness::Interactive).into_iter().filter(is_at).collect()
    }

    /// What keeps the program from being run or tabulated, whatever the settings say.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        malformed::find(self, &mut errors);
        errors.retain(|error| error.severity == Severity::Error);
        errors
    }

    /// Mistakes in the file's `while-analyzer:` comments.
    pub fn setting_mistakes(&self) -> &[(Span, String)] {
        &self.directives.mistakes
    }

    /// Those that the settings and `allow` comments leave, with no witnesses unless asked for.
    pub(crate) fn all_diagnostics(&self, thoroughness: Option<Thoroughness>) -> Vec<Diagnostic> {
        let db = self.db();
        let mut diagnostics = Vec::new();
        for find in FILE_FINDERS.iter() {
            find(self, &mut diagnostics);
        }
        for unit in self.program.units() {
            let enabled = findings(db, self.definition(unit.id()))
                .iter()
                .filter(|finding| self.settings.severity(finding.rule).is_some());
            diagnostics.extend(enabled.map(|finding| self.locate(unit, finding, thoroughness)));
        }
        diagnostics.retain_mut(|diagnostic| {
            let severity = self
                .settings
                .severity(diagnostic.rule)
                .filter(|_| !self.directives.allows(diagnostic.rule, diagnostic.span.start));
            severity.map(|severity| diagnostic.severity = severity).is_some()
        });
        diagnostics
    }

    fn locate(&self, unit: &Unit, finding: &Finding, thoroughness: Option<Thoroughness>) -> Diagnostic {
        let mut diagnostic = Diagnostic {
            related: finding.related.iter().map(|&(anchor, message)| (anchor.span(unit), message.to_owned())).collect(),
            block: Some((unit.id(), finding.block)),
            fix: finding.fix.clone().map(|fix| (unit.id(), fix)),
            ..Diagnostic::new(finding.rule, finding.anchor.span(unit), &finding.message)
        };
        let (Some((check, frame)), Some(thoroughness)) = (finding.check, thoroughness) else { return diagnostic };
        for (caller, block) in calls_leading_to(&self.db, self.definition(unit.id()), frame) {
            let caller = self.program.unit(caller.unit(&self.db));
            if let Action::Call(call) = &caller.body()[block].action {
                diagnostic.related.push((caller.block_span(block), format!("when `{}` is called here", call.callee)));
            }
        }
        if finding.rule.severity != Severity::Error {
            diagnostic.witness = witnesses_of_possible_failures(&self.db).get(&(unit.id(), check)).cloned();
            diagnostic.message +=
                &format!("; {}", wording::conclusion(&self.program, check.kind, diagnostic.witness.as_ref()));
        } else if thoroughness == Thoroughness::Complete {
            diagnostic.witness = witnesses_of_certain_failures(&self.db).get(&(unit.id(), check)).cloned();
        }
        diagnostic
    }
}
