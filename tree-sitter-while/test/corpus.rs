//! Runs `test/corpus` without the tree-sitter command line, which `tree-sitter test` would need.

use tree_sitter::{Language, Parser, Query};
use tree_sitter_while::{Dialect, FOLDS_QUERY, HIGHLIGHTS_QUERY, LANGUAGE, LOCALS_QUERY};

/// An S-expression without its field names and layout.
fn shape(tree: &str) -> String {
    tree.split_whitespace().filter(|word| !word.ends_with(':')).collect::<Vec<_>>().join(" ")
}

#[test]
fn corpus_parses_as_recorded() {
    let mut parser = Parser::new();
    parser.set_language(&LANGUAGE.into()).unwrap();
    let mut cases = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/test/corpus")).unwrap() {
        let content = std::fs::read_to_string(file.unwrap().path()).unwrap().replace("\r\n", "\n");
        let parts: Vec<&str> = content.split("==========\n").skip(1).collect();
        for case in parts.chunks(2) {
            let name = case[0].trim();
            let (text, expected) = case[1].split_once("\n---\n").unwrap();
            assert_eq!(shape(&parser.parse(text, None).unwrap().root_node().to_sexp()), shape(expected), "{name}");
            assert_eq!(shape(&Dialect::of(text).parse(text, None).root_node().to_sexp()), shape(expected), "{name}");
            cases += 1;
        }
    }
    assert!(cases >= 20, "only {cases} cases were found");
}

#[test]
fn queries_fit_the_grammar() {
    for query in [HIGHLIGHTS_QUERY, FOLDS_QUERY, LOCALS_QUERY] {
        assert!(Query::new(&Language::from(LANGUAGE), query).unwrap().pattern_count() > 0);
    }
}
