//! How tables and graphs write the sets of control-flow analysis.

use dataflow::Node;
use itertools::Itertools;

use crate::cfa::Solver;
use crate::cfa::constraints::Set;
use crate::limits::NAME_IN_A_SET;
use crate::syntax::{ExprId, Term, Var, shortened};

pub struct Names<'t> {
    term: &'t Term,
    /// By variable.
    variables: Vec<String>,
}

/// In the order of their labels.
pub fn show_values(term: &Term, values: impl IntoIterator<Item = ExprId>) -> String {
    let values = values.into_iter().sorted_by_key(|&id| term[id].label);
    braces(values.map(|id| term.show_in_set(id)))
}

pub fn braces(mut elements: impl Iterator<Item = String>) -> String {
    let inside = elements.join(", ");
    if inside.is_empty() { "∅".to_owned() } else { format!("{{{inside}}}") }
}

impl<'t> Names<'t> {
    /// A name that is bound twice comes with the label of its binder. In `Pair(x, x)` the second also has a prime.
    pub fn new(term: &'t Term) -> Names<'t> {
        let short = |x: Var| shortened(term.name(x), NAME_IN_A_SET);
        let bindings = term.variable_ids().map(short).counts();
        let name = |x: Var| match short(x) {
            name if bindings[&name] == 1 => name,
            name => {
                let is_twin = |other: Var| term[other].binder == term[x].binder && short(other) == name;
                let prime = if term[x].outer.is_some_and(is_twin) { "'" } else { "" };
                format!("{name}@{}{prime}", term[term[x].binder].label)
            }
        };
        Names { term, variables: term.variable_ids().map(name).collect() }
    }

    pub fn set(&self, set: Set, calls: &[ExprId]) -> String {
        let term = self.term;
        let context = if calls.is_empty() {
            String::new()
        } else {
            format!(", [{}]", calls.iter().map(|&call| term[call].label).join(" "))
        };
        match set {
            Set::Cache(id) => format!("Ĉ({}{context})", term[id].label),
            Set::Environment(x) => format!("ρ̂({}{context})", self.variables[x.index()]),
        }
    }

    pub fn node(&self, solver: &Solver<'_>, node: Node) -> String {
        let (set, context) = solver.set_of(node);
        self.set(set, solver.call_string(context))
    }
}
