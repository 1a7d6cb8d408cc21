//! The program dependence graph. Solid edges are control dependences, and dashed ones carry values.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use typeset::{Link, NOTE_WIDTH, wrap};
use while_analysis::{Db, Definition, Dependence, dependences, procedure};
use while_syntax::{Body, Program, UnitId};

use super::{Picture, positions};

impl Picture {
    /// An edge leads from a block to one that depends on it. A node lists where its variables come from.
    pub fn dependences(db: &Db, program: &Program, units: &[UnitId]) -> Picture {
        let mut picture = Picture::flow(program, units);
        picture.nodes.retain(|node| node.place.is_some() || node.block == Body::ENTRY);
        let position = positions(&picture.nodes);
        let (mut edges, mut sources) = (Vec::new(), BTreeMap::<_, BTreeSet<_>>::new());
        for &unit in units {
            let (dependent, body) = (procedure(db, Definition::of(db, unit)), &program.bodies()[unit]);
            // The hidden blocks at the end of a guarded command are no part of the statement after it.
            let parts = body.block_ids().zip(body.owners()).filter(|&(block, owner)| owner == body.statement_of(block));
            for (block, _) in parts {
                let Some(&to) = position.get(&(unit, body.shown_for(block))) else { continue };
                for dependence in dependences(db, dependent.definition, block) {
                    let Dependence { block: source, variable, .. } = dependence;
                    let source_unit = dependence.definition.unit(db);
                    let source_body = &program.bodies()[source_unit];
                    let Some(&from) = position.get(&(source_unit, source_body.shown_for(source))) else { continue };
                    let named =
                        variable.map(|variable| dependent.variable(variable)).filter(|variable| !variable.is_hidden());
                    // The parts of one statement depend on each other, which is nothing to show.
                    if from == to && named.is_none() && (body.is_hidden(block) || source_body.is_hidden(source)) {
                        continue;
                    }
                    if let Some((variable, label)) = named.zip(picture.nodes[from].label()) {
                        sources.entry((to, variable.to_string())).or_default().insert(label);
                    }
                    let link = match variable {
                        Some(_) => Link::Data,
                        None if block == Body::ENTRY => Link::Call,
                        None if source == source_body.exit() => Link::Return,
                        None => Link::Control,
                    };
                    edges.push((from, to, link));
                }
            }
        }
        for ((node, variable), labels) in sources {
            picture.nodes[node]
                .notes
                .extend(wrap(&format!("{variable} from {}", labels.iter().join(", ")), NOTE_WIDTH));
        }
        picture.edges = edges.into_iter().unique().collect();
        picture
    }
}
