//! A rewritten text as small edits, which leave the editor's cursors, marks and folds where they are.

use std::ops::Range;
use std::time::{Duration, Instant};

use itertools::Itertools;
use similar::{Algorithm, DiffOp};
use while_syntax::{Span, TextEdit};

/// After this long the edits get coarser. They stay right.
const PATIENCE: Duration = Duration::from_secs(2);

/// For a text whose words stay, while the space between them changes.
pub fn by_word(old: &str, new: &str) -> Vec<TextEdit> {
    around_common(old, new, |text| {
        let is_word = |piece: &Range<usize>| text[piece.clone()].starts_with(char::is_alphanumeric);
        let marks = text.char_indices().filter(|(_, c)| !c.is_whitespace()).map(|(at, c)| at..at + c.len_utf8());
        let words = marks.coalesce(|a, b| {
            if a.end == b.start && is_word(&a) && is_word(&b) { Ok(a.start..b.end) } else { Err((a, b)) }
        });
        words.collect()
    })
}

/// For a text in which whole statements come and go.
pub fn by_line(old: &str, new: &str) -> Vec<TextEdit> {
    around_common(old, new, |text| {
        let lines = text.split(['\r', '\n']).scan(0, |next, line| {
            let start = std::mem::replace(next, *next + line.len() + 1);
            Some(start..start + line.len())
        });
        lines.filter(|line| !line.is_empty()).collect()
    })
}

/// Keeps the pieces that both texts have, and makes one edit in each gap between them that differs.
fn around_common(old: &str, new: &str, split: fn(&str) -> Vec<Range<usize>>) -> Vec<TextEdit> {
    let (old_pieces, new_pieces) = (split(old), split(new));
    let [old_texts, new_texts] = [(old, &old_pieces), (new, &new_pieces)]
        .map(|(text, pieces)| pieces.iter().map(|piece| &text[piece.clone()]).collect_vec());
    // A browser's worker has no such clock. It is ended from outside if it takes too long.
    let deadline = crate::platform::IS_NATIVE.then(|| Instant::now() + PATIENCE);
    let common = similar::capture_diff_slices_deadline(Algorithm::Myers, &old_texts, &new_texts, deadline)
        .into_iter()
        .filter(|operation| matches!(operation, DiffOp::Equal { .. }))
        .flat_map(|equal| equal.old_range().zip(equal.new_range()))
        .map(|(in_old, in_new)| (old_pieces[in_old].clone(), new_pieces[in_new].clone()));
    let anchors = [(0..0, 0..0)].into_iter().chain(common).chain([(old.len()..old.len(), new.len()..new.len())]);
    let edits = anchors.tuple_windows().filter_map(|(before, after)| {
        let start = before.0.end;
        let (old_gap, new_gap) = (&old[start..after.0.start], &new[before.1.end..after.1.start]);
        (old_gap != new_gap).then(|| {
            let TextEdit { span, mut text } = TextEdit::between(old_gap, new_gap);
            let mut end = start + span.end as usize;
            // An editor would take half of a CRLF for a line end of its own.
            if text.ends_with('\r') && old[end..].starts_with('\n') {
                text.push('\n');
                end += 1;
            }
            TextEdit::replace(Span::new(start + span.start as usize, end), text)
        })
    });
    edits.collect()
}

#[cfg(test)]
mod tests {
    use while_syntax::apply_edits;
    use while_testing::{Rng, edit, program, seeds};

    use super::*;

    #[test]
    fn the_edits_give_the_new_text() {
        for seed in seeds(200) {
            let mut rng = Rng::with_seed(seed);
            let old = program(seed);
            let mut new = old.clone();
            for _ in 0..5 {
                let (span, replacement) = edit(&mut rng, &new);
                new.replace_range(span, &replacement);
            }
            for edits in [by_word(&old, &new), by_line(&old, &new)] {
                assert_eq!(apply_edits(&old, &edits), new, "seed {seed}");
                assert!(edits.iter().tuple_windows().all(|(a, b)| a.span.end < b.span.start), "seed {seed}");
            }
        }
    }

    #[test]
    fn a_line_end_is_replaced_whole() {
        assert_eq!(by_word("a\nb", "a\r\nb"), [TextEdit::replace(Span::new(1, 2), "\r\n")]);
        assert_eq!(by_line("a\r\nb", "a\nb"), [TextEdit::replace(Span::new(1, 3), "\n")]);
    }
}
