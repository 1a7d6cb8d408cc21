//! The syntax tree, as a flat copy of tree-sitter's. It is cheap to walk and to splice, and its spans leave out trailing
//! comments and `;`.

mod kind;
mod parse;
mod seam;
mod split;
mod window;

pub(crate) use kind::Kind;
pub(crate) use parse::Parse;
pub(crate) use seam::line_end;

use std::borrow::Cow;

use crate::Span;

/// One node. A tree is its nodes in preorder.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Entry {
    kind: Kind,
    /// This node or one inside it is `missing` or `junk`.
    is_broken: bool,
    span: Span,
    /// How many entries it takes, with its descendants.
    size: u32,
}

impl Entry {
    /// The same entry, after the text at `from` has moved to `to`.
    fn moved(self, from: u32, to: u32) -> Entry {
        Entry { span: Span { start: self.span.start - from + to, end: self.span.end - from + to }, ..self }
    }
}

/// A whole file, one procedure, or a file with its procedures as leaves.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tree<'t> {
    /// What the spans count from.
    text: Cow<'t, str>,
    entries: Cow<'t, [Entry]>,
}

impl Tree<'_> {
    pub(crate) fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node<'t> {
    tree: &'t Tree<'t>,
    index: u32,
}

impl<'t> Node<'t> {
    fn entry(self) -> &'t Entry {
        &self.tree.entries[self.index as usize]
    }

    /// The index after its last descendant.
    fn end(self) -> u32 {
        self.index + self.entry().size
    }

    pub(crate) fn kind(self) -> Kind {
        self.entry().kind
    }

    pub(crate) fn span(self) -> Span {
        self.entry().span
    }

    pub(crate) fn is_broken(self) -> bool {
        self.entry().is_broken
    }

    pub(crate) fn text(self) -> &'t str {
        &self.tree.text[self.span().range()]
    }

    /// Whether only white space follows on its line.
    pub(crate) fn ends_line(self) -> bool {
        self.text_after().starts_with(['\r', '\n'])
    }

    /// The text that follows, without the spaces before it.
    pub(crate) fn text_after(self) -> &'t str {
        self.tree.text[self.span().end as usize..].trim_start_matches([' ', '\t'])
    }

    /// Where [`Node::text_after`] starts.
    pub(crate) fn offset_after(self) -> u32 {
        (self.tree.text.len() - self.text_after().len()) as u32
    }

    /// The part of its line that comes before it.
    pub(crate) fn line_before(self) -> &'t str {
        self.tree.text[..self.span().start as usize].rsplit(['\r', '\n']).next().unwrap_or("")
    }

    pub(crate) fn is_keyword(self, word: &str) -> bool {
        self.kind() == Kind::Keyword && self.is_spelled(word)
    }

    /// Keywords may be in upper case.
    pub(crate) fn is_spelled(self, word: &str) -> bool {
        self.text().eq_ignore_ascii_case(word)
    }

    /// A copy that outlives the tree.
    pub(crate) fn detached(self) -> Tree<'static> {
        let entries = &self.tree.entries[self.index as usize..self.end() as usize];
        let entries = entries.iter().map(|entry| entry.moved(self.span().start, 0)).collect();
        Tree { text: self.text().to_owned().into(), entries }
    }

    /// The children that are no brackets or separators.
    pub(crate) fn parts(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let is_punctuation = |kind| matches!(kind, Kind::Open | Kind::Close | Kind::Comma | Kind::Semicolon);
        self.children().filter(move |child| !is_punctuation(child.kind()))
    }

    pub(crate) fn children_of(self, kind: Kind) -> impl Iterator<Item = Node<'t>> + Clone {
        self.children().filter(move |child| child.kind() == kind)
    }

    /// The expression inside any round brackets.
    pub(crate) fn unbracketed(mut self) -> Node<'t> {
        while self.kind() == Kind::Parenthesized {
            self = self.nth(1);
        }
        self
    }

    /// The children before its body.
    pub(crate) fn header(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.children().take_while(|child| child.kind() != Kind::Body)
    }

    pub(crate) fn has_broken_header(self) -> bool {
        self.is_broken() && self.header().any(Node::is_broken)
    }

    pub(crate) fn children_and_comments(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let at = move |index| (index < self.end()).then_some(Node { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.end()))
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Node<'t>> + Clone {
        self.children_and_comments().filter(|child| child.kind() != Kind::Comment)
    }

    /// For a child that the grammar guarantees.
    pub(crate) fn nth(self, position: usize) -> Node<'t> {
        self.children().nth(position).expect("the grammar gives this node that child")
    }

    pub(crate) fn child(self, kind: Kind) -> Option<Node<'t>> {
        self.children().find(|child| child.kind() == kind)
    }

    pub(crate) fn descendant_count(self) -> usize {
        self.entry().size as usize
    }

    /// This node and all below it, in preorder.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Node<'t>> {
        (self.index..self.end()).map(move |index| Node { index, ..self })
    }

    pub(crate) fn tokens(self) -> impl Iterator<Item = Node<'t>> {
        self.descendants().filter(|node| node.kind().is_token())
    }

    /// The nodes before it in preorder, nearest first.
    fn earlier(self) -> impl Iterator<Item = Node<'t>> {
        (0..self.index).rev().map(move |index| Node { index, ..self })
    }

    pub(crate) fn previous_token(self) -> Option<Node<'t>> {
        self.earlier().find(|node| node.kind().is_token() && !matches!(node.kind(), Kind::Comment | Kind::Missing))
    }

    /// The first node at which more than `limit` of the nodes that `counts` are inside one another.
    pub(crate) fn first_deeper_than(self, limit: usize, counts: impl Fn(Node<'t>) -> bool) -> Option<Node<'t>> {
        let mut ends: Vec<u32> = Vec::new();
        self.descendants().filter(|&node| counts(node)).find(|node| {
            while ends.pop_if(|end| *end <= node.index).is_some() {}
            ends.push(node.end());
            ends.len() > limit
        })
    }

    /// For a block: whether it is the body of a construct, rather than a statement among others.
    pub(crate) fn starts_body(self) -> bool {
        let previous = self.earlier().find(|node| node.kind() != Kind::Comment);
        previous.is_some_and(|node| node.kind() == Kind::Body && node.end() > self.index)
    }
}
