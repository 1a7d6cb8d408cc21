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

    /// Adds whole nodes, whose text at `from` is at `to` in the file.
    pub fn add(&mut self, entries: &[Entry], from: u32, to: u32) {
        let first = self.main.len();
        replace_procedures(entries, &mut self.main, |procedure, main| {
            let root = procedure[0];
            let last = procedure.iter().rfind(|entry| entry.kind.is_token() && entry.kind != Kind::Missing);
            let span = last.map_or(root.span, |last| root.span.cover(last.span));
            main.push(Entry { kind: Kind::Procedure, is_broken: false, span, size: 1 });
            self.procedures.push(procedure.iter().map(|entry| entry.moved(root.span.start, 0)).collect());
        });
        for entry in &mut self.main[first..] {
            *entry = entry.moved(from, to);
        }
    }

    /// Adds some entries of `other`, whose text at `from` has moved to `to`.
    pub fn add_from(&mut self, other: &Split, entries: Range<usize>, from: u32, to: u32) {
        self.procedures.extend_from_slice(other.procedures_in(entries.clone()));
        self.main.extend(other.main[entries].iter().map(|entry| entry.moved(from, to)));
    }

    fn procedures_in(&self, entries: Range<usize>) -> &[Arc<[Entry]>] {
        if self.procedures.is_empty() {
            return &[];
        }
        let count = |entries: &[Entry]| entries.iter().filter(|entry| entry.kind == Kind::Procedure).count();
        &self.procedures[count(&self.main[..entries.start])..][..count(&self.main[entries])]
    }

    /// Completes a block whose text ends at `end`, once all its children have been added.
    pub fn close(&mut self, block: usize, end: u32) {
        self.main[block].size = (self.main.len() - block) as u32;
        self.main[block].span.end = end;
        let is_broken = children(&self.main, block).any(|child| self.main[child].is_broken)
            || self.procedures_in(block..self.main.len()).iter().any(|procedure| procedure[0].is_broken);
        self.main[block].is_broken = is_broken;
    }

    /// Completes the root, once all its children have been added.
    pub fn finish(mut self) -> Split {
        let is_content = |entry: &&Entry| {
            entry.kind == Kind::Procedure
                || (entry.kind.is_token() && !matches!(entry.kind, Kind::Missing | Kind::Comment | Kind::Semicolon))
        };
        let end = self.main.iter().rfind(is_content).map_or(0, |last| last.span.end);
        self.main[0] = Entry { span: Span { start: 0, end }, size: self.main.len() as u32, ..self.main[0] };
        let is_broken = children(&self.main, 0).any(|item| self.main[item].is_broken);
        self.main[0].is_broken = is_broken;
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

/// The index after the last descendant of a node.
pub(super) fn end_of(entries: &[Entry], node: usize) -> usize {
    node + entries[node].size as usize
}

pub(super) fn children(entries: &[Entry], parent: usize) -> impl Iterator<Item = usize> + '_ {
    let within = move |index: &usize| *index < end_of(entries, parent);
    std::iter::successors(Some(parent + 1).filter(within), move |&index| Some(end_of(entries, index)).filter(within))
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
