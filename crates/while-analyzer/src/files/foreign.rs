//! Tells programs from the other files that end in `.imp`: include-what-you-use mappings, linkers' import lists, data.
//!
//! Some of those parse, such as lines of `name = 1`, and a fix would then delete from them.

use std::path::{Path, PathBuf};

use while_server::printable;
use while_syntax::{Program, TokenKind};

use crate::messages::tell;

/// The extension that a search takes by default although other tools use it too.
const SHARED_EXTENSION: &str = "imp";

const SIGNS: [&str; 3] = [":=", "<-", "←"];

/// Keywords that data may have as well, as in `debug = true`.
const PLAIN_WORDS: [&str; 10] = ["true", "false", "tt", "ff", "not", "and", "or", "input", "read", "random"];

/// Whether another tool may have made a file of this name. macOS keeps the attributes of `NAME` in `._NAME`.
pub fn is_suspect(path: &Path, takes_every_imp: bool) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
        || (!takes_every_imp && path.extension().is_some_and(|found| found.eq_ignore_ascii_case(SHARED_EXTENSION)))
}

/// Whether it has a keyword or an assignment sign other than `=`, outside comments and strings. It may be malformed.
pub fn looks_like_while(text: &str) -> bool {
    Program::parse(text).tokens().iter().any(|token| {
        let word = &text[token.span.range()];
        match token.kind {
            TokenKind::Keyword => !PLAIN_WORDS.iter().any(|plain| word.eq_ignore_ascii_case(plain)),
            // This may be a whole line, and a file that has some is never rewritten.
            TokenKind::Junk => SIGNS.iter().any(|sign| word.contains(sign)),
            _ => SIGNS.contains(&word),
        }
    })
}

pub fn mention(passed_over: &[PathBuf]) {
    let which = match passed_over {
        [] => return,
        [only] => format!("`{}`, which does not", only.display()),
        [first, others @ ..] => format!("`{}` and {} more that do not", first.display(), others.len()),
    };
    tell(&format!("warning: passed over {} look like WHILE; name a file to include it", printable::line(which)));
}
