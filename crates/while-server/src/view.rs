//! One analysis as an editor shows it: its table, its trace, or its facts on a flow graph.

use serde::{Deserialize, Serialize};
use typeset::Format;
use while_analysis::report::{Request, Tabulate};
use while_render::graph::Picture;
use while_syntax::{Program, UnitId};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum View {
    /// For a window of so many columns.
    Facts {
        width: Option<usize>,
    },
    Trace {
        width: Option<usize>,
    },
    /// After a step of the worklist algorithm, or else with the solution.
    Graph {
        unit: usize,
        step: Option<usize>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Shown {
    /// For a graph, SVG.
    pub text: String,
    /// The last step, and what the one that is shown did.
    pub stepping: Option<(usize, String)>,
}

impl View {
    pub fn show(self, analysis: &dyn Tabulate, program: &Program, request: &Request) -> anyhow::Result<Shown> {
        let mut stepping = None;
        let text = match self {
            View::Facts { width } => {
                let sheet = analysis.sheet(program, request)?;
                while_render::facts::sheet(program, analysis.name(), &sheet, false, Format::for_window(width))
            }
            View::Trace { width } => {
                let units: Vec<_> = program.units().iter().map(|unit| unit.id()).collect();
                let traces = analysis.traces(program, &units, request)?;
                while_render::trace::render(program, analysis, &traces, request, Format::for_window(width))
            }
            View::Graph { unit, step } => {
                let mut picture = Picture::flow(program, &[UnitId(unit)]);
                picture.check_size()?;
                if let Some(step) = step {
                    let trace = analysis.traces(program, &[UnitId(unit)], request)?.remove(0);
                    let shown = picture.show_step(analysis, &trace, step);
                    stepping = Some((shown.last_step, shown.caption));
                } else {
                    picture.annotate(&analysis.sheet(program, request)?);
                }
                picture.diagram().svg()?
            }
        };
        Ok(Shown { text, stepping })
    }
}
