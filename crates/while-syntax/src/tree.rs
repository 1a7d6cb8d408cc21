//! A flat copy of a tree-sitter tree. It is cheap to walk, and its spans leave out trailing comments and `;`.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use tree_sitter::Language;

use crate::Span;

macro_rules! kinds {
    ($($kind:ident = $($name:literal)|+,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Kind { $($kind,)* }

        impl Kind {
            fn named(name: &str) -> Kind {
                match name {
                    $($($name)|+ => Kind::$kind,)*
                    _ => Kind::Junk,
                }
            }
        }
    };
}

kinds! {
    File = "source_file", Procedure = "procedure", Parameters = "parameters", Parameter = "parameter",
    Body = "body", Block = "block", If = "if_statement", While = "while_statement", For = "for_statement",
    Repeat = "repeat_statement", Numbered = "numbered", Labelled = "labelled", LabelledTest = "labelled_test",
    Assignment = "assignment", Input = "input", Read = "read_statement", Write = "write_statement",
    Assert = "assert_statement", Assume = "assume_statement", Skip = "skip_statement", Break = "break_statement",
    Continue = "continue_statement", Halt = "halt_statement", Goto = "goto_statement",
    ConditionalJump = "conditional_jump", Call = "call_statement", Arguments = "arguments",
    Declaration = "declaration", Declarator = "declarator",
    Element = "element", Index = "index", Length = "length_expression", CallExpression = "call_expression",
    Parenthesized = "parenthesized", Unary = "unary_expression", Binary = "binary_expression",
    Identifier = "identifier", Number = "number", Boolean = "boolean", String = "string", Label = "label", Type = "type",
    Comment = "comment", Missing = "missing", Junk = "junk", TooDeep = "too_deep",
    Open = "(" | "{" | "[", Close = ")" | "}" | "]", Comma = ",", Semicolon = ";", Colon = ":", Question = "?",
    AssignSign = "assignment_operator", CompoundSign = "compound_operator", Or = "or_operator", And = "and_operator",
    Not = "not_operator", Comparison = "comparison_operator", Sign = "sign_operator", Product = "product_operator",
    ClosingWord = "closing_word",
    Keyword = "if" | "then" | "else" | "while" | "do" | "for" | "to" | "downto" | "repeat" | "until" | "begin"
        | "program" | "proc" | "is" | "call" | "val" | "res" | "skip" | "break" | "continue" | "goto" | "halt" | "read"
        | "write" | "assert" | "assume" | "array" | "int" | "var" | "secrecy" | "length",
}

impl Kind {
    /// Kinds are listed with the inner nodes first.
    pub(crate) fn is_token(self) -> bool {
        self as u8 >= Kind::Identifier as u8
    }
}

static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| {
    let language = Language::from(tree_sitter_while::LANGUAGE);
    (0..language.node_kind_count() as u16).map(|id| Kind::named(language.node_kind_for_id(id).unwrap_or(""))).collect()
});

#[derive(Clone, Copy, Debug)]
struct Entry {
    kind: Kind,
    /// This node or one inside it is `missing` or `junk`.
    is_broken: bool,
    span: Span,
    /// The index after the last descendant.
    end: u32,
}

/// Nodes in preorder, with spans that count from the start of `text`.
pub(crate) struct Tree<'t> {
    text: &'t str,
    nodes: FlatNodes,
}

/// A copy without its text. The next copy takes from it the compound statements that tree-sitter has reused, which is
/// far quicker than walking them.
#[derive(Debug, Default)]
pub(crate) struct FlatNodes {
    entries: Vec<Entry>,
    /// By the id of their keyword, which is unique to a statement for as long as its tree-sitter tree lives.
    compound_statements: FxHashMap<usize, usize>,
}

impl FlatNodes {
    /// The entries of a statement, as they would be at this index and offset.
    fn moved(&self, keyword: usize, index: usize, start: u32) -> Option<impl Iterator<Item = Entry>> {
        let first = *self.compound_statements.get(&keyword)?;
        let entries = &self.entries[first..self.entries[first].end as usize];
        let shift = move |offset: u32| offset - entries[0].span.start + start;
        let is_plain = !entries[0].is_broken && entries.iter().all(|entry| entry.kind != Kind::Procedure);
        is_plain.then(|| {
            entries.iter().map(move |entry| Entry {
                span: Span { start: shift(entry.span.start), end: shift(entry.span.end) },
                end: entry.end - first as u32 + index as u32,
                ..*entry
            })
        })
    }
}

impl<'t> Tree<'t> {
    /// Copies `root`, whose text starts at `base`. `enter` is asked about each procedure below it; one that it
    /// declines is left without children. The tree that `old` was copied from must still be alive.
    pub(crate) fn copy<'n>(
        root: tree_sitter::Node<'n>,
        text: &'t str,
        base: usize,
        old: Option<&FlatNodes>,
        mut enter: impl FnMut(tree_sitter::Node<'n>) -> bool,
    ) -> Tree<'t> {
        let (mut cursor, mut entries, mut open) = (root.walk(), Vec::<Entry>::new(), Vec::<usize>::new());
        let (mut last_token_end, mut last_content_end) = (0, 0);
        let mut compound_statements = FxHashMap::default();
        loop {
            let node = cursor.node();
            let kind = KINDS.get(usize::from(node.kind_id())).copied().unwrap_or(Kind::Junk);
            let start = (node.start_byte() - base) as u32;
            let is_broken = matches!(kind, Kind::Missing | Kind::Junk | Kind::TooDeep);
            let mut entry = Entry { kind, is_broken, span: Span::at(start), end: entries.len() as u32 + 1 };
            let is_leaf = kind.is_token() || (kind == Kind::Procedure && !open.is_empty() && !enter(node));
            let mut finished = entries.len();
            if !is_leaf && cursor.goto_first_child() {
                let is_compound = matches!(kind, Kind::If | Kind::While | Kind::For | Kind::Repeat);
                let keyword = is_compound.then(|| cursor.node().id());
                compound_statements.extend(keyword.map(|keyword| (keyword, finished)));
                let Some(reused) = old.zip(keyword).and_then(|(old, keyword)| old.moved(keyword, finished, start))
                else {
                    open.push(finished);
                    entries.push(entry);
                    continue;
                };
                cursor.goto_parent();
                entries.extend(reused);
            } else {
                entry.span = if is_leaf && kind != Kind::Missing {
                    Span { start, end: (node.end_byte() - base) as u32 }
                } else {
                    Span::at(last_token_end)
                };
                entries.push(entry);
            }
            let is_text = |entry: &&Entry| {
                (entry.kind.is_token() || (is_leaf && entry.kind == Kind::Procedure))
                    && !matches!(entry.kind, Kind::Missing | Kind::Comment)
            };
            for token in entries[finished..].iter().filter(is_text) {
                last_token_end = token.span.end;
                if token.kind != Kind::Semicolon {
                    last_content_end = token.span.end;
                }
            }

            loop {
                let Some(&parent) = open.last() else {
                    return Tree { text: &text[base..], nodes: FlatNodes { entries, compound_statements } };
                };
                entries[parent].is_broken |= entries[finished].is_broken;
                if cursor.goto_next_sibling() {
                    break;
                }
                cursor.goto_parent();
                open.pop();
                let first = entries[parent + 1..].iter().find(|entry| entry.kind != Kind::Comment);
                let start = first.map_or(last_content_end, |first| first.span.start);
                entries[parent].span = Span { start, end: last_content_end.max(start) };
                entries[parent].end = entries.len() as u32;
                finished = parent;
            }
        }
    }

    pub(crate) fn into_nodes(self) -> FlatNodes {
        self.nodes
    }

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
        &self.tree.nodes.entries[self.index as usize]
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
        self.tree.text[self.span().end as usize..].trim_start_matches([' ', '\t']).starts_with(['\r', '\n'])
    }

    pub(crate) fn is_keyword(self, word: &str) -> bool {
        self.kind() == Kind::Keyword && self.text() == word
    }

    pub(crate) fn children_and_comments(self) -> impl Iterator<Item = Node<'t>> + Clone {
        let at = move |index| (index < self.entry().end).then_some(Node { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.entry().end))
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
        (self.index..self.entry().end).map(move |index| Node { index, ..self })
    }

    pub(crate) fn tokens(self) -> impl Iterator<Item = Node<'t>> {
        self.descendants().filter(|node| node.kind().is_token())
    }

    pub(crate) fn previous_token(self) -> Option<Node<'t>> {
        let earlier = (0..self.index).rev().map(|index| Node { index, ..self });
        earlier.into_iter().find(|node| node.kind().is_token() && !matches!(node.kind(), Kind::Comment | Kind::Missing))
    }

    /// The first node at which more than `limit` of the nodes that `counts` are inside one another.
    pub(crate) fn first_deeper_than(self, limit: usize, counts: impl Fn(Node<'t>) -> bool) -> Option<Node<'t>> {
        let mut ends: Vec<u32> = Vec::new();
        self.descendants().filter(|&node| counts(node)).find(|node| {
            while ends.pop_if(|end| *end <= node.index).is_some() {}
            ends.push(node.entry().end);
            ends.len() > limit
        })
    }

    /// For a block: whether it is the body of a construct, rather than a statement among others.
    pub(crate) fn starts_body(self) -> bool {
        let mut earlier = self.tree.nodes.entries[..self.index as usize].iter().rev();
        let previous = earlier.find(|entry| entry.kind != Kind::Comment);
        previous.is_some_and(|entry| entry.kind == Kind::Body && entry.end > self.index)
    }
}
