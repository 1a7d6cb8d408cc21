//! Each feature's answer, in the protocol's types.

mod actions;
mod alignment;
mod diagnostics;
mod display;
mod navigation;
mod typing;

use std::collections::HashMap;

use tower_lsp_server::jsonrpc::{Error, ErrorCode};
use tower_lsp_server::ls_types::*;
use while_syntax::Span;

pub use self::actions::{Fix, FixAll};
pub use self::diagnostics::Report;
use crate::language::Analysis;
use crate::lsp::capabilities::Abilities;
use crate::lsp::document::Document;
use crate::lsp::positions::Text;

#[derive(Clone, Copy)]
pub struct Features<'a> {
    pub analysis: &'a Analysis,
    pub document: &'a Document,
    pub text: &'a Text,
    pub abilities: Abilities,
}

/// A request that was understood, but cannot be met.
pub fn refusal(reason: impl ToString) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: reason.to_string().into(), data: None }
}

impl Features<'_> {
    /// As [`Text::range`]. A file can have thousands of diagnostics, and the analysis finds a line sooner than the rope.
    fn range(self, span: Span) -> Range {
        if !self.text.counts_bytes() {
            return self.text.range(span);
        }
        let position = |offset| {
            let (line, start) = self.analysis.lines().line_and_start(offset);
            Position::new(line as u32, offset - start)
        };
        Range::new(position(span.start), position(span.end))
    }

    fn location(self, span: Span) -> Location {
        Location::new(self.document.uri.clone(), self.range(span))
    }

    fn workspace_edit(self, edits: Vec<while_syntax::TextEdit>) -> WorkspaceEdit {
        WorkspaceEdit::new(HashMap::from([(self.document.uri.clone(), self.text.edits(edits))]))
    }
}
