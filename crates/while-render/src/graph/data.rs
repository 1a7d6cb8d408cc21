//! A picture as JSON, by labels.

use itertools::Itertools;
use serde::Serialize;
use typeset::{Link, json};
use while_analysis::report::Fact;
use while_syntax::Label;

use super::Picture;
use crate::Place;
use crate::json::Json;

impl Picture {
    pub fn json(&self) -> String {
        #[derive(Serialize)]
        struct NodeJson<'a> {
            #[serde(flatten)]
            place: &'a Place,
            #[serde(skip_serializing_if = "<[_]>::is_empty")]
            labels: &'a [Label],
            #[serde(skip_serializing_if = "Option::is_none")]
            idom: Option<Option<Label>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            frontier: Option<&'a [Label]>,
            #[serde(skip_serializing_if = "Option::is_none")]
            entry: Option<Json<'a, Fact>>,
            #[serde(skip_serializing_if = "Option::is_none")]
            exit: Option<Json<'a, Fact>>,
        }
        #[derive(Serialize)]
        struct EdgeJson {
            from: Label,
            to: Label,
            kind: Link,
        }
        #[derive(Serialize)]
        struct Graph<'a> {
            nodes: Vec<NodeJson<'a>>,
            edges: Vec<EdgeJson>,
            #[serde(rename = "final", skip_serializing_if = "Option::is_none")]
            end: Option<Json<'a, Fact>>,
        }
        let nodes = self.nodes.iter().sorted_by_key(|node| node.label()).filter_map(|node| {
            let [entry, exit] = [0, 1].map(|side| node.facts.as_ref().map(|facts| Json(&facts[side])));
            Some(NodeJson {
                place: node.place.as_ref()?,
                labels: &node.labels,
                idom: node.dominance.as_ref().map(|found| found.0),
                frontier: node.dominance.as_ref().map(|found| &found.1[..]),
                entry,
                exit,
            })
        });
        let edges = self.flow.as_ref().unwrap_or(&self.edges).iter().filter_map(|&(from, to, kind)| {
            Some(EdgeJson { from: self.nodes[from].label()?, to: self.nodes[to].label()?, kind })
        });
        let end =
            self.nodes.iter().filter(|node| node.place.is_none()).find_map(|node| Some(Json(&node.facts.as_ref()?[0])));
        json::to_string(&Graph { nodes: nodes.collect(), edges: edges.sorted_by_key(|edge| edge.from).collect(), end })
    }
}
