//! Lines of a text. Only LF, CRLF and CR end one.

use crate::span::Span;

#[derive(Debug)]
pub struct LineIndex {
    starts: Vec<u32>,
}

impl LineIndex {
    pub fn new(text: &str) -> LineIndex {
        let bytes = text.as_bytes();
        let breaks = memchr::memchr2_iter(b'\n', b'\r', bytes);
        let breaks = breaks.filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
        LineIndex { starts: std::iter::once(0).chain(breaks.map(|at| at as u32 + 1)).collect() }
    }

    /// The line that holds `offset`, counting from 0.
    pub fn line(&self, offset: u32) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    /// The same, with the offset at which it starts.
    pub fn line_and_start(&self, offset: u32) -> (usize, u32) {
        let line = self.line(offset);
        (line, self.starts[line])
    }

    /// The line that holds `offset`, without its line end.
    pub fn line_span(&self, text: &str, offset: u32) -> Span {
        let line = self.line(offset);
        let start = self.starts[line] as usize;
        let end = self.starts.get(line + 1).map_or(text.len(), |&next| next as usize);
        Span::new(start, start + text[start..end].trim_end_matches(['\r', '\n']).len())
    }

    /// The length in bytes of the longest line that `span` touches.
    pub fn longest_in(&self, text: &str, span: Span) -> usize {
        let starts = &self.starts[self.line(span.start)..=self.line(span.end)];
        starts.iter().map(|&start| self.line_span(text, start).range().len()).max().unwrap_or(0)
    }

    /// The line and the column in characters, both counting from 1.
    pub fn position(&self, text: &str, offset: u32) -> (usize, usize) {
        let line = self.line(offset);
        (line + 1, text[self.starts[line] as usize..offset as usize].chars().count() + 1)
    }

    /// Whether `offset` is at the first character of its line that is not white space.
    pub fn starts_line(&self, text: &str, offset: u32) -> bool {
        self.starts[self.line(offset)] + self.indentation(text, offset).len() as u32 == offset
    }

    /// How far `offset` is from the start of its line, where a tab reaches to the next multiple of 8.
    pub fn column(&self, text: &str, offset: u32) -> usize {
        width(&text[self.starts[self.line(offset)] as usize..offset as usize])
    }

    /// The white space that the line holding `offset` starts with.
    pub fn indentation<'t>(&self, text: &'t str, offset: u32) -> &'t str {
        let line = &text[self.line_span(text, offset).range()];
        &line[..line.len() - line.trim_start().len()]
    }
}

/// In columns, as the scanner counts indentation.
pub fn width(text: &str) -> usize {
    const TAB_WIDTH: usize = 8;
    text.chars().fold(0, |width, c| if c == '\t' { width + TAB_WIDTH - width % TAB_WIDTH } else { width + 1 })
}
