//! Diagnostics, and the code actions that mend them.

use tower_lsp_server::ls_types::*;
use while_ide::{self as ide, Pass, Thoroughness};

use super::Features;
use crate::lsp::workspace::SECTION;

/// Each fix is checked by parsing its result, so a huge selection gets only the first ones.
const MOST_FIXES: usize = 40;

impl Features<'_> {
    fn diagnostic(self, diagnostic: &ide::Diagnostic) -> Diagnostic {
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
            range: self.text.range(diagnostic.span),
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

    pub fn diagnostics(self) -> Vec<Diagnostic> {
        self.analysis
            .diagnostics(Thoroughness::Interactive)
            .iter()
            .map(|diagnostic| self.diagnostic(diagnostic))
            .collect()
    }

    /// Fixing everything takes a while, so it is only worked out when it is asked for by kind.
    pub fn code_actions(self, range: Range, only: Option<&[CodeActionKind]>) -> CodeActionResponse {
        let is_asked_for = |kind: &CodeActionKind| {
            only.is_some_and(|kinds| {
                kinds.iter().any(|asked| format!("{}.", kind.as_str()).starts_with(&format!("{}.", asked.as_str())))
            })
        };
        let action = |kind, action: ide::Action, diagnostic: Option<&ide::Diagnostic>| {
            CodeActionOrCommand::CodeAction(CodeAction {
                title: action.title,
                kind: Some(kind),
                diagnostics: diagnostic.map(|diagnostic| vec![self.diagnostic(diagnostic)]),
                edit: Some(self.workspace_edit(action.edits)),
                is_preferred: Some(action.is_preferred),
                ..CodeAction::default()
            })
        };
        let mut actions = Vec::new();
        if only.is_none_or(<[_]>::is_empty) || is_asked_for(&CodeActionKind::QUICKFIX) {
            let here = self.analysis.diagnostics_at(self.text.span(range));
            let fixes = here
                .iter()
                .filter_map(|diagnostic| Some((self.analysis.fix(diagnostic)?, diagnostic)))
                .take(MOST_FIXES);
            let allows = here
                .iter()
                .filter_map(|diagnostic| Some((self.analysis.allow(diagnostic)?, diagnostic)))
                .take(MOST_FIXES);
            actions.extend(
                fixes
                    .chain(allows)
                    .map(|(found, diagnostic)| action(CodeActionKind::QUICKFIX, found, Some(diagnostic))),
            );
        }
        if is_asked_for(&CodeActionKind::SOURCE_FIX_ALL)
            && let (text, 1..) = self.analysis.fix_all(&Pass::ALL)
        {
            let edits = vec![while_syntax::TextEdit::between(self.analysis.program().text(), &text)];
            actions.push(action(
                CodeActionKind::SOURCE_FIX_ALL,
                ide::Action { title: "Apply all safe fixes".to_owned(), edits, is_preferred: false },
                None,
            ));
        }
        actions
    }
}
