//! The constraints of control-flow analysis, and each step of solving them.

use dataflow::{BitSet, Node};
use itertools::Itertools;
use serde_json::{Value, json};
use typeset::{Format, Page, Table, json};

use super::facts::labels;
use super::names::{Names, show_values};
use super::{CFA, Output, Refusal};
use crate::cfa::constraints::{Constraint, Set, conditional, unconditional, watched};
use crate::cfa::{Solver, expressions};
use crate::limits::{Budget, Exhausted, LISTED_CONSTRAINTS, TRACE_STEPS};
use crate::syntax::{Expr, Term};

/// Of an expression in the legend, in characters.
const LONGEST_VALUE: usize = 60;
/// Each step is compared with the one before at every node.
const MOST_NODES: usize = 10 * TRACE_STEPS;

pub struct WorklistStep {
    /// What it took off the worklist. `None` for the first, which sets the constraints up.
    pub node: Option<Node>,
    pub new_edges: Vec<(Node, Node)>,
    /// The nodes that have grown, with the expressions that made their values.
    pub changes: Vec<(Node, BitSet)>,
    pub worklist: Vec<Node>,
}

fn too_long() -> Refusal {
    Refusal::Request("the trace would be too long to read; `facts` gives the result".to_owned())
}

/// Watches the solver from outside, so that the trace is of the algorithm that gives the facts.
pub fn record(term: &Term, k: usize) -> Result<(Solver<'_>, Vec<WorklistStep>), Refusal> {
    let refuse = |_: Exhausted| too_long();
    let mut solver = Solver::new(term, k, Budget::for_hints(term.nodes.len())).map_err(refuse)?;
    let mut before: Vec<(BitSet, usize)> = Vec::new();
    let (mut steps, mut taken) = (Vec::new(), None);
    while steps.len() <= TRACE_STEPS && solver.sets.nodes().len() <= MOST_NODES {
        let sets = &solver.sets;
        let mut step = WorklistStep {
            node: taken,
            new_edges: Vec::new(),
            changes: Vec::new(),
            worklist: sets.worklist().collect(),
        };
        before.resize(sets.nodes().len(), Default::default());
        for (node, (set, edges)) in before.iter_mut().enumerate() {
            step.new_edges.extend(sets.successors(node)[*edges..].iter().map(|&to| (node, to)));
            step.changes.extend((set != sets.set(node)).then(|| (node, solver.origins(node))));
            (*set, *edges) = (sets.set(node).clone(), sets.successors(node).len());
        }
        steps.push(step);
        taken = solver.step().map_err(refuse)?;
        if taken.is_none() {
            return Ok((solver, steps));
        }
    }
    Err(too_long())
}

/// Those of 0-CFA, as the book lists them.
fn constraints(term: &Term, names: &Names<'_>) -> Result<Vec<String>, Refusal> {
    let name = |set| names.set(set, &[]);
    let holds = |value, set| format!("{} ⊆ {}", show_values(term, [value]), name(set));
    let subset = |from, to| format!("{} ⊆ {}", name(from), name(to));
    let plain = term.ids().flat_map(|id| {
        unconditional(term, id).map(move |constraint| match constraint {
            Constraint::Holds(set) => holds(id, set),
            Constraint::Subset(from, to) => subset(from, to),
        })
    });
    let watchers = term.ids().filter_map(|user| Some((user, Set::Cache(watched(term, user)?))));
    let conditions = watchers.cartesian_product(term.ids().collect_vec()).flat_map(|((user, set), value)| {
        let subsets = conditional(term, user, value).into_iter().flatten();
        subsets.map(move |(from, to)| format!("{} ⇒ {}", holds(value, set), subset(from, to)))
    });
    let all = plain.chain(conditions).take(LISTED_CONSTRAINTS + 1).collect_vec();
    if all.len() > LISTED_CONSTRAINTS { Err(too_long()) } else { Ok(all) }
}

pub fn render(term: &Term, k: usize, format: Format) -> Result<String, Refusal> {
    let (solver, steps) = record(term, k)?;
    let names = Names::new(term);
    let constraints = constraints(term, &names)?;
    let name = |node: &Node| names.node(&solver, *node);
    let edge = |(from, to): &(Node, Node)| format!("{} ⊆ {}", name(from), name(to));
    let mut output = Output::default();
    for step in &steps {
        let elements = step.changes.iter().map(|(_, values)| values.iter().count()).sum::<usize>();
        output.add(
            (elements + (step.worklist.len() + step.new_edges.len()) * (1 + k.min(TRACE_STEPS)))
                * Output::ELEMENT_BYTES,
        )?;
    }
    if format == Format::Json {
        let change =
            |(node, values): &(Node, BitSet)| json!({"set": name(node), "values": labels(term, expressions(values))});
        let steps = steps.iter().map(|step| {
            json!({
                "node": step.node.as_ref().map(name),
                "edges": step.new_edges.iter().map(edge).collect_vec(),
                "changes": step.changes.iter().map(change).collect_vec(),
                "worklist": step.worklist.iter().map(name).collect_vec(),
            })
        });
        return Ok(json::to_string(
            &json!({"analysis": CFA, "constraints": constraints, "steps": steps.collect::<Value>()}),
        ));
    }

    let mut page = Page::new(format);
    page.paragraph(
        "Ĉ(l) holds the values of the expression labelled l, and ρ̂(x) those of x. A value goes by what made it:",
    );
    let values = term.ids().filter(|&id| matches!(term[id].expr, Expr::Function { .. } | Expr::Construct(..)));
    page.lines(&values.map(|id| format!("{} is {}", term.show_in_set(id), term.show(id, LONGEST_VALUE))).collect_vec());
    page.paragraph(if k == 0 {
        "The constraints:"
    } else {
        "The constraints, which hold in each context that is reached. A context lists the last applications, as in Ĉ(1, [5]):"
    });
    page.lines(&constraints);
    page.paragraph(
        "Worklist iteration. Each step takes the first set on the list, and passes its new values along its edges.\n\
         A value that meets a condition adds edges. A set that grows joins the list.",
    );
    let mut table = Table::new(["step", "takes", "adds edges", "changes", "worklist"]);
    for (number, step) in steps.iter().enumerate() {
        let change =
            |(node, values): &(Node, BitSet)| format!("{} = {}", name(node), show_values(term, expressions(values)));
        table.push([
            number.to_string(),
            step.node.as_ref().map(name).unwrap_or_default(),
            step.new_edges.iter().map(edge).join(", "),
            step.changes.iter().map(change).join(", "),
            if step.worklist.is_empty() { "empty".to_owned() } else { step.worklist.iter().map(name).join(", ") },
        ]);
    }
    page.table(&table);
    Ok(page.finish())
}
