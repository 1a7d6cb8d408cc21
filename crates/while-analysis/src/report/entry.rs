//! The list of the analyses that can be shown, and the ways to run one.

use std::mem::replace;

use dataflow::naive::Strategy;
use while_syntax::{BlockId, Label, Program, UnitId};

use crate::database::Database;
use crate::domains::constants::Constant;
use crate::domains::environment::Environment;
use crate::domains::interval::Interval;
use crate::domains::octagon::Octagon;
use crate::domains::relational::Relational;
use crate::domains::signs::Signs;
use crate::flow::inputs::{Db, Definition};
use crate::interprocedural::order::prepare;
use crate::options::Options;
use crate::report::fact::Fact;
use crate::report::presentation::{Facts, Presented};
use crate::report::refusal::Refusal;
use crate::report::sets;
use crate::report::trace::{Form, Trace};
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
];

pub struct Entry {
    pub name: &'static str,
    /// Names the unknowns of its equations.
    pub symbol: &'static str,
    pub exhibit: for<'a> fn(&'a Db, &'a Program) -> Presented<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Point {
    pub unit: UnitId,
    pub block: BlockId,
    pub label: Label,
    pub facts: Facts,
    /// If the meet over all paths is more precise here, these are the entry and exit facts of the fixpoint.
    pub beaten_fixpoint: Option<[Fact; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solution {
    Fixpoint,
    OverAllPaths,
}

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
        let presentation = (self.exhibit)(&db, program)?;
        let mut points = Vec::new();
        for unit in program.units().iter().map(|unit| unit.id()) {
            let paths = (solution == Solution::OverAllPaths).then(|| presentation.over_all_paths(unit)).transpose()?;
            let (fixpoint, starts) = (presentation.fixpoint(unit), program.bodies()[unit].starts());
            for (block, start) in (0..).map(BlockId).zip(starts) {
                let Some(label) = program.labels().get(unit, block) else { continue };
                let (mut facts, first) = (fixpoint[block.index()].clone(), &fixpoint[start.index()]);
                facts.entry.clone_from(&first.entry);
                for ((_, [entry, _]), (_, [first, _])) in facts.contexts.iter_mut().zip(&first.contexts) {
                    entry.clone_from(first);
                }
                let better =
                    paths.as_ref().map(|paths| [&paths[start.index()][0], &paths[block.index()][1]].map(Fact::clone));
                let beaten_fixpoint = better
                    .filter(|[entry, exit]| (entry, exit) != (&facts.entry, &facts.exit))
                    .map(|[entry, exit]| [replace(&mut facts.entry, entry), replace(&mut facts.exit, exit)]);
                points.push(Point { unit, block, label, facts, beaten_fixpoint });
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
        let presentation = (self.exhibit)(&db, program)?;
        units.iter().map(|&unit| presentation.trace(unit, self.symbol, strategy, form)).collect()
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
