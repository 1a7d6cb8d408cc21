//! The list of the analyses that can be shown, and the ways to run one.

use dataflow::naive::Strategy;
use while_syntax::{BlockId, Program, UnitId};

use crate::database::Database;
use crate::domains::constants::Constant;
use crate::domains::environment::Environment;
use crate::domains::interval::Interval;
use crate::domains::octagon::Octagon;
use crate::domains::parity::Parity;
use crate::domains::relational::Relational;
use crate::domains::signs::Signs;
use crate::domains::zero::Zero;
use crate::flow::inputs::{Db, Definition};
use crate::interprocedural::order::prepare;
use crate::options::Options;
use crate::report::grading::{Answer, Grade, Grader};
use crate::report::presentation::Presented;
use crate::report::refusal::Refusal;
use crate::report::request::{Form, Request, Solution};
use crate::report::sets;
use crate::report::sheet::{Point, Sheet};
use crate::report::trace::{Iteration, Trace};
use crate::report::values::values;
use crate::values::disjunctive::SignStates;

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
    Entry { name: "copies", symbol: "CO", exhibit: sets::copies },
    Entry { name: "dominators", symbol: "DOM", exhibit: sets::dominators },
    Entry { name: "post-dominators", symbol: "PDOM", exhibit: sets::post_dominators },
    Entry { name: "control-dependence", symbol: "PDOM", exhibit: sets::control_dependence },
    Entry { name: "ud-chains", symbol: "RD", exhibit: sets::ud_chains },
    Entry { name: "du-chains", symbol: "RU", exhibit: sets::du_chains },
    Entry { name: "parity", symbol: "PA", exhibit: values::<Environment<Parity>> },
    Entry { name: "zero", symbol: "ZE", exhibit: values::<Environment<Zero>> },
    Entry { name: "taint", symbol: "TA", exhibit: sets::taint },
];

pub struct Entry {
    pub name: &'static str,
    /// Names the unknowns of its equations.
    pub symbol: &'static str,
    pub exhibit: for<'a> fn(&'a Db, &'a Program) -> Presented<'a>,
}

impl Entry {
    pub fn named(name: &str) -> Option<&'static Entry> {
        ANALYSES.iter().find(|entry| entry.name == name)
    }

    /// One point for each label, in order. The program must be well-formed.
    pub fn facts(&self, program: &Program, options: Options, solution: Solution) -> Result<Vec<Point>, Refusal> {
        let sheet = self.sheet(program, &Request { solution, ..Request::new(options) })?;
        Ok(sheet.rows.into_iter().map(|row| row.point).collect())
    }

    /// As [`Entry::facts`], by any conventions and with all that a table shows.
    pub fn sheet(&self, program: &Program, request: &Request) -> Result<Sheet, Refusal> {
        let db = database(program, request);
        if request.solution == Solution::OverAllPaths {
            require_no_cycles(&db, program)?;
        }
        Sheet::new(&db, program, &*(self.exhibit)(&db, program)?, request)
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
        let db = database(program, &Request::new(options));
        let presentation = (self.exhibit)(&db, program)?;
        units.iter().map(|&unit| presentation.trace(unit, self.symbol, strategy, form)).collect()
    }

    /// As [`Entry::trace`], by any conventions.
    pub fn iterations(
        &self,
        program: &Program,
        units: &[UnitId],
        request: &Request,
    ) -> Result<Vec<Iteration>, Refusal> {
        let db = database(program, request);
        let presentation = (self.exhibit)(&db, program)?;
        units.iter().map(|&unit| presentation.iterate(unit, self.symbol, request)).collect()
    }

    /// Compares each answer with the fixpoint.
    pub fn grade<'a>(
        &self,
        program: &Program,
        request: &Request,
        answers: impl IntoIterator<Item = &'a Answer>,
    ) -> Result<Vec<Grade>, Refusal> {
        let request = Request { solution: Solution::Fixpoint, has_both_sides: true, ..request.clone() };
        let db = database(program, &request);
        let shown = (self.exhibit)(&db, program)?;
        let cells = Sheet::new(&db, program, &*shown, &request)?.cells();
        let grader = Grader { program, shown: &*shown, symbol: self.symbol, request, cells };
        Ok(answers.into_iter().map(|answer| grader.grade(answer)).collect())
    }
}

fn database(program: &Program, request: &Request) -> Database {
    let mut db = Database::with_all_globals(program, request.options);
    db.set_conventions(&request.conventions);
    prepare(&db);
    db
}

fn require_no_cycles(db: &Db, program: &Program) -> Result<(), Refusal> {
    for unit in program.units() {
        let definition = Definition::of(db, unit.id());
        let schedule = &definition.cfg(db).forward;
        let head = schedule.nodes().find(|&node| schedule.is_loop_head(node));
        let shown = head.map(|head| unit.body().shown_for(BlockId::new(head)));
        if let Some(label) = shown.map(|head| program.labels().get(unit.id(), head).unwrap_or(0)) {
            return Err(Refusal::Loop(label));
        }
        if definition.recursion(db).is_some() {
            return Err(Refusal::Recursion(unit.name().to_owned()));
        }
    }
    Ok(())
}
