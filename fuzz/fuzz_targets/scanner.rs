//! The grammar takes every text without tree-sitter's error recovery, and both ways to survey it agree.

#![no_main]

use tree_sitter_while::{Dialect, LANGUAGE};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&LANGUAGE.into()).unwrap();
    let tree = parser.parse(bytes, None).unwrap();
    assert!(!tree.root_node().has_error());
    if let Ok(text) = std::str::from_utf8(bytes) {
        assert_eq!(tree.root_node().to_sexp(), Dialect::of(text).parse(text, None).root_node().to_sexp());
    }
});
