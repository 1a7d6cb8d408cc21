//! The syntax tree, as a flat copy of tree-sitter's. It is cheap to walk and to splice, and its spans leave out trailing
//! comments and `;`.

mod kind;
mod parse;
mod window;

pub(crate) use kind::Kind;
pub(crate) use parse::Parse;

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

/// A whole file, or one procedure of it.
pub(crate) struct Tree<'t> {
    /// Of the whole file.
    text: &'t str,
    entries: &'t [Entry],
    /// The offset that the spans of its nodes count from.
    base: u32,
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
        self.entry().moved(self.tree.base, 0).span
    }

    /// The span with any trailing comments and `;`.
    pub(crate) fn extent(self) -> Span {
        let mut inside = (self.index..self.end()).rev().map(|index| Node { index, ..self });
        let last = inside.find(|node| node.kind().is_token() && node.kind() != Kind::Missing);
        last.map_or(self.span(), |last| self.span().cover(last.span()))
    }

    /// This node as a tree of its own, whose spans count from its start.
    pub(crate) fn subtree(self) -> Tree<'t> {
        let entries = &self.tree.entries[self.index as usize..self.end() as usize];
        Tree { text: self.tree.text, entries, base: self.entry().span.start }
    }

    pub(crate) fn is_broken(self) -> bool {
        self.entry().is_broken
    }

    pub(crate) fn text(self) -> &'t str {
        &self.tree.text[self.entry().span.range()]
    }

    /// Whether only white space follows on its line.
    pub(crate) fn ends_line(self) -> bool {
        self.tree.text[self.entry().span.end as usize..].trim_start_matches([' ', '\t']).starts_with(['\r', '\n'])
    }

    pub(crate) fn is_keyword(self, word: &str) -> bool {
        self.kind() == Kind::Keyword && self.text() == word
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

    /// This node and all below it, in preorder.
    pub(crate) fn descendants(self) -> impl Iterator<Item = Node<'t>> {
        (self.index..self.end()).map(move |index| Node { index, ..self })
    }

    /// As [`Node::descendants`], but without the procedures below it.
    pub(crate) fn own_descendants(self) -> impl Iterator<Item = Node<'t>> {
        let mut next = self.index;
        let end = self.end();
        std::iter::from_fn(move || {
            while next < end {
                let node = Node { index: next, ..self };
                if node.kind() != Kind::Procedure || next == self.index {
                    next += 1;
                    return Some(node);
                }
                next = node.end();
            }
            None
        })
    }

    pub(crate) fn own_tokens(self) -> impl Iterator<Item = Node<'t>> {
        self.own_descendants().filter(|node| node.kind().is_token())
    }

    /// The procedures below it. They stand among the statements of the file, or of blocks.
    pub(crate) fn procedures(self) -> impl Iterator<Item = Node<'t>> {
        let mut next = self.index + 1;
        std::iter::from_fn(move || {
            while next < self.end() {
                let node = Node { index: next, ..self };
                next = if matches!(node.kind(), Kind::Block | Kind::Numbered) { next + 1 } else { node.end() };
                if node.kind() == Kind::Procedure {
                    return Some(node);
                }
            }
            None
        })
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
        self.own_descendants().filter(|&node| counts(node)).find(|node| {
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
