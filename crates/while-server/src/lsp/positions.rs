//! Between LSP positions and byte offsets.

use ropey::Rope;
use tower_lsp_server::ls_types::{self, Position, Range, TextDocumentContentChangeEvent};
use while_syntax::{Span, TextEdit};

/// What a position's `character` counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CodeUnit {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// Cheap to clone.
#[derive(Clone)]
pub struct Text {
    pub rope: Rope,
    pub unit: CodeUnit,
}

impl Text {
    fn units_before(&self, character: usize) -> usize {
        match self.unit {
            CodeUnit::Utf8 => self.rope.char_to_byte(character),
            CodeUnit::Utf16 => self.rope.char_to_utf16_cu(character),
            CodeUnit::Utf32 => character,
        }
    }

    /// A position inside a character, or past the end of its line or of the text, moves back to the nearest real one.
    fn character_at(&self, position: Position) -> usize {
        let Some(line) = self.rope.get_line(position.line as usize) else { return self.rope.len_chars() };
        let line_end = line.chars_at(line.len_chars()).reversed().take_while(|c| matches!(c, '\r' | '\n')).count();
        let content = line.slice(..line.len_chars() - line_end);
        let column = position.character as usize;
        self.rope.line_to_char(position.line as usize)
            + match self.unit {
                CodeUnit::Utf8 => content.byte_to_char(column.min(content.len_bytes())),
                CodeUnit::Utf16 => content.utf16_cu_to_char(column.min(content.len_utf16_cu())),
                CodeUnit::Utf32 => column.min(content.len_chars()),
            }
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.rope.char_to_byte(self.character_at(position)) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        Span::at(self.offset(range.start)).cover(Span::at(self.offset(range.end)))
    }

    /// Whether a position's `character` is a number of bytes.
    pub fn counts_bytes(&self) -> bool {
        self.unit == CodeUnit::Utf8 || self.rope.len_bytes() == self.rope.len_chars()
    }

    pub fn position(&self, offset: u32) -> Position {
        let character = self.rope.byte_to_char(offset as usize);
        let line = self.rope.char_to_line(character);
        Position::new(
            line as u32,
            (self.units_before(character) - self.units_before(self.rope.line_to_char(line))) as u32,
        )
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn edits(&self, edits: impl IntoIterator<Item = TextEdit>) -> Vec<ls_types::TextEdit> {
        edits.into_iter().map(|edit| ls_types::TextEdit::new(self.range(edit.span), edit.text)).collect()
    }

    pub fn apply(&mut self, change: &TextDocumentContentChangeEvent) {
        let Some(range) = change.range else { return self.rope = Rope::from_str(&change.text) };
        let (a, b) = (self.character_at(range.start), self.character_at(range.end));
        self.rope.remove(a.min(b)..a.max(b));
        self.rope.insert(a.min(b), &change.text);
    }
}
