//! The facts at every label, and the summaries of the procedures.

use itertools::Itertools;
use serde::Serialize;
use while_analysis::report::{Fact, Point};
use while_analysis::{Db, Definition, effects};
use while_syntax::Program;

use crate::json::{self, Json};
use crate::table::Table;
use crate::{Format, Place};

#[derive(Serialize)]
struct Sides<'a> {
    entry: Json<'a, Fact>,
    exit: Json<'a, Fact>,
}

impl<'a> Sides<'a> {
    fn of([entry, exit]: &'a [Fact; 2]) -> Sides<'a> {
        Sides { entry: Json(entry), exit: Json(exit) }
    }
}

#[derive(Serialize)]
struct Context<'a> {
    context: &'a str,
    #[serde(flatten)]
    sides: Sides<'a>,
}

#[derive(Serialize)]
struct PointJson<'a> {
    #[serde(flatten)]
    place: Option<Place>,
    entry: Json<'a, Fact>,
    exit: Json<'a, Fact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    kill: Option<Json<'a, Fact>>,
    #[serde(rename = "gen", skip_serializing_if = "Option::is_none")]
    generated: Option<Json<'a, Fact>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    contexts: Vec<Context<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fixpoint: Option<Sides<'a>>,
}

pub fn points(program: &Program, analysis: &str, points: &[Point], lists_contexts: bool, format: Format) -> String {
    if format == Format::Json {
        points_as_json(program, analysis, points, lists_contexts)
    } else {
        points_as_table(program, points, lists_contexts, format)
    }
}

fn contexts(point: &Point, are_listed: bool) -> &[(String, [Fact; 2])] {
    if are_listed { &point.facts.contexts } else { &[] }
}

fn points_as_json(program: &Program, analysis: &str, points: &[Point], lists_contexts: bool) -> String {
    #[derive(Serialize)]
    struct Facts<'a> {
        analysis: &'a str,
        points: Vec<PointJson<'a>>,
    }
    let points = points.iter().map(|point| PointJson {
        place: Place::of(program, point.unit, point.block),
        entry: Json(&point.facts.entry),
        exit: Json(&point.facts.exit),
        kill: point.facts.kill_and_gen.as_ref().map(|sets| Json(&sets[0])),
        generated: point.facts.kill_and_gen.as_ref().map(|sets| Json(&sets[1])),
        contexts: contexts(point, lists_contexts)
            .iter()
            .map(|(context, sides)| Context { context, sides: Sides::of(sides) })
            .collect(),
        fixpoint: point.beaten_fixpoint.as_ref().map(Sides::of),
    });
    json::to_string(&Facts { analysis, points: points.collect() })
}

fn points_as_table(program: &Program, points: &[Point], lists_contexts: bool, format: Format) -> String {
    let mut table = Table::new([
        "label",
        "procedure",
        "block",
        "context",
        "kill",
        "gen",
        "entry",
        "exit",
        "beats the fixpoint, which has",
    ]);
    for (point, place) in points.iter().filter_map(|point| Some((point, Place::of(program, point.unit, point.block)?)))
    {
        let [kill, generated] =
            point.facts.kill_and_gen.as_ref().map(|sets| sets.each_ref().map(ToString::to_string)).unwrap_or_default();
        let beaten = point.beaten_fixpoint.as_ref().map(|[entry, exit]| {
            if *exit == point.facts.exit { format!("entry {entry}") } else { format!("exit {exit}") }
        });
        let names = [place.label.to_string(), place.procedure.unwrap_or_default(), place.block];
        let context = if contexts(point, lists_contexts).is_empty() { "" } else { "all" };
        table.push(names.iter().cloned().chain([
            context.to_owned(),
            kill,
            generated,
            point.facts.entry.to_string(),
            point.facts.exit.to_string(),
            beaten.unwrap_or_default(),
        ]));
        for (context, [entry, exit]) in contexts(point, lists_contexts) {
            let names = if format == Format::Csv { names.clone() } else { Default::default() };
            table.push(names.into_iter().chain([
                context.clone(),
                String::new(),
                String::new(),
                entry.to_string(),
                exit.to_string(),
                String::new(),
            ]));
        }
    }
    table.without_empty_columns().render(format)
}

/// The globals that each procedure may assign, must assign and may read.
pub fn summaries(db: &Db, program: &Program, format: Format) -> String {
    let rows = program.units()[1..].iter().map(|unit| {
        let summary = effects(db, Definition::of(db, unit.id()));
        (
            unit.name(),
            [&summary.may_assign, &summary.certainly_assigned(), &summary.may_read]
                .map(|set| summary.names(set).map(ToString::to_string).collect_vec()),
        )
    });
    if format == Format::Json {
        let procedures = rows.map(|(name, [may, must, read])| {
            serde_json::json!({
                "procedure": name,
                "may_assign": may,
                "must_assign": must,
                "may_read": read,
            })
        });
        return json::to_string(&serde_json::json!({"analysis": "summaries", "procedures": procedures.collect_vec()}));
    }
    let mut table = Table::new(["procedure", "may assign (IAV)", "must assign", "may read"]);
    for (name, sets) in rows {
        table.push([name.to_owned()].into_iter().chain(sets.map(|names| Fact::Set(names).to_string())));
    }
    table.render(format)
}
