//! Byte ranges of a text, and edits to it.

use std::ops::Range;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn at(offset: u32) -> Span {
        Span { start: offset, end: offset }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn size(self) -> u32 {
        self.end - self.start
    }

    /// Whether a cursor at `offset` is inside or at either end.
    pub fn touches(self, offset: u32) -> bool {
        self.start <= offset && offset <= self.end
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }

    /// Whether the two overlap or are adjacent.
    pub fn meets(self, other: Span) -> bool {
        self.start <= other.end && other.start <= self.end
    }

    pub fn cover(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn shifted(self, by: u32) -> Span {
        Span { start: self.start + by, end: self.end + by }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    pub span: Span,
    pub text: String,
}

impl TextEdit {
    pub fn replace(span: Span, text: impl Into<String>) -> TextEdit {
        TextEdit { span, text: text.into() }
    }

    pub fn insert(offset: u32, text: impl Into<String>) -> TextEdit {
        TextEdit::replace(Span::at(offset), text)
    }

    /// One edit from `old` to `new` that leaves their common start and end alone.
    pub fn between(old: &str, new: &str) -> TextEdit {
        let mut prefix = common_length(old.as_bytes().chunks(64), new.as_bytes().chunks(64), false);
        while !old.is_char_boundary(prefix) || splits_line_end(old, prefix) {
            prefix -= 1;
        }
        let mut suffix =
            common_length(old.as_bytes()[prefix..].rchunks(64), new.as_bytes()[prefix..].rchunks(64), true);
        while !old.is_char_boundary(old.len() - suffix) || splits_line_end(old, old.len() - suffix) {
            suffix -= 1;
        }
        TextEdit::replace(Span::new(prefix, old.len() - suffix), &new[prefix..new.len() - suffix])
    }
}

fn splits_line_end(text: &str, offset: usize) -> bool {
    text[..offset].ends_with('\r') && text[offset..].starts_with('\n')
}

fn common_length<'a>(a: impl Iterator<Item = &'a [u8]>, b: impl Iterator<Item = &'a [u8]>, backward: bool) -> usize {
    let mut length = 0;
    for (a, b) in a.zip(b) {
        if a != b {
            let same = |(x, y): &(&u8, &u8)| x == y;
            let forward = a.iter().zip(b).take_while(same).count();
            return length
                + if backward { a.iter().rev().zip(b.iter().rev()).take_while(same).count() } else { forward };
        }
        length += a.len();
    }
    length
}

/// Applies edits that are in order and do not overlap.
pub fn apply_edits(text: &str, edits: &[TextEdit]) -> String {
    let mut result = String::with_capacity(text.len());
    let mut copied = 0;
    for edit in edits {
        result.push_str(&text[copied..edit.span.start as usize]);
        result.push_str(&edit.text);
        copied = edit.span.end as usize;
    }
    result + &text[copied..]
}
