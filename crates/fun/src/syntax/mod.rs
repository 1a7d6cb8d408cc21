//! From text to a [`Term`], and back.

mod format;
mod lower;
mod mistakes;
mod print;
mod term;
mod tree;

use std::sync::Arc;

use base::{LineIndex, Span, limits};

pub use format::format;
pub use print::shortened;
pub use term::*;
pub use tree::{Kind, Tree};

#[derive(Clone, Debug)]
pub struct Error {
    pub kind: ErrorKind,
    pub span: Span,
    pub message: String,
    pub related: Option<(Span, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Syntax,
    Limit,
    DuplicateLabel,
    Unbound,
}

impl Error {
    fn new(kind: ErrorKind, span: Span, message: impl Into<String>) -> Error {
        Error { kind, span, message: message.into(), related: None }
    }
}

pub struct File {
    pub text: Arc<str>,
    pub lines: LineIndex,
    pub tree: Tree,
    /// `None` if the file is empty, has a syntax error or is past a limit.
    pub term: Option<Term>,
    pub errors: Vec<Error>,
}

impl File {
    /// An earlier version of the file only makes this faster.
    pub fn parse(text: Arc<str>, earlier: Option<&File>) -> File {
        let lines = LineIndex::new(&text);
        if text.len() > limits::FILE_BYTES {
            let message = format!("the file is larger than {} MiB", limits::FILE_BYTES >> 20);
            let errors = vec![Error::new(ErrorKind::Limit, Span::at(0), message)];
            return File { text, lines, tree: Tree::default(), term: None, errors };
        }
        let tree = Tree::parse(&text, earlier.map(|file| (&file.tree, &*file.text)));
        let mut errors = mistakes::find(&text, &tree);
        let term = if errors.is_empty() { lower::lower(&text, &tree, &mut errors) } else { None };
        File { text, lines, tree, term, errors }
    }

    /// Counting from 1.
    pub fn line_number(&self, offset: u32) -> usize {
        self.lines.line(offset) + 1
    }
}
