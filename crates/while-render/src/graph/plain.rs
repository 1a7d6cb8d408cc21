//! Pictures of graphs that are not made of blocks.

use while_syntax::{Body, Label, UnitId};

use super::{Link, NOTE_WIDTH, Node, Picture};
use crate::Place;
use crate::table::wrap;

#[derive(Clone, Debug, Default)]
pub struct PlainNode {
    pub title: String,
    /// Text under the title.
    pub note: Option<String>,
    /// What a click on it leads to.
    pub label: Option<Label>,
    pub is_marked: bool,
}

impl Picture {
    /// An edge is its source, its target, and whether it is dashed. The picture is for drawing, and not for JSON.
    pub fn plain(nodes: Vec<PlainNode>, edges: impl IntoIterator<Item = (usize, usize, bool)>) -> Picture {
        let node = |PlainNode { title, note, label, is_marked }| Node {
            unit: UnitId(0),
            block: Body::ENTRY,
            place: label.map(|label| Place { label, procedure: None, line: 0, block: String::new() }),
            title: title.replace(char::is_control, " "),
            labels: Vec::new(),
            is_test: false,
            is_marked,
            facts: None,
            dominance: None,
            register: None,
            notes: note.map(|note| wrap(&note.replace(char::is_control, " "), NOTE_WIDTH)).unwrap_or_default(),
            reserved: (0, 0),
        };
        let edge = |(from, to, is_dashed)| (from, to, if is_dashed { Link::Call } else { Link::Next });
        Picture {
            nodes: nodes.into_iter().map(node).collect(),
            edges: edges.into_iter().map(edge).collect(),
            flow: None,
        }
    }
}
