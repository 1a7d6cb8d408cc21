//! The analyses as a textbook presents them: facts at every label, the meet over all paths, and each step of a solver.
//!
//! These are the analyses that the diagnostics use. Only here every procedure follows all globals, and widening uses
//! all the program's constants, so that a student's table comes out the same.

mod fact;
mod sets;
mod textbook;
mod trace;
mod values;

use std::fmt;

use dataflow::naive::Strategy;
use while_syntax::{BlockId, Label, Program, UnitId};

pub use crate::values::ValueFact;
pub use fact::Fact;
pub use textbook::{Textbook, per_procedure};
pub use trace::{Form, Trace, TraceStep};
pub use values::{Presentable, values};

use crate::relational::{Octagon, Relational};
use crate::values::{Constant, Environment, Interval, SignStates, Signs};
use crate::{Database, Db, Definition, Options, call_graph, prepare};

pub static ANALYSES: &[Entry] = &[
    Entry { name: "live", symbol: "LV", exhibit: sets::live },
    Entry { name: "reaching", symbol: "RD", exhibit: sets::reaching },
    Entry { name: "available", symbol: "AE", exhibit: sets::available },
    Entry { name: "very-busy", symbol: "VB", exhibit: sets::very_busy },
    Entry { name: "strongly-live", symbol: "SLV", exhibit: sets::strongly_live },
    Entry { name: "signs", symbol: "SG", exhibit: values::<Environment<Signs>> },
    Entry { name: "sign-states", symbol: "SS", exhibit: values::<SignStates> },
    Entry { name: "constants", symbol: "CP", exhibit: values::<Environment<Constant>> },
    Entry { name: "intervals", symbol: "IV", exhibit: values::<Environment<Interval>> },
    Entry { name: "octagons", symbol: "OC", exhibit: values::<Relational<Octagon>> },
    Entry { name: "dominators", symbol: "DOM", exhibit: sets::dominators },
];

pub struct Entry {
    pub name: &'static str,
    /// Names the unknowns of its equations.
    pub symbol: &'static str,
    pub exhibit: for<'a> fn(&'a Db, &'a Program) -> Exhibited<'a>,
}

pub type Exhibited<'a> = Result<Box<dyn Exhibit + 'a>, Refusal>;

/// An analysis of a whole program, with its types erased.
pub trait Exhibit {
    /// By block.
    fn fixpoint(&self, unit: UnitId) -> Vec<Facts>;

    /// By block: the entry and exit facts. The program has no cycles.
    fn over_all_paths(&self, unit: UnitId) -> Result<Vec<[Fact; 2]>, Refusal>;

    fn trace(&self, unit: UnitId, symbol: &str, strategy: Strategy, form: Form) -> Result<Trace, Refusal>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Facts {
    pub entry: Fact,
    pub exit: Fact,
    pub kill_and_gen: Option<[Fact; 2]>,
    /// For a value analysis inside a procedure: the name, entry and exit of each context.
    pub contexts: Vec<(String, [Fact; 2])>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    pub unit: UnitId,
    pub block: BlockId,
    pub label: Label,
    pub facts: Facts,
    /// Where the meet over all paths knows more: the entry and exit facts of the fixpoint.
    pub beaten_fixpoint: Option<[Fact; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solution {
    Fixpoint,
    OverAllPaths,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    Loop(Label),
    Recursion(String),
    TooManyPaths(usize),
    TooManyVariables { found: usize, limit: usize },
    TooManySteps(usize),
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let undecidable = "so there are infinitely many paths, and their meet cannot be computed in general";
        match self {
            Refusal::Loop(label) => write!(f, "the program has a loop at label {label}, {undecidable}"),
            Refusal::Recursion(name) => write!(f, "`{name}` is recursive, {undecidable}"),
            Refusal::TooManyPaths(limit) => {
                write!(f, "the paths to some label give more than {limit} different results")
            }
            Refusal::TooManyVariables { found, limit } => {
                write!(f, "this analysis handles up to {limit} variables at a time, and here there are {found}")
            }
            Refusal::TooManySteps(limit) => write!(f, "the trace would show more than {limit} values"),
        }
    }
}

impl std::error::Error for Refusal {}

impl Entry {
    pub fn named(name: &str) -> Option<&'static Entry> {
        ANALYSES.iter().find(|entry| entry.name == name)
    }

    /// One point for each label, in order. The program must be well-formed.
    pub fn facts(&self, program: &Program, options: Options, solution: Solution) -> Result<Vec<Point>, Refusal> {
        let db = database(program, options);
        if solution == Solution::OverAllPaths {
            require_no_cycles(&db, program)?;
        }
        let exhibit = (self.exhibit)(&db, program)?;
        let mut points = Vec::new();
        for unit in program.units().iter().map(|unit| unit.id()) {
            let paths = (solution == Solution::OverAllPaths).then(|| exhibit.over_all_paths(unit)).transpose()?;
            for (mut facts, block) in exhibit.fixpoint(unit).into_iter().zip((0..).map(BlockId)) {
                let better = paths
                    .as_ref()
                    .map(|paths| paths[block.index()].clone())
                    .filter(|[entry, exit]| (entry, exit) != (&facts.entry, &facts.exit));
                let beaten_fixpoint = better.map(|[entry, exit]| {
                    [std::mem::replace(&mut facts.entry, entry), std::mem::replace(&mut facts.exit, exit)]
                });
                points.extend(program.labels().get(unit, block).map(|label| Point {
                    unit,
                    block,
                    label,
                    facts,
                    beaten_fixpoint,
                }));
            }
        }
        points.sort_by_key(|point| point.label);
        Ok(points)
    }

    /// A procedure is traced on its own. What its callers and callees contribute stands in the equations as known.
    pub fn trace(
        &self,
        program: &Program,
        options: Options,
        units: &[UnitId],
        strategy: Strategy,
        form: Form,
    ) -> Result<Vec<Trace>, Refusal> {
        let db = database(program, options);
        let exhibit = (self.exhibit)(&db, program)?;
        units.iter().map(|&unit| exhibit.trace(unit, self.symbol, strategy, form)).collect()
    }
}

fn database(program: &Program, options: Options) -> Database {
    let db = Database::with_all_globals(program, options);
    prepare(&db);
    db
}

fn require_no_cycles(db: &Db, program: &Program) -> Result<(), Refusal> {
    for unit in program.units() {
        let definition = Definition::of(db, unit.id());
        let schedule = &definition.cfg(db).forward;
        let head = schedule.nodes().find(|&node| schedule.is_loop_head(node));
        if let Some(label) = head.and_then(|head| program.labels().get(unit.id(), BlockId::new(head))) {
            return Err(Refusal::Loop(label));
        }
        if call_graph(db).standing(definition).leader.is_some() {
            return Err(Refusal::Recursion(unit.name().to_owned()));
        }
    }
    Ok(())
}
