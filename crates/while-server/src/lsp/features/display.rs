//! What an editor shows over the text: hovers, folds, selections, colours and hints.

use base::editor;
use tower_lsp_server::ls_types::*;
use while_syntax::{Access, Span};

use super::Features;

impl Features<'_> {
    pub fn hover(self, offset: u32) -> Option<Hover> {
        let hover = self.analysis.hover(offset, self.abilities.markup())?;
        let kind = if self.abilities.takes_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind, value: hover.text }),
            range: Some(self.range(hover.span)),
        })
    }

    pub fn folds(self) -> Vec<FoldingRange> {
        let fold = |fold: editor::Fold| FoldingRange {
            start_line: fold.first_line as u32,
            end_line: fold.last_line as u32,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..FoldingRange::default()
        };
        self.analysis.folds().into_iter().take(self.abilities.most_folds.unwrap_or(usize::MAX)).map(fold).collect()
    }

    pub fn selection_ranges(self, positions: &[Position]) -> Vec<SelectionRange> {
        let offsets: Vec<u32> = positions.iter().map(|&position| self.text.offset(position)).collect();
        let nest = |spans: Vec<Span>| {
            spans.into_iter().fold(None, |parent: Option<SelectionRange>, span| {
                Some(SelectionRange { range: self.range(span), parent: parent.map(Box::new) })
            })
        };
        self.analysis.spans_around(&offsets).into_iter().filter_map(nest).collect()
    }

    pub fn semantic_tokens(self, range: Option<Range>) -> SemanticTokens {
        let wanted = range.map(|range| self.text.span(range));
        let mut data = Vec::new();
        let mut previous = Position::default();
        for highlight in self
            .analysis
            .highlights()
            .into_iter()
            .filter(|highlight| wanted.is_none_or(|wanted| wanted.meets(highlight.span)))
        {
            let modifiers =
                [highlight.access == Access::Declare, highlight.access == Access::Write, highlight.is_global];
            let token_modifiers_bitset =
                modifiers.into_iter().enumerate().map(|(bit, is_set)| u32::from(is_set) << bit).sum();
            // A token may not span lines.
            let mut start = highlight.span.start as usize;
            for piece in self.analysis.text()[highlight.span.range()].split(['\r', '\n']) {
                let Range { start: from, end: to } = self.range(Span::new(start, start + piece.len()));
                start += piece.len() + 1;
                if !piece.is_empty() {
                    let delta_start = from.character - if from.line == previous.line { previous.character } else { 0 };
                    data.push(SemanticToken {
                        delta_line: from.line - previous.line,
                        delta_start,
                        length: to.character - from.character,
                        token_type: highlight.kind as u32,
                        token_modifiers_bitset,
                    });
                    previous = from;
                }
            }
        }
        SemanticTokens { result_id: None, data }
    }

    pub fn inlay_hints(self, range: Range) -> Vec<InlayHint> {
        let hint = |hint: editor::InlayHint| {
            let position = self.text.position(hint.offset);
            let label = hint.text.into();
            InlayHint {
                position,
                label,
                kind: None,
                text_edits: None,
                tooltip: None,
                padding_left: Some(hint.is_padded),
                padding_right: None,
                data: None,
            }
        };
        self.analysis.inlay_hints(self.text.span(range)).into_iter().map(hint).collect()
    }
}
