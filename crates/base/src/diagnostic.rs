//! What a rule has to say about a piece of text.

use crate::rule::{Rule, Severity};
use crate::span::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic<Detail = ()> {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub related: Vec<(Span, String)>,
    /// What only one language knows of it, such as a failing input.
    pub detail: Detail,
}

impl<Detail: Default> Diagnostic<Detail> {
    pub fn new(rule: &'static Rule, span: Span, message: impl Into<String>) -> Self {
        let (severity, message) = (rule.severity, message.into());
        Diagnostic { rule, severity, span, message, related: Vec::new(), detail: Detail::default() }
    }

    pub fn of_plain(Diagnostic { rule, severity, span, message, related, detail: () }: Diagnostic) -> Self {
        Diagnostic { rule, severity, span, message, related, detail: Detail::default() }
    }
}
