//! Runs tree-sitter on a stretch of the text, and copies its tree into entries.

use std::ops::Range;

use rustc_hash::FxHashMap;
use tree_sitter::{InputEdit, Point};
use tree_sitter_while::Dialect;

use super::{Entry, Kind};
use crate::{Span, TextEdit};

/// Some lines of a file, parsed as if they were all of it.
#[derive(Debug)]
pub(super) struct Window {
    /// The lines, after the words that open the blocks around them.
    text: String,
    pub range: Range<usize>,
    tree: tree_sitter::Tree,
    /// Their spans count from the start of `text`.
    pub entries: Vec<Entry>,
    /// The index of each compound statement, by the id of its keyword. That id is unique for as long as `tree` lives.
    compound_statements: FxHashMap<usize, usize>,
}

impl Window {
    /// Reuses what it has in common with `old`, which must be of the same dialect.
    pub fn parse(dialect: Dialect, opening: &str, file: &str, range: Range<usize>, old: Option<&Window>) -> Window {
        let text = [opening, &file[range.clone()]].concat();
        let tree = dialect.parse(&text, old.map(|old| old.edited_tree(&text)).as_ref());
        debug_assert!(!tree.root_node().has_error(), "the grammar is not total on {text:?}");
        let mut copier = Copier { old, ..Copier::default() };
        copier.copy(tree.root_node());
        let Copier { entries, compound_statements, .. } = copier;
        Window { text, range, tree, entries, compound_statements }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    fn edited_tree(&self, new_text: &str) -> tree_sitter::Tree {
        let edit = TextEdit::between(self.text(), new_text);
        let Range { start: start_byte, end: old_end_byte } = edit.span.range();
        let new_end_byte = start_byte + edit.text.len();
        let mut tree = self.tree.clone();
        tree.edit(&InputEdit {
            start_byte,
            old_end_byte,
            new_end_byte,
            start_position: point(self.text(), start_byte),
            old_end_position: point(self.text(), old_end_byte),
            new_end_position: point(new_text, new_end_byte),
        });
        tree
    }

    /// The entries of an unbroken compound statement. Those of a broken one depend on what precedes it.
    fn statement(&self, keyword: usize) -> Option<&[Entry]> {
        let rest = &self.entries[*self.compound_statements.get(&keyword)?..];
        (!rest[0].is_broken).then(|| &rest[..rest[0].size as usize])
    }
}

/// Tree-sitter's rows count LF only, and its columns are bytes.
fn point(text: &str, offset: usize) -> Point {
    let before = &text.as_bytes()[..offset];
    let line_start = memchr::memrchr(b'\n', before).map_or(0, |at| at + 1);
    Point::new(memchr::memchr_iter(b'\n', before).count(), offset - line_start)
}

#[derive(Default)]
struct Copier<'a> {
    /// A statement that tree-sitter has reused is taken from here, which is far quicker than walking it.
    old: Option<&'a Window>,
    entries: Vec<Entry>,
    compound_statements: FxHashMap<usize, usize>,
    last_token_end: u32,
    /// The same, but for `;`.
    last_content_end: u32,
}

impl Copier<'_> {
    /// It keeps its own stack, as an expression may be nested too deeply for recursion.
    fn copy(&mut self, root: tree_sitter::Node<'_>) {
        let mut cursor = root.walk();
        let mut open = Vec::new();
        loop {
            let mut finished = self.entries.len();
            if self.enter(&mut cursor) {
                open.push(finished);
                continue;
            }
            self.pass_tokens(finished);
            loop {
                let Some(&parent) = open.last() else { return };
                self.entries[parent].is_broken |= self.entries[finished].is_broken;
                if cursor.goto_next_sibling() {
                    break;
                }
                cursor.goto_parent();
                open.pop();
                self.close(parent);
                finished = parent;
            }
        }
    }

    /// Adds the node at the cursor. If its children are still to be copied, moves to the first and says so.
    fn enter(&mut self, cursor: &mut tree_sitter::TreeCursor<'_>) -> bool {
        let node = cursor.node();
        let kind = Kind::of(node);
        let is_broken = matches!(kind, Kind::Missing | Kind::Junk | Kind::TooDeep);
        let has_text = kind.is_token() && kind != Kind::Missing;
        let span = if has_text { Span::new(node.start_byte(), node.end_byte()) } else { Span::at(self.last_token_end) };
        let has_children = !kind.is_token() && cursor.goto_first_child();
        if has_children && matches!(kind, Kind::If | Kind::While | Kind::For | Kind::Repeat | Kind::Procedure) {
            let keyword = cursor.node().id();
            self.compound_statements.insert(keyword, self.entries.len());
            if let Some(reused) = self.old.and_then(|old| old.statement(keyword)) {
                let from = reused[0].span.start;
                let to = node.start_byte() as u32;
                self.entries.extend(reused.iter().map(|entry| entry.moved(from, to)));
                cursor.goto_parent();
                return false;
            }
        }
        self.entries.push(Entry { kind, is_broken, span, size: 1 });
        has_children
    }

    fn pass_tokens(&mut self, first: usize) {
        for entry in &self.entries[first..] {
            if entry.kind.is_token() && !matches!(entry.kind, Kind::Missing | Kind::Comment) {
                self.last_token_end = entry.span.end;
                if entry.kind != Kind::Semicolon {
                    self.last_content_end = entry.span.end;
                }
            }
        }
    }

    fn close(&mut self, parent: usize) {
        let first = self.entries[parent + 1..].iter().find(|entry| entry.kind != Kind::Comment);
        let start = first.map_or(self.last_content_end, |first| first.span.start);
        self.entries[parent].span = Span { start, end: self.last_content_end.max(start) };
        self.entries[parent].size = (self.entries.len() - parent) as u32;
    }
}
