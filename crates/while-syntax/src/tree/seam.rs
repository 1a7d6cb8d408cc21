//! The places at which a file can be cut, so that only the lines between two of them are parsed again.

use super::split::children;
use super::{Entry, Kind};

/// The start of a line that begins with a statement or a procedure, at the top level or directly inside a [`wrapper`].
///
/// The tree before a seam depends on nothing past the seam's line. The tree after it depends on the text before it only
/// through the kind of its first token, and the blocks that are open.
#[derive(Clone, Copy)]
pub(super) struct Seam {
    pub offset: usize,
    /// The index of the statement.
    pub entry: usize,
    pub first_token: Kind,
}

impl Seam {
    pub const FILE_START: Seam = Seam { offset: 0, entry: 1, first_token: Kind::File };

    pub fn before(entries: &[Entry], entry: usize, text: &str) -> Option<Seam> {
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
pub(crate) fn line_end(text: &str, offset: usize) -> usize {
    let rest = text.as_bytes().get(offset..).unwrap_or_default();
    memchr::memchr2(b'\n', b'\r', rest).map_or(text.len(), |at| offset + at + 1)
}

/// The child of `parent` that is the last to start before `offset`, if it is a block that holds most of the rest of the
/// file, as `program ... end` does.
pub(super) fn wrapper(entries: &[Entry], parent: usize, offset: u32, text: &str) -> Option<usize> {
    let earlier = children(entries, parent).take_while(|&child| entries[child].span.start < offset);
    let last = earlier.filter(|&child| !entries[child].kind.is_token()).last()?;
    let Entry { kind, span, .. } = entries[last];
    (kind == Kind::Block && text.len() as u32 - span.end < span.size()).then_some(last)
}

/// Whether the scanner may remember a statement, which no seam after it could then account for. After a `begin ... end`,
/// the `program` around it needs no `end` of its own.
pub(super) fn is_remembered(statement: &Entry) -> bool {
    matches!(statement.kind, Kind::Block | Kind::Numbered)
}
