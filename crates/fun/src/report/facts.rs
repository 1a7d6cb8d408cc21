//! The result of each analysis at every label.

use base::Label;
use itertools::Itertools;
use serde_json::{Value, json};
use typeset::{Format, Table, json};

use super::names::{Names, show_values};
use super::{CFA, EFFECTS, Output, Refusal, bounded};
use crate::cfa::constraints::Set;
use crate::cfa::{Flows, Solver, expressions};
use crate::syntax::{ExprId, File, Term, shortened};
use crate::types::{Effects, Typing};

/// Of an expression, in characters.
const LONGEST_IN_A_TABLE: usize = 44;
const LONGEST_IN_JSON: usize = 200;

pub fn labels(term: &Term, ids: impl IntoIterator<Item = ExprId>) -> Vec<Label> {
    ids.into_iter().map(|id| term[id].label).sorted_unstable().collect()
}

fn by_label(term: &Term) -> impl Iterator<Item = ExprId> {
    term.ids().sorted_by_key(|&id| term[id].label)
}

pub fn point(file: &File, term: &Term, id: ExprId) -> Value {
    let line = file.line_number(term[id].span.start);
    json!({"label": term[id].label, "line": line, "expression": term.show(id, LONGEST_IN_JSON)})
}

pub fn flows(
    file: &File,
    term: &Term,
    solver: &Solver<'_>,
    by_context: bool,
    format: Format,
) -> Result<String, Refusal> {
    let (flows, names) = (Flows::of(term, solver), Names::new(term));
    let nodes = solver.sets.nodes().filter(|&node| by_context && solver.set_of(node).1 != 0);
    let mut in_contexts = nodes.into_group_map_by(|&node| solver.set_of(node).0);
    let variables = term.variable_ids().sorted_by_key(|&x| term[term[x].binder].label);

    let mut output = Output::default();
    let mut table = Table::new(["set", "line", "code", "functions"]);
    let (mut points, mut bindings) = (Vec::new(), Vec::new());
    for set in by_label(term).map(Set::Cache).chain(variables.map(Set::Environment)) {
        let values = output.collect(flows.functions(term, set))?;
        let mut contexts = Vec::new();
        for node in in_contexts.remove(&set).unwrap_or_default() {
            let calls = solver.call_string(solver.set_of(node).1);
            output.add(Output::ELEMENT_BYTES * (8 + calls.len()))?;
            contexts.push((
                calls,
                output.collect(expressions(&solver.origins(node)).filter(|&id| term[id].expr.is_function()))?,
            ));
        }
        contexts.sort_unstable();

        if format == Format::Json {
            let (mut entry, list) = match set {
                Set::Cache(id) => (point(file, term, id), &mut points),
                Set::Environment(x) => {
                    (json!({"name": term.name(x), "binder": term[term[x].binder].label}), &mut bindings)
                }
            };
            entry["values"] = labels(term, values).into();
            if by_context {
                let context = |(calls, values): (&[ExprId], _)| json!({"context": calls.iter().map(|&call| term[call].label).collect_vec(), "values": labels(term, values)});
                entry["contexts"] = contexts.into_iter().map(context).collect();
            }
            list.push(entry);
        } else {
            let (span, code) = match set {
                Set::Cache(id) => (term[id].span, term.show(id, LONGEST_IN_A_TABLE)),
                Set::Environment(x) => (term[x].span, shortened(term.name(x), LONGEST_IN_A_TABLE)),
            };
            table.push([
                names.set(set, &[]),
                file.line_number(span.start).to_string(),
                code,
                show_values(term, values),
            ]);
            for (calls, values) in contexts {
                table.push([names.set(set, calls), String::new(), String::new(), show_values(term, values)]);
            }
        }
    }
    Ok(match format {
        Format::Json => json::to_string(&Value::from_iter([
            ("analysis", CFA.into()),
            ("points", points.into()),
            ("variables", Value::from(bindings)),
        ])),
        _ => table.render(format),
    })
}

pub fn effects(
    file: &File,
    term: &Term,
    typing: &Typing,
    effects: &Effects,
    format: Format,
) -> Result<String, Refusal> {
    let latent = bounded(|annotation| {
        let functions = expressions(effects.latent(typing, annotation)).sorted_by_key(|&id| term[id].label);
        let show = |id: ExprId| if format == Format::Json { term[id].label.to_string() } else { term.show_in_set(id) };
        format!("{{{}}}", functions.map(show).join(","))
    });
    let mut output = Output::default();
    let mut table = Table::new(["label", "line", "expression", "type", "effect"]);
    let mut points = Vec::new();
    for id in by_label(term) {
        let shown = typing.printer(&latent).show(typing.types[id.index()], usize::MAX);
        output.add(shown.len())?;
        let effect = output.collect(expressions(&effects.of[id.index()]))?;
        if format == Format::Json {
            let mut point = point(file, term, id);
            (point["type"], point["effect"]) = (shown.into(), labels(term, effect).into());
            points.push(point);
        } else {
            let (label, line) = (term[id].label.to_string(), file.line_number(term[id].span.start).to_string());
            table.push([label, line, term.show(id, LONGEST_IN_A_TABLE), shown, show_values(term, effect)]);
        }
    }
    Ok(match format {
        Format::Json => {
            json::to_string(&Value::from_iter([("analysis", EFFECTS.into()), ("points", Value::from(points))]))
        }
        _ => table.render(format),
    })
}
