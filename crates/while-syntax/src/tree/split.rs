//! A file's entries with each procedure set apart, so that an edit need not copy those of the others.

use std::ops::Range;
use std::sync::Arc;

use super::{Entry, Kind};
use crate::Span;

#[derive(Debug, PartialEq)]
pub(super) struct Split {
    /// A procedure is a leaf here, whose span has any trailing comments and `;`. The first entry is the root.
    pub main: Vec<Entry>,
    /// In text order. The spans of each count from its start.
    pub procedures: Vec<Arc<[Entry]>>,
}

impl Split {
    pub fn new() -> Split {
        let root = Entry { kind: Kind::File, is_broken: false, span: Default::default(), size: 1 };
        Split { main: vec![root], procedures: Vec::new() }
    }

    /// Adds top-level nodes whose spans count from `offset`.
    pub fn add(&mut self, entries: &[Entry], offset: u32) {
        let first = self.main.len();
        replace_procedures(entries, &mut self.main, |procedure, main| {
            let root = procedure[0];
            let last = procedure.iter().rfind(|entry| entry.kind.is_token() && entry.kind != Kind::Missing);
            let span = last.map_or(root.span, |last| root.span.cover(last.span));
            main.push(Entry { kind: Kind::Procedure, is_broken: false, span, size: 1 });
            self.procedures.push(procedure.iter().map(|entry| entry.moved(root.span.start, 0)).collect());
        });
        for entry in &mut self.main[first..] {
            *entry = entry.moved(0, offset);
        }
    }

    /// Adds some top-level nodes of `other`, whose text at `from` has moved to `to`.
    pub fn add_from(&mut self, other: &Split, entries: Range<usize>, from: u32, to: u32) {
        let count = |entries: &[Entry]| entries.iter().filter(|entry| entry.kind == Kind::Procedure).count();
        let first = count(&other.main[..entries.start]);
        self.procedures.extend_from_slice(&other.procedures[first..first + count(&other.main[entries.clone()])]);
        self.main.extend(other.main[entries].iter().map(|entry| entry.moved(from, to)));
    }

    /// Completes the root, once all its children have been added.
    pub fn finish(mut self) -> Split {
        let is_content = |entry: &&Entry| {
            entry.kind == Kind::Procedure
                || (entry.kind.is_token() && !matches!(entry.kind, Kind::Missing | Kind::Comment | Kind::Semicolon))
        };
        let end = self.main.iter().rfind(is_content).map_or(0, |last| last.span.end);
        let is_broken = top_level(&self.main).any(|item| self.main[item].is_broken);
        self.main[0] =
            Entry { kind: Kind::File, is_broken, span: Span { start: 0, end }, size: self.main.len() as u32 };
        self
    }

    /// The entries with the procedures in their places, for the positions that are wanted.
    pub fn joined(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<Entry> {
        let mut joined = Vec::new();
        let mut procedures = self.procedures.iter().enumerate();
        replace_procedures(&self.main, &mut joined, |leaf, joined| {
            let (position, entries) = procedures.next().expect("each leaf has its procedure");
            if !is_wanted(position) {
                return joined.push(leaf[0]);
            }
            joined.extend(entries.iter().map(|entry| entry.moved(0, leaf[0].span.start)));
        });
        joined
    }
}

/// The indices of the root's children.
pub(super) fn top_level(entries: &[Entry]) -> impl Iterator<Item = usize> + '_ {
    let within = |index: &usize| *index < entries.len();
    std::iter::successors(Some(1).filter(within), move |&index| {
        Some(index + entries[index].size as usize).filter(within)
    })
}

/// Copies whole nodes to `out`, but lets `replace` write each procedure. Only blocks can hold one, and the scanner bounds
/// their nesting.
fn replace_procedures(entries: &[Entry], out: &mut Vec<Entry>, mut replace: impl FnMut(&[Entry], &mut Vec<Entry>)) {
    fn copy(mut entries: &[Entry], out: &mut Vec<Entry>, replace: &mut impl FnMut(&[Entry], &mut Vec<Entry>)) {
        while let Some(first) = entries.first() {
            let (node, rest) = entries.split_at(first.size as usize);
            match first.kind {
                Kind::Procedure => replace(node, out),
                Kind::File | Kind::Block | Kind::Numbered => {
                    let at = out.len();
                    out.push(*first);
                    copy(&node[1..], out, replace);
                    out[at].size = (out.len() - at) as u32;
                }
                _ => out.extend_from_slice(node),
            }
            entries = rest;
        }
    }
    copy(entries, out, &mut replace);
}
