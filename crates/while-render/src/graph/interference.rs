//! The interference graph of each procedure, coloured with registers.

use itertools::Itertools;
use serde_json::json;
use typeset::{Link, json};
use while_analysis::{Db, Definition, interference, liveness, procedure};
use while_syntax::{Body, Program, UnitId};

use super::{Node, Picture};
use crate::Place;

impl Picture {
    /// The picture, and its JSON form.
    pub fn interference(db: &Db, program: &Program, units: &[UnitId]) -> (Picture, String) {
        let mut picture = Picture { nodes: Vec::new(), edges: Vec::new(), flow: None };
        let mut graphs = Vec::new();
        for &unit in units {
            let allocated = procedure(db, Definition::of(db, unit));
            let (graph, first) = (interference(allocated, liveness(db, allocated.definition)), picture.nodes.len());
            let name = allocated.body.name.as_ref().map(ToString::to_string);
            let names = graph.variables.iter().map(|&variable| allocated.variable(variable).to_string()).collect_vec();
            let later = |(a, others): (usize, &dataflow::BitSet)| {
                others.iter().filter(|&b| a < b).map(|b| (a, b)).collect_vec()
            };
            let pairs = graph.neighbours.iter().enumerate().flat_map(later).collect_vec();
            picture.edges.extend(pairs.iter().map(|&(a, b)| (first + a, first + b, Link::Interference)));
            picture.nodes.extend(names.iter().zip(&graph.registers).map(|(variable, &register)| Node {
                place: Some(Place { label: 0, procedure: name.clone(), line: 0, block: String::new() }),
                title: format!("{variable}: r{}", register + 1),
                notes: name.iter().filter(|_| units.len() > 1).map(|name| format!("in {name}")).collect(),
                register: Some(register),
                ..Node::new(program, unit, Body::ENTRY)
            }));
            let nodes = names
                .iter()
                .zip(&graph.registers)
                .map(|(x, register)| json!({"variable": x, "register": register + 1}));
            graphs.push(json!({
                "procedure": name,
                "registers": graph.registers.iter().unique().count(),
                "nodes": nodes.collect_vec(),
                "edges": pairs.iter().map(|&(a, b)| [&names[a], &names[b]]).collect_vec(),
            }));
        }
        (picture, json::to_string(&json!({"graphs": graphs})))
    }
}
