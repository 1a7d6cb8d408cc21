//! Other people's text, as it can safely be shown.
//!
//! A control character can move a terminal's cursor or start a line, and a bidirectional one reorders what follows. Each
//! is written as `\u001b`. That is JSON's own escape, so JSON keeps its meaning.

use itertools::Itertools;

pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes all but the characters in `kept`.
fn except(text: &str, kept: &[char]) -> String {
    let (mut shown, mut end) = (String::with_capacity(text.len()), 0);
    for (start, c) in text.char_indices().filter(|&(_, c)| is_unprintable(c) && !kept.contains(&c)) {
        shown += &text[end..start];
        shown += &format!("\\u{:04x}", u32::from(c));
        end = start + c.len_utf8();
    }
    shown + &text[end..]
}

/// For a name, or anything else that must stay on its line.
pub fn line(text: impl ToString) -> String {
    except(&text.to_string(), &[])
}

/// Keeps tabs and line ends. A lone CR is none, as it lets the rest of a line overwrite the start.
pub fn lines(text: &str) -> String {
    text.split("\r\n").map(|part| except(part, &['\t', '\n'])).join("\r\n")
}
