//! The constraint graph and the call graph.

use std::collections::BTreeMap;

use base::{Label, Span};
use dataflow::{BitSet, Node};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use typeset::{Diagram, Link, NOTE_WIDTH, Shape, json, wrap};

use super::facts::{labels, point};
use super::names::{Names, show_values};
use super::{Output, Refusal, trace};
use crate::cfa::constraints::{Set, is_conditional_target};
use crate::cfa::{Flows, Solver, expressions};
use crate::syntax::{ExprId, File, Term};

/// Of the code on a node, in characters.
const LONGEST_CODE: usize = 28;
/// What a node or an edge takes while it waits to be printed.
const ITEM_BYTES: usize = 128;

pub struct Drawing {
    pub diagram: Diagram,
    pub json: String,
    /// The code that each label in the picture stands for, innermost first.
    pub places: Vec<(Label, Span)>,
    /// If it shows a step of the worklist algorithm: the number of the last one, and what this one did.
    pub stepping: Option<(usize, String)>,
}

fn plain(title: String, label: Option<Label>) -> typeset::Node {
    let shape = if label.is_some() { Shape::Block } else { Shape::Terminal };
    typeset::Node { title: title.replace(char::is_control, " "), label, shape, ..Default::default() }
}

/// An edge is its source, its target, and whether it is dashed.
fn diagram(nodes: Vec<typeset::Node>, edges: impl IntoIterator<Item = (usize, usize, bool)>) -> Diagram {
    let edge = |(from, to, is_dashed)| (from, to, if is_dashed { Link::Call } else { Link::Next });
    Diagram { nodes, edges: edges.into_iter().map(edge).collect() }
}

fn places(term: &Term, ids: impl Iterator<Item = ExprId>) -> Vec<(Label, Span)> {
    ids.sorted_unstable().dedup().map(|id| (term[id].label, term[id].span)).collect()
}

/// The graph at some time.
struct State {
    edges: Vec<(Node, Node)>,
    values: Vec<BitSet>,
    taken: Option<Node>,
    stepping: Option<(usize, String)>,
}

impl State {
    fn solved(solver: &Solver<'_>) -> State {
        let sets = &solver.sets;
        let edges = sets.nodes().flat_map(|from| sets.successors(from).iter().map(move |&to| (from, to))).collect();
        State { edges, values: sets.nodes().map(|node| solver.origins(node)).collect(), taken: None, stepping: None }
    }

    fn after(step: usize, term: &Term, k: usize, names: &Names<'_>) -> Result<State, Refusal> {
        let (solver, steps) = trace::record(term, k)?;
        let (last, shown) = (steps.len() - 1, step.min(steps.len() - 1));
        let mut values = vec![BitSet::new(); solver.sets.nodes().len()];
        for (node, value) in steps[..=shown].iter().flat_map(|step| &step.changes) {
            values[*node] = value.clone();
        }
        let edges = steps[..=shown].iter().flat_map(|step| step.new_edges.clone()).collect();
        let trace::WorklistStep { node: taken, worklist, .. } = &steps[shown];
        let action =
            taken.map_or("initial values".to_owned(), |node| format!("{} passed on", names.node(&solver, node)));
        let list = if worklist.is_empty() {
            "empty".to_owned()
        } else {
            worklist.iter().map(|&node| names.node(&solver, node)).join(", ")
        };
        let caption = format!("Step {shown} of {last}: {action}. Worklist: {list}");
        Ok(State { edges, values, taken: *taken, stepping: Some((last, caption)) })
    }
}

/// A set that stays empty and has no edge is left out. An edge that a condition has added is dashed.
pub fn constraints(
    term: &Term,
    solver: &Solver<'_>,
    shows_values: bool,
    step: Option<usize>,
) -> Result<Drawing, Refusal> {
    let names = Names::new(term);
    let solved = State::solved(solver);
    let mut output = Output::default();
    output.add(solved.edges.len() * ITEM_BYTES)?;
    let ends = solved.edges.iter().flat_map(|&(from, to)| [from, to]);
    let shown =
        solved.values.iter().positions(|values| !values.is_empty()).chain(ends).sorted_unstable().dedup().collect_vec();
    let position: FxHashMap<Node, usize> = shown.iter().copied().zip(0..).collect();
    let state = step.filter(|_| shows_values).map_or(Ok(solved), |step| State::after(step, term, solver.k, &names))?;

    let (mut nodes, mut data, mut ids) = (Vec::new(), Vec::new(), Vec::new());
    for &node in &shown {
        let name = names.node(solver, node);
        output.add(ITEM_BYTES + name.len())?;
        let (id, title, mut entry) = match solver.set_of(node).0 {
            Set::Cache(id) => {
                (id, format!("{name}: {}", term.show(id, LONGEST_CODE)), json!({"id": name, "label": term[id].label}))
            }
            Set::Environment(x) => {
                let binder = term[x].binder;
                (binder, name.clone(), json!({"id": name, "name": term.name(x), "binder": term[binder].label}))
            }
        };
        let mut drawn = plain(title, Some(term[id].label));
        drawn.is_marked = state.taken == Some(node);
        if shows_values {
            let values = output.collect(expressions(&state.values[node]))?;
            entry["values"] = labels(term, values.iter().copied()).into();
            drawn.notes = wrap(&show_values(term, values), NOTE_WIDTH);
        }
        nodes.push(drawn);
        data.push(entry);
        ids.push(id);
    }
    let edges = state
        .edges
        .iter()
        .map(|&(from, to)| (position[&from], position[&to], is_conditional_target(term, solver.set_of(to).0)));
    let edges = edges.unique().collect_vec();
    let links = edges.iter().map(|&(from, to, is_conditional)| {
        json!({"from": data[from]["id"], "to": data[to]["id"], "kind": if is_conditional { "conditional" } else { "subset" }})
    });
    let json = json::to_string(&json!({"nodes": data, "edges": links.collect::<Value>()}));
    Ok(Drawing {
        diagram: diagram(nodes, edges),
        json,
        places: places(term, ids.into_iter()),
        stepping: state.stepping,
    })
}

/// An edge goes from a function, or from the program outside all functions, to each that its body may call.
pub fn calls(file: &File, term: &Term, solver: &Solver<'_>) -> Result<Drawing, Refusal> {
    let mut output = Output::default();
    let mut calls: BTreeMap<(Option<ExprId>, ExprId), Vec<ExprId>> = BTreeMap::new();
    for (application, function) in Flows::of(term, solver).calls(term) {
        output.add(ITEM_BYTES)?;
        calls.entry((term[application].owner, function)).or_default().push(application);
    }
    let position: FxHashMap<Option<ExprId>, usize> =
        [None].into_iter().chain(term.functions().map(Some)).zip(0..).collect();
    let functions = term.functions().map(|id| {
        let name = term.function_name(id).map(|name| format!("{} = ", term.name(name))).unwrap_or_default();
        plain(format!("{}: {name}{}", term[id].label, term.show(id, LONGEST_CODE)), Some(term[id].label))
    });
    let nodes = [plain("program".to_owned(), None)].into_iter().chain(functions).collect();
    let edges = calls.keys().map(|&(caller, callee)| (position[&caller], position[&Some(callee)], false));
    let links = calls.iter().map(|(&(caller, callee), at)| {
        json!({"from": caller.map(|id| term[id].label), "to": term[callee].label, "kind": "call", "at": labels(term, at.iter().copied())})
    });
    let data: Value = term.functions().map(|id| point(file, term, id)).collect();
    let json = json::to_string(&json!({"nodes": data, "edges": links.collect::<Value>()}));
    Ok(Drawing { diagram: diagram(nodes, edges), json, places: places(term, term.functions()), stepping: None })
}
