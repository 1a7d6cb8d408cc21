//! The tree of a whole file, and how it follows an edit.
//!
//! Tree-sitter rebuilds a file's list of statements at every reparse, so it is only shown a [`Window`] around the edit.
//! A window starts and ends at a [`Seam`], where the parser is in the same state as at the start of a file.

use std::sync::Arc;

use tree_sitter_while::{Dialect, Survey};

use super::split::{Split, top_level};
use super::window::Window;
use super::{Entry, Kind, Tree};
use crate::{Span, TextEdit};

/// New text is parsed about so many bytes at a time, which bounds the size of tree-sitter's trees.
const WINDOW_BYTES: usize = 8 << 10;
/// A window with no seam in it grows by this factor.
const GROWTH: usize = 4;

#[derive(Debug)]
pub(crate) struct Parse {
    text: Arc<str>,
    survey: Survey,
    entries: Split,
    /// The longest of the last parse. It spares parsing a long statement afresh at each edit inside it.
    window: Window,
}

/// The start of a line that begins with a top-level statement or procedure.
///
/// The tree before a seam depends on nothing past the seam's line. The tree after it depends on the text before it only
/// through the kind of its first token.
#[derive(Clone, Copy)]
struct Seam {
    offset: usize,
    /// The index of the statement.
    entry: usize,
    first_token: Kind,
}

impl Seam {
    const FILE_START: Seam = Seam { offset: 0, entry: 1, first_token: Kind::File };

    fn before(entries: &[Entry], entry: usize, text: &str) -> Option<Seam> {
        let before = text[..entries[entry].span.start as usize].trim_end_matches([' ', '\t']);
        if entries[entry].kind.is_token() || !before.ends_with(['\r', '\n']) {
            return None;
        }
        let first_token =
            entries[entry..].iter().map(|entry| entry.kind).find(|&kind| kind.is_token() || kind == Kind::Procedure)?;
        Some(Seam { offset: before.len(), entry, first_token })
    }
}

/// The end of the line that holds `offset`.
fn line_end(text: &str, offset: usize) -> usize {
    let rest = text.as_bytes().get(offset..).unwrap_or_default();
    memchr::memchr2(b'\n', b'\r', rest).map_or(text.len(), |at| offset + at + 1)
}

impl Parse {
    pub fn new(text: Arc<str>) -> Parse {
        Parse::afresh(Survey::new(&text), text, WINDOW_BYTES)
    }

    fn afresh(survey: Survey, text: Arc<str>, window_bytes: usize) -> Parse {
        let mut splice = Splice { text: &text, dialect: survey.dialect(), window_bytes, entries: Split::new() };
        let (window, _) = splice.parse(0, window_bytes, None, |_| None);
        Parse { entries: splice.entries.finish(), text, survey, window }
    }

    /// Equal to [`Parse::new`] of the new text.
    pub fn edited(&self, text: Arc<str>) -> Parse {
        let edit = TextEdit::between(&self.text, &text);
        let removed = edit.span.range();
        let inserted = edit.text.len();
        let survey = self.survey.edited(&text, removed.clone(), inserted);
        if survey.dialect() != self.survey.dialect() {
            return Parse::afresh(survey, text, WINDOW_BYTES);
        }

        let items: Vec<usize> = top_level(&self.entries.main).collect();
        let (earlier, later) =
            items.split_at(items.partition_point(|&item| self.entries.main[item].span.start < edit.span.start));
        let seam = |&item: &usize| Seam::before(&self.entries.main, item, &self.text);
        let first = (earlier.iter().rev().filter_map(seam))
            .find(|seam| line_end(&self.text, seam.offset) <= removed.start)
            .unwrap_or(Seam::FILE_START);
        let mut old_seams = (later.iter().filter_map(seam))
            .filter(|seam| seam.offset >= removed.end)
            .map(|seam| Seam { offset: seam.offset - removed.len() + inserted, ..seam })
            .peekable();

        let mut entries = Split::new();
        entries.main.reserve(self.entries.main.len());
        entries.add_from(&self.entries, 1..first.entry, 0, 0);
        let mut splice = Splice { text: &text, dialect: survey.dialect(), window_bytes: WINDOW_BYTES, entries };
        let end = old_seams.peek().map_or(text.len(), |next| next.offset);
        let (window, rest) = splice.parse(first.offset, end, Some(&self.window), |new| {
            while old_seams.next_if(|old| old.offset < new.offset).is_some() {}
            old_seams.next_if(|old| old.offset == new.offset && old.first_token == new.first_token)
        });
        if let Some(rest) = rest {
            let from = edit.span.end;
            let to = edit.span.start + inserted as u32;
            splice.entries.add_from(&self.entries, rest.entry..self.entries.main.len(), from, to);
        }
        Parse { entries: splice.entries.finish(), text, survey, window }
    }

    pub fn dialect(&self) -> Dialect {
        self.survey.dialect()
    }

    pub fn whole_tree(&self) -> Tree<'_> {
        Tree { text: self.text[..].into(), entries: self.entries.joined(|_| true).into() }
    }

    /// With the procedures as leaves.
    pub fn main_tree(&self) -> Tree<'_> {
        Tree { text: self.text[..].into(), entries: self.entries.main[..].into() }
    }

    /// With all procedures as leaves but the one at `position`.
    pub fn main_tree_with(&self, position: usize) -> Tree<'_> {
        Tree { text: self.text[..].into(), entries: self.entries.joined(|other| other == position).into() }
    }

    /// Each with its span in the file, in text order.
    pub fn procedures(&self) -> impl Iterator<Item = (Span, Tree<'_>)> {
        let leaves = self.entries.main.iter().filter(|entry| entry.kind == Kind::Procedure);
        leaves.zip(&self.entries.procedures).map(|(leaf, entries)| {
            (leaf.span, Tree { text: self.text[leaf.span.start as usize..].into(), entries: entries[..].into() })
        })
    }

    /// How many procedures at the start, and how many of the others at the end, were taken over from `old`.
    pub fn kept_procedures(&self, old: &Parse) -> (usize, usize) {
        let (new, old) = (&self.entries.procedures, &old.entries.procedures);
        let leading = new.iter().zip(old).take_while(|(new, old)| Arc::ptr_eq(new, old)).count();
        let from_end = new[leading..].iter().rev().zip(old[leading..].iter().rev());
        (leading, from_end.take_while(|(new, old)| Arc::ptr_eq(new, old)).count())
    }
}

/// The entries of a file, as they are put together.
struct Splice<'a> {
    text: &'a Arc<str>,
    dialect: Dialect,
    window_bytes: usize,
    entries: Split,
}

impl Splice<'_> {
    /// Adds the entries from the seam at `start` on, first trying a window up to the line of `end`. It stops at a seam for
    /// which `old_seam` has a counterpart. Returns the longest window, and that counterpart.
    fn parse(
        &mut self,
        mut start: usize,
        mut end: usize,
        old: Option<&Window>,
        mut old_seam: impl FnMut(Seam) -> Option<Seam>,
    ) -> (Window, Option<Seam>) {
        let mut longest: Option<Window> = None;
        loop {
            let range = start..line_end(self.text, end);
            let similar =
                longest.as_ref().or(old).filter(|other| other.range.start < range.end && start < other.range.end);
            let window = Window::parse(self.dialect, self.text, range, similar);

            let seams =
                top_level(&window.entries).filter_map(|item| Seam::before(&window.entries, item, window.text()));
            let mut last = Seam::FILE_START;
            let mut rest = None;
            for seam in seams {
                last = seam;
                rest = old_seam(Seam { offset: start + seam.offset, ..seam });
                if rest.is_some() {
                    break;
                }
            }
            let is_whole = rest.is_none() && window.range.end == self.text.len();
            let settled = &window.entries[1..if is_whole { window.entries.len() } else { last.entry }];
            self.entries.add(settled, start as u32);

            start += last.offset;
            end = start + self.window_bytes.max(GROWTH * (window.range.end - start));
            let window = longest.filter(|other| other.range.len() > window.range.len()).unwrap_or(window);
            if is_whole || rest.is_some() {
                return (window, rest);
            }
            longest = Some(window);
        }
    }
}

#[cfg(test)]
mod tests {
    use while_testing::{Rng, edit, program, seeds};

    use super::*;

    /// Follows random edits, and compares each tree with tree-sitter's for the whole text at once.
    fn check_edits(seed: u64, mut text: String) {
        let mut rng = Rng::with_seed(seed);
        let mut parse = Parse::new(text.as_str().into());
        for _ in 0..20 {
            let (range, replacement) = edit(&mut rng, &text);
            text.replace_range(range, &replacement);
            let shared: Arc<str> = text.as_str().into();
            let whole = Window::parse(Dialect::of(&text), &shared, 0..text.len(), None);
            parse = parse.edited(shared.clone());
            assert_eq!(parse.dialect(), Dialect::of(&text), "seed {seed}:\n{text}");
            assert!(parse.entries.joined(|_| true)[1..] == whole.entries[1..], "seed {seed}, after an edit:\n{text}");
            let by_lines = Parse::afresh(Survey::new(&text), shared, rng.usize(1..200));
            assert!(by_lines.entries == parse.entries, "seed {seed}, in small windows:\n{text}");
        }
    }

    #[test]
    fn windows_give_the_tree_of_the_whole_text() {
        for seed in seeds(300) {
            check_edits(seed, program(seed));
        }
    }

    #[test]
    fn so_they_do_in_text_that_is_mostly_mistakes() {
        for seed in seeds(600) {
            let mut rng = Rng::with_seed(seed);
            let piece = |_| edit(&mut rng, "").1 + ["", " ", "\n", "\n "][rng.usize(..4)];
            check_edits(seed, (0..40).map(piece).collect());
        }
    }

    #[test]
    fn so_they_do_in_text_that_is_longer_than_a_window() {
        for seed in seeds(10) {
            let piece = program(seed) + "\n";
            check_edits(seed, piece.repeat(1 + 2 * WINDOW_BYTES / piece.len()));
        }
    }
}
