//! The flow graph and the graphs that come from it, as data and as pictures.

mod basic_blocks;
mod data;
mod dependence;
mod flow_sets;
mod interference;
mod stepping;

use std::collections::HashMap;

use base::shortened;
use dataflow::{Dominators, Graph};
use itertools::Itertools;
use typeset::{Diagram, Link, NOTE_WIDTH, Shape, TooLarge, wrap};
use while_analysis::report::{Fact, Row, Sheet};
use while_analysis::{Cfg, EdgeKind};
use while_syntax::{Action, BlockId, Body, Label, Program, Unit, UnitId};

pub use stepping::Stepping;

use crate::facts::show_chains;
use crate::{Place, unit_title};

const LONGEST_TITLE: usize = 60;

pub struct Picture {
    nodes: Vec<Node>,
    /// From, to, and the kind.
    edges: Vec<(usize, usize, Link)>,
    /// The edges of the JSON form, where they differ from those drawn.
    flow: Option<Vec<(usize, usize, Link)>>,
}

struct Node {
    unit: UnitId,
    block: BlockId,
    /// `None` for the start and the end of the main statement.
    place: Option<Place>,
    /// All those of a basic block, whose later lines are its first notes. Empty for any other node.
    labels: Vec<Label>,
    title: String,
    is_test: bool,
    is_marked: bool,
    facts: Option<[Fact; 2]>,
    dominance: Option<(Option<Label>, Vec<Label>)>,
    register: Option<usize>,
    /// Lines under the title.
    notes: Vec<String>,
    /// Columns and lines to leave room for, so that a node keeps its size while its notes change.
    reserved: (usize, usize),
}

impl Node {
    fn new(program: &Program, unit: UnitId, block: BlockId) -> Node {
        let place = Place::of(program, unit, block);
        let title = place
            .as_ref()
            .map_or(program.show_block(unit, block), |place| format!("{}: {}", place.label, place.block))
            .replace(char::is_control, " ");
        let title = shortened(&title, LONGEST_TITLE);
        let is_test = program.bodies()[unit][block].otherwise.is_some();
        Node {
            unit,
            block,
            place,
            labels: Vec::new(),
            title,
            is_test,
            is_marked: false,
            facts: None,
            dominance: None,
            register: None,
            notes: Vec::new(),
            reserved: (0, 0),
        }
    }

    fn label(&self) -> Option<Label> {
        self.place.as_ref().filter(|_| self.register.is_none()).map(|place| place.label)
    }
}

/// `side` and the fact, wrapped, with a hanging indent. A variable about which nothing is known is left out.
fn note(side: &str, fact: &Fact) -> Vec<String> {
    match fact {
        Fact::Values(_) if fact.elements().is_empty() => hanging(side, "⊤"),
        Fact::Values(_) => hanging(side, &fact.elements().join(", ")),
        _ => hanging(side, &fact.to_string()),
    }
}

/// Of a state with several known variables, only those that the block changes.
fn exit_note(entry: &Fact, exit: &Fact) -> Vec<String> {
    let (Fact::Values(before), Fact::Values(after)) = (entry, exit) else { return note("exit", exit) };
    let (kept, changed): (Vec<_>, Vec<_>) = after.iter().partition(|value| before.contains(value));
    if kept.iter().filter(|(_, value)| !value.is_top()).count() < 2
        || before.iter().any(|old| !after.iter().any(|new| new.0 == old.0))
    {
        return note("exit", exit);
    }
    let changed = changed.iter().map(|(name, value)| format!("{name}: {value}, ")).join("");
    hanging("exit", &format!("{changed}{} the same", if changed.is_empty() { "all" } else { "the rest" }))
}

fn hanging(side: &str, text: &str) -> Vec<String> {
    let lines = wrap(text, NOTE_WIDTH).into_iter().enumerate();
    lines.map(|(line, text)| format!("{:<6}{text}", if line == 0 { side } else { "" })).collect()
}

fn positions(nodes: &[Node]) -> HashMap<(UnitId, BlockId), usize> {
    nodes.iter().enumerate().map(|(position, node)| ((node.unit, node.block), position)).collect()
}

impl Picture {
    pub fn check_size(&self) -> Result<(), TooLarge> {
        Diagram::check_size(self.nodes.len())
    }

    /// What is drawn of it.
    pub fn diagram(&self) -> Diagram {
        let drawn = |node: &Node| typeset::Node {
            title: node.title.clone(),
            notes: node.notes.clone(),
            shape: match (node.register, &node.place) {
                (Some(register), _) => Shape::Register(register),
                (None, None) => Shape::Terminal,
                (None, Some(_)) if node.is_test => Shape::Test,
                (None, Some(_)) => Shape::Block,
            },
            label: node.label(),
            group: (node.unit.0, node.place.as_ref().and_then(|place| place.procedure.clone())),
            is_marked: node.is_marked,
            reserved: node.reserved,
        };
        Diagram { nodes: self.nodes.iter().map(drawn).collect(), edges: self.edges.clone() }
    }

    /// The interprocedural flow graph of `units`.
    pub fn flow(program: &Program, units: &[UnitId]) -> Picture {
        let is_shown = |&&unit: &&UnitId| units.len() == 1 || program.bodies()[unit].labelled_blocks().next().is_some();
        let shown_blocks = |&unit: &UnitId| {
            let body = &program.bodies()[unit];
            body.block_ids().filter(|&block| !body.is_hidden(block)).map(move |block| Node::new(program, unit, block))
        };
        let nodes: Vec<_> = units.iter().filter(is_shown).flat_map(shown_blocks).collect();
        let position = positions(&nodes);
        let mut edges = Vec::new();
        for &unit in units.iter().filter(is_shown).sorted_unstable() {
            let body = &program.bodies()[unit];
            let cfg = Cfg::new(body);
            for edge in cfg.shown_edges(body) {
                let [from, to] = [edge.from, edge.to].map(|block| position[&(unit, block)]);
                let callee = match &body[edge.from].action {
                    Action::Call(call) if units.len() > 1 => program.bodies().procedure(&call.callee),
                    _ => None,
                };
                let ends = callee.and_then(|callee| {
                    position.get(&(callee, Body::ENTRY)).zip(position.get(&(callee, program.bodies()[callee].exit())))
                });
                match (cfg.edge(edge.first).1, ends) {
                    (_, Some((&entry, &exit))) => edges.extend([(from, entry, Link::Call), (exit, to, Link::Return)]),
                    (EdgeKind::OverCall, None) => edges.push((from, to, Link::Summary)),
                    (EdgeKind::Branch(true), _) => edges.push((from, to, Link::True)),
                    (EdgeKind::Branch(false), _) => edges.push((from, to, Link::False)),
                    (EdgeKind::Next, _) => edges.push((from, to, Link::Next)),
                }
            }
        }
        Picture { nodes, edges, flow: None }
    }

    /// One tree for each unit.
    pub fn dominators(program: &Program, units: &[UnitId]) -> Picture {
        let mut picture = Picture::flow(program, units);
        picture.flow = Some(std::mem::take(&mut picture.edges));
        let position = positions(&picture.nodes);
        for unit in picture.nodes.iter().map(|node| node.unit).dedup().collect_vec() {
            let body = &program.bodies()[unit];
            let edges = Cfg::new(body).shown_edges(body).into_iter().map(|edge| (edge.from.index(), edge.to.index()));
            let graph = Graph::new(body.blocks.len(), edges.collect_vec());
            let dominators = Dominators::new(&graph, 0);
            let label = |node| program.labels().get(unit, BlockId::new(node));
            let drawn = |node| position.get(&(unit, BlockId::new(node))).copied();
            for (node, frontier) in dominators.frontiers(&graph).into_iter().enumerate() {
                let Some(position) = drawn(node) else { continue };
                let frontier = frontier.into_iter().filter_map(label).sorted_unstable().collect_vec();
                let parent = dominators.immediate(node);
                picture.edges.extend(parent.and_then(drawn).map(|parent| (parent, position, Link::Next)));
                let note = (!frontier.is_empty()).then(|| format!("frontier {}", Fact::Labels(frontier.clone())));
                picture.nodes[position].notes.extend(note);
                picture.nodes[position].dominance = Some((parent.and_then(label), frontier));
            }
        }
        picture
    }

    /// A unit goes by the label of its first block.
    pub fn calls(program: &Program) -> Picture {
        let units: Vec<_> =
            program.units().iter().filter_map(|unit| Some((unit, unit.body().labelled_blocks().next()?))).collect();
        let nodes = units.iter().map(|&(unit, first)| Node {
            title: unit_title(program, unit.id()),
            is_test: false,
            ..Node::new(program, unit.id(), first)
        });
        let position: HashMap<UnitId, usize> =
            units.iter().enumerate().map(|(position, (unit, _))| (unit.id(), position)).collect();
        let callees = |unit: &Unit| {
            unit.body().calls().filter_map(|(_, call)| program.bodies().procedure(&call.callee)).unique().collect_vec()
        };
        let edges = units.iter().flat_map(|(unit, _)| {
            callees(unit).into_iter().map(|callee| (position[&unit.id()], position[&callee], Link::Call))
        });
        Picture { nodes: nodes.collect(), edges: edges.collect(), flow: None }
    }

    pub fn annotate(&mut self, sheet: &Sheet) {
        let by_label: HashMap<Label, &Row> = sheet.rows.iter().map(|row| (row.label, row)).collect();
        for node in &mut self.nodes {
            if let Some(Row { facts, chains, .. }) = node.label().and_then(|label| by_label.get(&label)) {
                node.notes.extend(match chains {
                    Some(chains) => wrap(&show_chains(chains), NOTE_WIDTH),
                    None => [note("entry", &facts.entry), exit_note(&facts.entry, &facts.exit)].concat(),
                });
                node.facts = Some([facts.entry.clone(), facts.exit.clone()]);
            } else if let Some(end) = sheet.end.as_ref().filter(|_| node.place.is_none() && node.block != Body::ENTRY) {
                node.notes.extend(
                    sheet.rows.iter().all(|row| row.chains.is_none()).then(|| note("final", end)).into_iter().flatten(),
                );
                node.facts = Some([end.clone(), end.clone()]);
            }
        }
    }
}
