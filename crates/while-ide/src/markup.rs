//! Text for hovers. What the user wrote only ever appears as code, so it stays text.

use itertools::Itertools;
use while_syntax::markdown_code;

use crate::wording::shortened;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MarkupKind {
    Markdown,
    Plain,
}

impl MarkupKind {
    pub fn code(self, text: &str) -> String {
        if self == MarkupKind::Plain { text.to_owned() } else { markdown_code(text) }
    }

    /// One line of a hover.
    pub(crate) fn row(self, title: &str, content: &str) -> String {
        if self == MarkupKind::Plain { format!("{title}: {content}") } else { format!("- **{title}:** {content}") }
    }

    /// The first `most` items as code, and how many more there are.
    pub(crate) fn list(self, items: impl IntoIterator<Item = impl AsRef<str>>, most: usize) -> String {
        let mut items = items.into_iter();
        let shown = items.by_ref().take(most).map(|item| self.code(&shortened(item.as_ref(), 60))).join(", ");
        match items.count() {
            _ if shown.is_empty() => "none".to_owned(),
            0 => shown,
            more => format!("{shown} and {more} more"),
        }
    }
}
