//! One thing that makes a program malformed.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Syntax,
    UnknownProcedure,
    ArgumentMismatch,
    DuplicateDefinition,
    UnknownLabel,
    ArrayMisuse,
    LimitExceeded,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
    /// Another place that takes part, such as the first of two definitions.
    pub related: Option<(Span, String)>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Error {
        Error { kind, span, message: message.into(), related: None }
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Syntax, span, message)
    }

    pub(crate) fn related_to(self, span: Span, message: impl Into<String>) -> Error {
        Error { related: Some((span, message.into())), ..self }
    }

    pub(crate) fn shifted(&self, by: u32) -> Error {
        let related = self.related.clone().map(|(span, message)| (span.shifted(by), message));
        Error { span: self.span.shifted(by), related, ..self.clone() }
    }
}

/// A piece of the user's text for a message: in backticks, short, and on one line.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 24;
    let shown = |c: char| if c.is_control() { c.escape_unicode().to_string() } else { c.to_string() };
    let start: String = text.chars().take(LONGEST).map(shown).collect();
    format!("`{start}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
