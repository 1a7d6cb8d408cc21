//! The equations of an analysis, and the steps that solve them.

use std::collections::HashMap;

use base::markdown_code;
use dataflow::naive::{Order, Update};
use itertools::Itertools;
use serde::Serialize;
use serde_json::json;
use typeset::{Format, Page, Table, json};
use while_analysis::Blocks;
use while_analysis::report::{Fact, Request, Side, Tabulate, Trace, TraceStep, Unknown, unknown_name};
use while_syntax::{Label, Program};

use crate::json::Json;
use crate::unit_title;

pub fn describe(update: Update) -> &'static str {
    match update {
        Update::Unchanged => "unchanged",
        Update::Joined => "changed",
        Update::Widened => "widened",
        Update::Narrowed => "narrowed",
    }
}

pub fn render(program: &Program, entry: &dyn Tabulate, traces: &[Trace], request: &Request, format: Format) -> String {
    let writer = Writer { program, entry, request, format };
    match format {
        Format::Json => return writer.json(traces),
        Format::Csv => return writer.table(traces).render(format),
        _ => {}
    }
    let mut page = Page::new(format);
    for trace in traces {
        let title = unit_title(program, trace.unit);
        if program.units().len() > 1 {
            page.paragraph(&if format == Format::Markdown {
                format!("### {}", markdown_code(&title))
            } else {
                format!("== {title} ==")
            });
        }
        let side = Side::near(trace.direction);
        let place =
            if request.blocks == Blocks::Basic { "the basic block that starts with label 1" } else { "label 1" };
        page.paragraph(&format!("{} is the fact at the {side} of {place}, and so on.", writer.name((1, side))));
        page.lines(&trace.system);
        let table = writer.table(std::slice::from_ref(trace));
        let mut updates = trace.steps.iter().flat_map(|step| &step.values).map(|value| value.1);
        let has_marks = writer.is_wide() && updates.any(|update| matches!(update, Update::Widened | Update::Narrowed));
        let legend = if has_marks { " ∇ marks a widening, Δ a narrowing." } else { "" };
        page.paragraph(&format!("{}{legend}", method(request.order)));
        page.table(&table);
    }
    page.finish()
}

fn method(order: Order) -> &'static str {
    match order {
        Order::Kleene => "Kleene iteration. Each round recomputes every unknown from the round before.",
        Order::Chaotic { .. } => {
            "Chaotic iteration. Each step recomputes, at random, an unknown whose equation may not hold."
        }
        Order::Lifo => {
            "Worklist iteration, last in first out. Each step recomputes the first label on the list; a change puts the labels that depend on it in front."
        }
        Order::Edges => {
            "Worklist iteration over pairs. Each step takes the first pair (l,l') and adds what l gives to l'; a change puts the pairs that leave l' in front."
        }
        Order::RoundRobin => {
            "Round-robin iteration. Each round recomputes the unknowns in text order, each from the newest values."
        }
        Order::ReversePostorder => {
            "Round-robin iteration in reverse postorder, in the direction of the analysis. Each unknown is recomputed from the newest values."
        }
        Order::Worklist => {
            "Worklist iteration. Each step recomputes the first label on the list; a change adds the labels that depend on it."
        }
    }
}

struct Writer<'a> {
    program: &'a Program,
    entry: &'a dyn Tabulate,
    request: &'a Request,
    format: Format,
}

impl Writer<'_> {
    fn name(&self, unknown: Unknown) -> String {
        unknown_name(self.entry.symbol(), unknown, self.request.has_both_sides)
    }

    fn worklist(&self, step: &TraceStep) -> String {
        let item = |unknowns: &Vec<Unknown>| {
            let mut names = unknowns.iter().map(|&unknown| {
                if self.request.has_both_sides { unknown_name("", unknown, true) } else { unknown.0.to_string() }
            });
            if unknowns.len() > 1 { format!("({})", names.join(",")) } else { names.join("") }
        };
        match self.request.order {
            Order::Worklist | Order::Lifo | Order::Edges if step.worklist.is_empty() => "empty".to_owned(),
            _ => step.worklist.iter().map(item).join(", "),
        }
    }

    /// Whether the books give each unknown a column.
    fn is_wide(&self) -> bool {
        self.request.order.has_rounds() || self.request.order == Order::Edges
    }

    fn table(&self, traces: &[Trace]) -> Table {
        let has_rounds = self.request.order.has_rounds();
        if !self.is_wide() || (!has_rounds && traces.len() > 1) {
            return self.steps(traces);
        }
        let wide = self.columns(traces);
        let has_few_sets =
            |first: &TraceStep| first.values.len() <= 7 && matches!(first.values.first(), Some((_, _, Fact::Set(_))));
        match traces {
            [trace]
                if matches!(self.format, Format::Table { width } if !wide.fits(width))
                    && !has_few_sets(&trace.steps[0]) =>
            {
                if has_rounds {
                    self.changes(trace)
                } else {
                    self.steps(traces)
                }
            }
            _ => wide,
        }
    }

    fn steps(&self, traces: &[Trace]) -> Table {
        let skipped = usize::from(traces.len() < 2);
        let mut table =
            Table::new(["procedure", "step", "unknown", "value", "effect", "worklist"].into_iter().skip(skipped));
        for trace in traces {
            let procedure = self.program.unit(trace.unit).body().name.as_deref().unwrap_or_default();
            let mut push = |row: [String; 5]| table.push([procedure.to_owned()].into_iter().chain(row).skip(skipped));
            let initial = trace.steps[0].values.iter().chunk_by(|value| &value.2);
            for (position, (value, equal)) in initial.into_iter().enumerate() {
                let ends = equal.map(|value| value.0).minmax().into_option().into_iter().flat_map(<[_; 2]>::from);
                let list = if position == 0 { self.worklist(&trace.steps[0]) } else { String::new() };
                push([
                    "0".to_owned(),
                    ends.dedup().map(|unknown| self.name(unknown)).join(" to "),
                    value.to_string(),
                    "initial".to_owned(),
                    list,
                ]);
            }
            for (number, step) in trace.steps.iter().enumerate().skip(1) {
                for (unknown, update, value) in &step.values {
                    push([
                        number.to_string(),
                        self.name(*unknown),
                        value.to_string(),
                        describe(*update).to_owned(),
                        self.worklist(step),
                    ]);
                }
            }
        }
        table.without_empty_columns()
    }

    /// A row for each step and a column for each unknown. Several procedures stand side by side, and the cells of one
    /// that has finished are empty.
    fn columns(&self, traces: &[Trace]) -> Table {
        let unknowns =
            traces.iter().flat_map(|trace| &trace.steps[0].values).map(|value| value.0).sorted_unstable().collect_vec();
        let first: &[&str] = if self.request.order.has_rounds() { &["round"] } else { &["step", "worklist"] };
        let mut wide = Table::new(
            first.iter().map(|&title| title.to_owned()).chain(unknowns.iter().map(|&unknown| self.name(unknown))),
        );
        // The start of a procedure is known from the outset, and is not recomputed.
        let mut current = HashMap::new();
        for round in 0..traces.iter().map(|trace| trace.steps.len()).max().unwrap_or(0) {
            for trace in traces {
                match trace.steps.get(round) {
                    Some(step) => current.extend(step.values.iter().map(|value| (value.0, marked(value)))),
                    None => current.extend(trace.steps[0].values.iter().map(|value| (value.0, String::new()))),
                }
            }
            let worklist = (first.len() > 1).then(|| self.worklist(&traces[0].steps[round]));
            wide.push(
                [round.to_string()]
                    .into_iter()
                    .chain(worklist)
                    .chain(unknowns.iter().map(|unknown| current[unknown].clone())),
            );
        }
        wide
    }

    fn changes(&self, trace: &Trace) -> Table {
        let mut table = Table::new(["round", "unknown", "value"]);
        for (round, step) in trace.steps.iter().enumerate() {
            for (position, value) in step.values.iter().filter(|value| value.1 != Update::Unchanged).enumerate() {
                table.push([
                    if position == 0 { round.to_string() } else { String::new() },
                    self.name(value.0),
                    marked(value),
                ]);
            }
            if step.changes_nothing() {
                table.push([round.to_string(), String::new(), "no change".to_owned()]);
            }
        }
        table
    }

    fn json(&self, traces: &[Trace]) -> String {
        #[derive(Serialize)]
        struct Value<'a> {
            label: Label,
            #[serde(skip_serializing_if = "Option::is_none")]
            side: Option<String>,
            update: &'static str,
            value: Json<'a, Fact>,
        }
        #[derive(Serialize)]
        struct StepJson<'a> {
            values: Vec<Value<'a>>,
            worklist: Vec<serde_json::Value>,
        }
        #[derive(Serialize)]
        struct Unit<'a> {
            procedure: Option<&'a str>,
            side: String,
            system: &'a [String],
            steps: Vec<StepJson<'a>>,
        }
        #[derive(Serialize)]
        struct Traces<'a> {
            analysis: &'a str,
            traces: Vec<Unit<'a>>,
        }
        let has_both_sides = self.request.has_both_sides;
        let unknown = |&(label, side): &Unknown| {
            if has_both_sides { json!({"label": label, "side": side.to_string()}) } else { json!(label) }
        };
        let item = |ends: &Vec<Unknown>| {
            if let [only] = &ends[..] { unknown(only) } else { ends.iter().map(unknown).collect() }
        };
        let units = traces.iter().map(|trace| {
            let steps = trace.steps.iter().enumerate().map(|(number, step)| {
                let values = step.values.iter().map(|((label, side), update, value)| Value {
                    label: *label,
                    side: has_both_sides.then(|| side.to_string()),
                    update: if number == 0 { "initial" } else { describe(*update) },
                    value: Json(value),
                });
                StepJson { values: values.collect(), worklist: step.worklist.iter().map(item).collect() }
            });
            Unit {
                procedure: self.program.unit(trace.unit).body().name.as_deref(),
                side: if has_both_sides { "both".to_owned() } else { Side::near(trace.direction).to_string() },
                system: &trace.system,
                steps: steps.collect(),
            }
        });
        json::to_string(&Traces { analysis: self.entry.name(), traces: units.collect() })
    }
}

fn marked((_, update, value): &(Unknown, Update, Fact)) -> String {
    match update {
        Update::Widened => format!("{value} ∇"),
        Update::Narrowed => format!("{value} Δ"),
        _ => value.to_string(),
    }
}
