//! `facts`, `trace`, `graph` and `ssa`.

use anyhow::{Context, Result, anyhow, bail};
use dataflow::naive;
use while_analysis::report::annotated_types::{self, System};
use while_analysis::report::{self, Entry, Form, Refusal};
use while_analysis::ssa as forms;
use while_render::Format;
use while_render::graph::Picture;
use while_syntax::{Program, UnitId};

use super::arguments::{
    Facts, Graph, GraphFormat, GraphKind, Placement, Solution, Ssa, SsaForm, Strategy, TableFormat, Trace,
};
use super::{Status, functional, open, print, tell};
use crate::config::Layer;
use crate::language::Analysis;

impl From<TableFormat> for Format {
    fn from(format: TableFormat) -> Format {
        match format {
            TableFormat::Table => Format::Table,
            TableFormat::Json => Format::Json,
            TableFormat::Markdown => Format::Markdown,
            TableFormat::Latex => Format::Latex,
            TableFormat::Csv => Format::Csv,
        }
    }
}

fn entry(name: &str) -> Result<&'static Entry> {
    if fun::ANALYSES.contains(&name) {
        bail!(
            "`{name}` is an analysis of FUN, and this is a WHILE program; end the file's name in .fun, or pass `--language fun`"
        );
    }
    Entry::named(name).with_context(|| format!("there is no analysis `{name}`"))
}

/// The procedure that is asked for, or else every unit that has a block.
fn units(program: &Program, procedure: Option<&str>) -> Result<Vec<UnitId>> {
    let Some(name) = procedure else {
        return Ok(program
            .units()
            .iter()
            .filter(|unit| program.units().len() == 1 || unit.body().labelled_blocks().next().is_some())
            .map(|unit| unit.id())
            .collect());
    };
    match (program.procedure(name), &program.units()[1..]) {
        (Some(unit), _) => Ok(vec![unit.id()]),
        (None, []) => bail!("there is no procedure `{name}`, nor any other"),
        (None, all) => bail!(
            "there is no procedure `{name}`; did you mean `{}`?",
            while_ide::nearest(name, all.iter().map(|unit| unit.name()))
        ),
    }
}

pub fn facts(arguments: &Facts, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = match &file.analysis {
        Analysis::While(analysis) => analysis,
        Analysis::Fun(analysis) => return functional::facts(&file, analysis, arguments),
    };
    let format = arguments.format.into();
    if arguments.analysis == "summaries" {
        return print(&while_render::facts::summaries(analysis.db(), analysis.program(), format));
    }
    let solution =
        if arguments.solution == Solution::Mop { report::Solution::OverAllPaths } else { report::Solution::Fixpoint };
    let points = entry(&arguments.analysis)?.facts(analysis.program(), analysis.settings().options, solution).map_err(
        |refusal| match refusal {
            Refusal::TooManyVariables { .. } => anyhow!(refusal),
            _ => anyhow!(
                "no meet over all paths: {refusal}. The fixpoint (`--solution mfp`) is a safe approximation of it"
            ),
        },
    )?;
    print(&while_render::facts::points(analysis.program(), &arguments.analysis, &points, arguments.contexts, format))?;
    if arguments.solution == Solution::Mop
        && format == Format::Table
        && points.iter().all(|point| point.beaten_fixpoint.is_none())
    {
        tell("The meet over all paths equals the fixpoint at every label.");
    }
    Ok(Status::Fine)
}

pub fn trace(arguments: &Trace, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = match &file.analysis {
        Analysis::While(analysis) => analysis,
        Analysis::Fun(analysis) => return functional::trace(&file, analysis, arguments),
    };
    let program = analysis.program();
    if let Some(system) = System::named(&arguments.analysis) {
        let derive = |unit| annotated_types::derive(analysis.db(), program, unit, system).map_err(anyhow::Error::msg);
        let derivations =
            units(program, arguments.procedure.as_deref())?.into_iter().map(derive).collect::<Result<Vec<_>>>()?;
        return print(&while_render::annotated_types::render(program, system, &derivations, arguments.format.into()));
    }
    let entry = entry(&arguments.analysis)?;
    let strategy = match arguments.strategy {
        Strategy::Worklist => naive::Strategy::Worklist,
        Strategy::Kleene => naive::Strategy::Kleene,
        Strategy::Chaotic => naive::Strategy::Chaotic { seed: arguments.seed },
    };
    let form = if arguments.constraints { Form::Constraints } else { Form::Equations };
    let traces = entry.trace(
        program,
        analysis.settings().options,
        &units(program, arguments.procedure.as_deref())?,
        strategy,
        form,
    )?;
    print(&while_render::trace::render(program, entry, &traces, strategy, arguments.format.into()))
}

pub fn graph(arguments: &Graph, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = match &file.analysis {
        Analysis::While(analysis) => analysis,
        Analysis::Fun(analysis) => return functional::graph(&file, analysis, arguments),
    };
    let program = analysis.program();
    let units = units(program, arguments.procedure.as_deref())?;
    let mut picture = match arguments.kind.unwrap_or(GraphKind::Cfg) {
        GraphKind::Cfg => Picture::flow(program, &units),
        GraphKind::Calls => Picture::calls(program),
        GraphKind::Dominators => Picture::dominators(program, &units),
        GraphKind::Constraints => bail!("`--kind constraints` is for FUN, and this is a WHILE program"),
    };
    if let Some(name) = &arguments.analysis {
        picture.annotate(&entry(name)?.facts(program, analysis.settings().options, report::Solution::Fixpoint)?);
    }
    draw(&picture, arguments.format, || picture.json())
}

pub fn draw(picture: &Picture, format: GraphFormat, json: impl FnOnce() -> String) -> Result<Status> {
    print(&match format {
        GraphFormat::Dot => picture.dot(),
        GraphFormat::Mermaid => mermaid(picture),
        GraphFormat::Svg => picture.svg()?,
        GraphFormat::Json => json(),
    })
}

/// A diagram cannot raise Mermaid's limits itself, so the user has to know.
fn mermaid(picture: &Picture) -> String {
    let text = picture.mermaid();
    // In a label, `>` is always escaped.
    let edges = text.lines().filter(|line| line.contains("->")).count();
    if edges > 500 || text.encode_utf16().count() > 50_000 {
        tell(
            "warning: the graph is over Mermaid's default limits of 500 edges and 50,000 characters; \
              raise its `maxEdges` and `maxTextSize`, or use `--procedure` or `--format svg`",
        );
    }
    text
}

pub fn ssa(arguments: &Ssa, flags: &Layer) -> Result<Status> {
    let file = open(&arguments.file, flags)?;
    let analysis = file.only_while("ssa")?;
    let program = analysis.program();
    let placement = match arguments.phi {
        Placement::Maximal => forms::Placement::Maximal,
        Placement::Minimal => forms::Placement::Minimal,
        Placement::Pruned => forms::Placement::Pruned,
    };
    let units = || forms::ssa(analysis.db(), program, placement, arguments.value_numbering);
    print(&match arguments.form {
        SsaForm::Table => while_render::ssa::render(program, &units()),
        SsaForm::Executable => forms::executable(&units()),
        SsaForm::ThreeAddress => forms::three_address_code(program),
    })
}
