//! Moves `else` or a closing word under the line that it belongs to, once the word is complete.
//!
//! An editor's own patterns act on each letter. They would move `first := 1` out of its loop when it is still `fi`.

use tower_lsp_server::ls_types::{Position, TextEdit};
use while_syntax::{Span, TokenKind};

use super::Features;

/// What stands between two guarded commands. It moves as `else` does.
const NEXT_GUARD: &str = "[]";

const CLOSERS: [&str; 12] =
    ["else", "until", NEXT_GUARD, "fi", "od", "done", "end", "endif", "endwhile", "endw", "endwh", "endp"];

/// The others may be names that an assignment is about to follow, so they wait for the end of the line.
const CERTAIN_AT_A_SPACE: [&str; 3] = ["else", "until", NEXT_GUARD];

/// A line without its line end.
#[derive(Clone, Copy)]
struct Line<'a> {
    start: usize,
    indent: &'a str,
    code: &'a str,
}

impl<'a> Features<'a> {
    /// `position` is just after the character `typed`.
    pub fn align(self, position: Position, typed: &str) -> Option<Vec<TextEdit>> {
        let number = if typed == "\n" { position.line.checked_sub(1)? } else { position.line };
        let line = self.line(number);
        let word = if line.code.starts_with(NEXT_GUARD) {
            NEXT_GUARD
        } else {
            line.code.split(|c: char| !c.is_alphanumeric()).next()?
        };
        let is_among = |words: &[&str]| words.iter().any(|known| word.eq_ignore_ascii_case(known));
        let is_complete = match typed {
            "\n" => is_among(&CLOSERS),
            _ => is_among(&CERTAIN_AT_A_SPACE) && line.code.trim_end() == word,
        };
        if !is_complete {
            return None;
        }
        // A word that stands left of the line above has been put there by hand.
        let above = (0..number).rev().map(|number| self.line(number)).find(|line| !line.code.is_empty())?;
        if !line.indent.starts_with(above.indent) {
            return None;
        }
        let start = line.start + line.indent.len();
        let indent = self.opening_line(Span::new(start, start + word.len()))?.indent;

        // The editor has indented the new line, and a bracket that it closed, from where the word stood.
        let closes_bracket = line.code.trim_end().ends_with(['(', '{'])
            && self.line(number.saturating_add(2)).code.starts_with([')', '}']);
        let following = if typed == "\n" { 1 + u32::from(closes_bracket) } else { 0 };
        let moved = (number..=number.saturating_add(following))
            .map(|number| self.line(number))
            .filter(|other| indent != line.indent && !line.indent.is_empty() && other.indent.starts_with(line.indent))
            .map(|other| Span::new(other.start, other.start + line.indent.len()));
        Some(self.text.edits(moved.map(|span| while_syntax::TextEdit::replace(span, indent))))
    }

    /// Where the construct starts that has this word as a keyword.
    fn opening_line(self, word: Span) -> Option<Line<'a>> {
        let program = self.analysis.as_while()?.program();
        let token = program.tokens().into_iter().find(|token| token.span.start == word.start)?;
        let is_guard = token.kind != TokenKind::Junk && program.text()[token.span.range()] == *NEXT_GUARD;
        if token.kind != TokenKind::Keyword && !is_guard {
            return None;
        }
        let around = program.spans_around(&[word.start + 1]).pop()?;
        let construct = around.into_iter().rfind(|span| span.start < word.start)?;
        Some(self.line(self.text.position(construct.start).line))
    }

    fn line(self, number: u32) -> Line<'a> {
        let [start, end] = [0, u32::MAX].map(|column| self.text.offset(Position::new(number, column)) as usize);
        let text = &self.analysis.text()[start..end];
        let code = text.trim_start_matches([' ', '\t']);
        Line { start, indent: &text[..text.len() - code.len()], code }
    }
}
