//! How tables and graphs write the sets of control-flow analysis.

use std::collections::HashMap;

use dataflow::Node;
use itertools::Itertools;

use crate::cfa::Solver;
use crate::cfa::constraints::Set;
use crate::syntax::{ExprId, Term};

pub struct Names<'t> {
    term: &'t Term,
    /// How many variables have each name.
    bindings: HashMap<&'t str, usize>,
}

/// In the order of their labels.
pub fn show_values(term: &Term, values: impl IntoIterator<Item = ExprId>) -> String {
    let values = values.into_iter().sorted_by_cached_key(|&id| term[id].label);
    braces(values.map(|id| term.show_in_set(id)))
}

pub fn braces(mut elements: impl Iterator<Item = String>) -> String {
    let inside = elements.join(", ");
    if inside.is_empty() { "∅".to_owned() } else { format!("{{{inside}}}") }
}

impl<'t> Names<'t> {
    pub fn new(term: &'t Term) -> Names<'t> {
        Names { term, bindings: term.variable_ids().map(|x| term.name(x)).counts() }
    }

    /// A name that is bound twice comes with the label of its binder.
    pub fn set(&self, set: Set, calls: &[ExprId]) -> String {
        let term = self.term;
        let context = if calls.is_empty() {
            String::new()
        } else {
            format!(", [{}]", calls.iter().map(|&call| term[call].label).join(" "))
        };
        match set {
            Set::Cache(id) => format!("Ĉ({}{context})", term[id].label),
            Set::Environment(x) if self.bindings[term.name(x)] == 1 => format!("ρ̂({}{context})", term.name(x)),
            Set::Environment(x) => format!("ρ̂({}@{}{context})", term.name(x), term[term[x].binder].label),
        }
    }

    pub fn node(&self, solver: &Solver<'_>, node: Node) -> String {
        let (set, context) = solver.set_of(node);
        self.set(set, solver.call_string(context))
    }
}
