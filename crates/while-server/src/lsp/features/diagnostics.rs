//! Diagnostics.

use tower_lsp_server::ls_types::*;
use while_ide::Thoroughness;

use super::Features;
use crate::lsp::drafts;
use crate::lsp::settings::SECTION;

/// The same diagnostics in both forms.
pub struct Report {
    pub items: Vec<Diagnostic>,
    pub found: Vec<while_ide::Diagnostic>,
}

impl Features<'_> {
    pub(super) fn diagnostic(self, diagnostic: &while_ide::Diagnostic) -> Diagnostic {
        let severities = [
            DiagnosticSeverity::HINT,
            DiagnosticSeverity::INFORMATION,
            DiagnosticSeverity::WARNING,
            DiagnosticSeverity::ERROR,
        ];
        let related = diagnostic.related.iter().map(|(span, message)| DiagnosticRelatedInformation {
            location: self.location(*span),
            message: message.clone(),
        });
        Diagnostic {
            range: self.range(diagnostic.span),
            severity: Some(severities[diagnostic.severity as usize]),
            code: Some(NumberOrString::String(diagnostic.rule.code.to_owned())),
            source: Some(SECTION.to_owned()),
            message: diagnostic.message.clone(),
            related_information: (self.abilities.takes_related_information && !diagnostic.related.is_empty())
                .then(|| related.collect()),
            tags: (self.abilities.takes_tags && diagnostic.rule.marks_unnecessary)
                .then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Diagnostic::default()
        }
    }

    pub fn diagnostics(self) -> Report {
        self.report(self.analysis.diagnostics(Thoroughness::Interactive))
    }

    pub fn draft(self) -> Option<Report> {
        drafts::draft(self.analysis, &self.document.shown()).map(|found| self.report(found))
    }

    fn report(self, found: Vec<while_ide::Diagnostic>) -> Report {
        Report { items: found.iter().map(|diagnostic| self.diagnostic(diagnostic)).collect(), found }
    }
}
