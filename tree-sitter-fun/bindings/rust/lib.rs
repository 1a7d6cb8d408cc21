//! The tree-sitter grammar of FUN.

use tree_sitter_language::LanguageFn;

unsafe extern "C" {
    fn tree_sitter_fun() -> *const ();
}

// SAFETY: `tree_sitter_fun` is the language function that tree-sitter generated.
pub const LANGUAGE: LanguageFn = unsafe { LanguageFn::from_raw(tree_sitter_fun) };

pub const HIGHLIGHTS_QUERY: &str = include_str!("../../queries/highlights.scm");
pub const FOLDS_QUERY: &str = include_str!("../../queries/folds.scm");
