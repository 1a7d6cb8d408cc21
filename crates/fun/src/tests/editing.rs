//! The parser, the printer, the formatter and the editor's features, on random programs and random edits.

use base::{MarkupKind, Settings, Span, apply_edits};
use while_testing::{Rng, assert_checked};

use super::analyse;
use super::generate::programs;
use crate::Analysis;
use crate::syntax::Expr;

/// The term, with `None` for a file that has none.
fn shape(program: &Analysis) -> Option<Vec<&Expr>> {
    Some(program.term()?.nodes.iter().map(|node| &node.expr).collect())
}

#[test]
fn a_printed_term_reads_as_itself() {
    for (seed, program) in programs() {
        let term = program.term().unwrap();
        let printed = term.show(term.root(), usize::MAX);
        assert_eq!(shape(&analyse(&printed)), shape(program), "seed {seed}\n{printed}");
    }
}

#[test]
fn formatting_keeps_the_term_and_then_changes_nothing() {
    const GAPS: &[&str] = &[" ", " ", " ", "  ", "\n", "\n\n\n   ", " // c\n", " (* c\n d *) ", "\n\t-- c\n", " --\n"];
    for (seed, program) in programs().iter().take(100) {
        let mut rng = Rng::with_seed(*seed);
        let spread: String = program.text().split(' ').flat_map(|word| [word, GAPS[rng.usize(..GAPS.len())]]).collect();
        let spread = spread.replace('\n', ["\n", "\r\n", "\r"][rng.usize(..3)]);
        let formatted = analyse(&analyse(&spread).formatted("  ").unwrap());
        assert_eq!(shape(&formatted), shape(program), "seed {seed}");
        assert_eq!(formatted.formatted("  ").unwrap(), formatted.text(), "seed {seed}");
    }
}

#[test]
fn an_edited_file_is_read_as_a_new_one_and_every_error_names_its_cause() {
    const PIECES: &str =
        "||| |\n|\r|(|)|[|]|]3|²|,|;|x|1|-|=|=>| let | in | fn | fun |\\| if | else | or | of |Cons|/*|-- |é|😀";
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let (mut broken, mut whole) = (0, 0);
    for (seed, program) in programs() {
        let mut rng = Rng::with_seed(*seed);
        for _ in 0..5 {
            let mut text = program.text().to_owned();
            let start = rng.usize(..text.len());
            text.replace_range(start..text.len().min(start + rng.usize(..3)), pieces[rng.usize(..pieces.len())]);
            let (edited, fresh) = (program.edited(text.as_str(), &Settings::default()), analyse(&text));
            assert_eq!(edited.file.tree.entries, fresh.file.tree.entries, "seed {seed}\n{text}");
            let diagnostics = edited.diagnostics();
            assert!(diagnostics.iter().all(|found| text.get(found.span.range()).is_some()), "seed {seed}\n{text}");
            assert!(
                diagnostics.iter().all(|found| found.message != "this is not a FUN expression"),
                "seed {seed}\n{text}"
            );
            assert!(edited.highlights().is_sorted_by(|a, b| a.span.end <= b.span.start), "seed {seed}\n{text}");

            let offset = text.floor_char_boundary(rng.usize(..=text.len())) as u32;
            let mut spans =
                [edited.definitions(offset), edited.implementations(offset), edited.spans_around(offset)].concat();
            spans.extend(edited.hover(offset, MarkupKind::Markdown).map(|hover| hover.span));
            for symbol in edited.callables_at(offset).into_iter().chain(edited.symbols()) {
                assert!(symbol.span.contains(symbol.name_span), "seed {seed}\n{text}");
                spans.extend(
                    edited.incoming_calls(Some(symbol.name_span.start)).into_iter().flat_map(|group| group.calls),
                );
            }
            assert!(spans.iter().all(|span: &Span| text.get(span.range()).is_some()), "seed {seed}\n{text}");
            *if edited.term().is_some() { &mut whole } else { &mut broken } += 1;
        }
    }
    assert_checked("edits that break the syntax", broken, 500);
    assert_checked("edits that keep it", whole, 100);
}

#[test]
fn a_name_that_is_new_can_replace_any_other() {
    for (seed, program) in programs().iter().take(100) {
        let term = program.term().unwrap();
        let variable = &term.variables[Rng::with_seed(*seed).usize(..term.variables.len())];
        let renamed = analyse(&apply_edits(program.text(), &program.rename(variable.span.start, "new").unwrap()));
        assert!(renamed.text().contains("new") && shape(&renamed) == shape(program), "seed {seed}");
    }
}

#[test]
fn the_queries_fit_the_grammar() {
    for query in [tree_sitter_fun::HIGHLIGHTS_QUERY, tree_sitter_fun::FOLDS_QUERY] {
        assert!(tree_sitter::Query::new(&tree_sitter_fun::LANGUAGE.into(), query).unwrap().pattern_count() > 0);
    }
}
