//! Text for hovers. Whatever Markdown could take for markup appears as code. A backslash would not do, as Neovim shows it.

use itertools::Itertools;

use crate::markdown::markdown_code;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkupKind {
    Markdown,
    Plain,
}

impl MarkupKind {
    /// On one line, since a line break would end the row and could start a block.
    pub fn code(self, text: &str) -> String {
        let lines = text.split(char::is_control).map(str::trim);
        let line = lines.filter(|line| !line.is_empty()).join(" ");
        if self == MarkupKind::Plain || line.is_empty() { line } else { markdown_code(&line) }
    }

    /// Words that were not written for Markdown. A range such as `[0, 10]` and a name such as `_a_` become code.
    pub fn prose(self, text: &str) -> String {
        const SEPARATORS: [char; 2] = [' ', ','];
        let mut is_in_brackets = false;
        let ends_word = |c: char| {
            is_in_brackets = c == '[' || (is_in_brackets && c != ']');
            !is_in_brackets && SEPARATORS.contains(&c)
        };
        let shown = |piece: &str| {
            let (word, separator) = piece.split_at(piece.trim_end_matches(SEPARATORS).len());
            let is_safe = word.chars().all(|c| c.is_alphanumeric() || "-…".contains(c));
            if is_safe { piece.to_owned() } else { self.code(word) + separator }
        };
        text.split_inclusive(ends_word).map(shown).collect()
    }

    /// One line of a hover.
    pub fn row(self, title: &str, content: &str) -> String {
        if self == MarkupKind::Plain { format!("{title}: {content}") } else { format!("- **{title}:** {content}") }
    }

    /// The first `most` items as code, and how many more there are.
    pub fn list(self, items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
        let mut items = items.into_iter();
        let shown = items.by_ref().take(most).map(|item| self.code(&shortened(item.as_ref(), 60))).join(", ");
        match items.count() {
            _ if shown.is_empty() => "none".to_owned(),
            0 => shown,
            more => format!("{shown} and {more} more"),
        }
    }
}

pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
