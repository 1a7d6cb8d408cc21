//! Semantic highlighting. It knows what a pattern cannot: which soft keywords are names here, and what each name is.

use base::editor::{Highlight, HighlightKind};
use while_syntax::{Access, Span, Token, TokenKind};

use crate::Analysis;

impl Analysis {
    /// In text order.
    pub fn highlights(&self) -> Vec<Highlight> {
        let highlight = |Token { kind, span }| {
            let kind = match kind {
                TokenKind::Name => return Some(self.highlight_name(span)),
                TokenKind::Keyword => HighlightKind::Keyword,
                TokenKind::Number => HighlightKind::Number,
                TokenKind::String => HighlightKind::String,
                TokenKind::Label => HighlightKind::Label,
                TokenKind::Type => HighlightKind::Type,
                TokenKind::Operator => HighlightKind::Operator,
                TokenKind::Comment => HighlightKind::Comment,
                TokenKind::Punctuation | TokenKind::Junk => return None,
            };
            Some(Highlight { span, kind, access: Access::Read, is_global: false })
        };
        self.program.tokens().into_iter().filter_map(highlight).collect()
    }

    fn highlight_name(&self, span: Span) -> Highlight {
        let unit = self.program.unit_at(span.start + 1);
        let Some(name) = unit.occurrences_from(span.end).next().filter(|name| name.span == span) else {
            let is_procedure =
                unit.name_span() == span || self.program.text()[span.end as usize..].trim_start().starts_with('(');
            let kind = if is_procedure { HighlightKind::Procedure } else { HighlightKind::Variable };
            return Highlight {
                span,
                kind,
                access: if unit.name_span() == span { Access::Declare } else { Access::Read },
                is_global: false,
            };
        };
        let is_parameter = unit.body().parameters.iter().any(|parameter| parameter.variable == name.variable);
        let kind = if is_parameter { HighlightKind::Parameter } else { HighlightKind::Variable };
        Highlight { span, kind, access: self.access(unit, name), is_global: unit.body()[name.variable].is_global }
    }
}
