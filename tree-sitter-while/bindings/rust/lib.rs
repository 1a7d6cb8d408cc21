//! The tree-sitter grammar of WHILE. This binding holds the project's only `unsafe` code.

mod survey;

use tree_sitter::{Parser, Tree};
use tree_sitter_language::LanguageFn;

pub use survey::Survey;

unsafe extern "C" {
    fn tree_sitter_while() -> *const ();
    safe fn tree_sitter_while_assume_dialect(dialect: &Dialect);
}

// SAFETY: `tree_sitter_while` is the language function that tree-sitter generated.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_while) };

pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");
pub const FOLDS_QUERY: &str = include_str!("../../queries/folds.scm");
pub const LOCALS_QUERY: &str = include_str!("../../queries/locals.scm");

/// The file-wide choices that decide how a text is read: its closing words, and the keywords that it uses as names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Dialect([u8; 12]);

impl Dialect {
    const UNKNOWN: Dialect = Dialect([0; 12]);

    pub fn of(text: &str) -> Self {
        Survey::new(text).dialect()
    }

    /// Parses `text`, or a part of it, in its dialect. `old_tree` must be of the same dialect, and already edited.
    ///
    /// A parser that is given [`LANGUAGE`] directly builds the same tree, but surveys the text more slowly.
    pub fn parse(self, text: &str, old_tree: Option<&Tree>) -> Tree {
        let mut parser = Parser::new();
        parser.set_language(&LANGUAGE.into()).expect("the grammar's ABI is supported");
        tree_sitter_while_assume_dialect(&self);
        let tree = parser.parse(text, old_tree);
        tree_sitter_while_assume_dialect(&Dialect::UNKNOWN);
        tree.expect("the parser has a language and no timeout")
    }
}
