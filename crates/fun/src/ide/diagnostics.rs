//! Errors, type errors and hints.

use base::shared_rules::{DUPLICATE_DEFINITION, INVALID_SETTING, LIMIT_EXCEEDED, SYNTAX_ERROR};
use base::{Diagnostic, Span};

use super::Analysis;
use super::rules::{TYPE_ERROR, UNAPPLIED_FUNCTION, UNBOUND_VARIABLE, UNUSED_BINDING};
use crate::syntax::{ErrorKind, Expr, Term, shortened};

/// In characters, for a name or an expression in a message.
const LONGEST_QUOTE: usize = 40;

impl Analysis {
    /// In text order.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut found = self.errors();
        let mistakes = self.setting_mistakes().iter();
        found.extend(mistakes.map(|(span, message)| Diagnostic::new(&INVALID_SETTING, *span, message)));
        if let Some(term) = self.term() {
            found.extend(self.type_errors(term));
            if self.typing(term).is_ok() {
                self.find_hints(term, &mut found);
            }
        }
        found.retain_mut(|found| {
            let is_allowed = self.directives.allows(found.rule, found.span.start);
            self.settings.severity(found.rule).filter(|_| !is_allowed).map(|level| found.severity = level).is_some()
        });
        found.sort_by_key(|diagnostic| diagnostic.span.start);
        found
    }

    /// What keeps the program from being run or tabulated, whatever the settings say.
    pub fn errors(&self) -> Vec<Diagnostic> {
        let diagnostics = self.file.errors.iter().map(|error| {
            let rule = match error.kind {
                ErrorKind::Syntax => &SYNTAX_ERROR,
                ErrorKind::Limit => &LIMIT_EXCEEDED,
                ErrorKind::DuplicateLabel => &DUPLICATE_DEFINITION,
                ErrorKind::Unbound => &UNBOUND_VARIABLE,
            };
            Diagnostic {
                related: error.related.iter().cloned().collect(),
                ..Diagnostic::new(rule, error.span, &error.message)
            }
        });
        diagnostics.collect()
    }

    /// Mistakes in the file's `while-analyzer:` comments.
    pub fn setting_mistakes(&self) -> &[(Span, String)] {
        &self.directives.mistakes
    }

    /// What keeps the program from having a type.
    pub(crate) fn type_errors(&self, term: &Term) -> Vec<Diagnostic> {
        match self.typing(term) {
            Ok(typing) => typing
                .errors
                .iter()
                .map(|(id, message)| Diagnostic::new(&TYPE_ERROR, term[*id].span, message))
                .collect(),
            Err((id, message)) => vec![Diagnostic::new(&LIMIT_EXCEEDED, term[*id].span, message)],
        }
    }

    fn find_hints(&self, term: &Term, found: &mut Vec<Diagnostic>) {
        let quoted = |variable| format!("`{}`", shortened(term.name(variable), LONGEST_QUOTE));
        let mut is_used = vec![false; term.variables.len()];
        for node in &term.nodes {
            if let Expr::Variable(variable) = node.expr {
                is_used[variable.index()] = true;
            }
        }
        // An expression gets one hint, and what is inside it none for the same cause.
        let mut is_silent = vec![false; term.nodes.len()];
        for variable in term.variable_ids().filter(|variable| !is_used[variable.index()]) {
            let Some(value) = term.definition(variable) else { continue };
            is_silent[value.index()] = term[value].expr.is_function();
            if !term.name(variable).starts_with('_') {
                let message = format!("{} is never used", quoted(variable));
                found.push(Diagnostic::new(&UNUSED_BINDING, term[variable].span, message));
            }
        }

        let Some(flows) = self.settings.severity(&UNAPPLIED_FUNCTION).and_then(|_| self.flows(term)) else { return };
        let mut is_applied = vec![false; term.nodes.len()];
        for (application, function) in flows.calls(term) {
            is_applied[function.index()] |= !term.contains(function, application);
        }
        for function in term.ids().rev().filter(|&id| term[id].expr.is_function()) {
            let is_covered = term[function].owner.is_some_and(|owner| is_silent[owner.index()]);
            is_silent[function.index()] |= is_covered || function == term.root();
            if !is_applied[function.index()] && !std::mem::replace(&mut is_silent[function.index()], true) {
                let name = term.function_name(function).map_or("this function".to_owned(), quoted);
                found.push(Diagnostic::new(
                    &UNAPPLIED_FUNCTION,
                    term.head_span(function),
                    format!("{name} is never applied"),
                ));
            }
        }
    }
}
