//! Solves a gen/kill analysis for a whole program over valid paths only: those on which each return goes back to its
//! own call. This is the functional approach of Sharir and Pnueli (1981).
//!
//! What a procedure does to a set of facts is again `(state \ kill) ∪ gen`, so two solves give its summary: one from no
//! facts and one from all. Facts about globals alone are shared between procedures. The others belong to one call.

use std::sync::Arc;

use dataflow::{BitSet, Direction};
use rustc_hash::FxHashMap;
use while_syntax::{Body, Var};

use super::{GenKill, Paths, Transfer};
use crate::calls::until_stable;
use crate::{Db, Definition, File, Procedure, call_graph, procedure};

/// A fact as a reader sees it. Two procedures share a fact about globals if they give it the same text.
#[derive(Clone)]
pub(crate) struct Element {
    pub text: String,
    pub variables: Vec<Var>,
}

pub(crate) struct Problem {
    pub gen_kill: GenKill,
    pub facts: Vec<Element>,
    /// The number here of each shared fact.
    shared: Vec<usize>,
}

/// One problem for each unit, whose call edges and start value account for the rest of the program. Every procedure in
/// `db` must follow all globals.
pub(crate) fn link(db: &Db, define: impl Fn(&Procedure) -> (GenKill, Vec<Element>)) -> Vec<Problem> {
    let procedures: Vec<&Procedure> =
        File::get(db).definitions(db).iter().map(|&definition| &**procedure(db, definition)).collect();
    let mut problems = share_facts(&procedures, procedures.iter().map(|procedure| define(procedure)).collect());
    if procedures.len() > 1 {
        summarize(db, &procedures, &mut problems);
        propagate(db, &procedures, &mut problems);
    }
    problems
}

/// Adds to each problem the shared facts that only other procedures have.
fn share_facts(procedures: &[&Procedure], defined: Vec<(GenKill, Vec<Element>)>) -> Vec<Problem> {
    // Each with the positions of its variables among the globals.
    let (mut shared, mut numbers) = (Vec::<(String, Vec<usize>)>::new(), FxHashMap::<String, usize>::default());
    let mut own_numbers = Vec::new();
    for (procedure, (_, facts)) in procedures.iter().zip(&defined) {
        let position: FxHashMap<Var, usize> = procedure.globals.iter().copied().zip(0..).collect();
        let number = |(own, fact): (usize, &Element)| {
            let globals: Vec<usize> =
                fact.variables.iter().map(|variable| position.get(variable).copied()).collect::<Option<_>>()?;
            let add = || {
                shared.push((fact.text.clone(), globals));
                shared.len() - 1
            };
            Some((*numbers.entry(fact.text.clone()).or_insert_with(add), own))
        };
        own_numbers.push(facts.iter().enumerate().filter_map(number).collect::<FxHashMap<_, _>>());
    }

    let problems =
        itertools::izip!(procedures, defined, own_numbers).map(|(procedure, (mut gen_kill, mut facts), own)| {
            let place = |(number, (text, globals)): (usize, &(String, Vec<usize>))| {
                own.get(&number).copied().unwrap_or_else(|| {
                    let variables: Vec<Var> = globals.iter().map(|&position| procedure.globals[position]).collect();
                    if let Some(facts_about) = gen_kill.facts_about.as_mut().map(Arc::make_mut) {
                        for variable in variables.iter() {
                            facts_about[variable.index()].insert(facts.len());
                        }
                    }
                    facts.push(Element { text: text.clone(), variables });
                    facts.len() - 1
                })
            };
            let shared = shared.iter().enumerate().map(place).collect();
            gen_kill.everything = BitSet::full(facts.len());
            Problem { gen_kill, facts, shared }
        });
    problems.collect()
}

impl Problem {
    fn export(&self, facts: &BitSet) -> BitSet {
        (0..self.shared.len()).filter(|&number| facts.contains(self.shared[number])).collect()
    }

    /// `facts`, with the shared ones replaced by `shared`.
    fn import(&self, facts: &BitSet, shared: &BitSet) -> BitSet {
        let mut result = facts.clone();
        for &fact in self.shared.iter() {
            result.remove(fact);
        }
        result.extend(shared.iter().map(|number| self.shared[number]));
        result
    }

    fn bottom(&self) -> BitSet {
        BitSet::full(if self.gen_kill.paths == Paths::All { self.shared.len() } else { 0 })
    }

    /// The shared facts at the far end of the procedure, given `start` at the near end.
    fn run(&self, body: &Body, start: BitSet) -> BitSet {
        let far_end = if self.gen_kill.direction == Direction::Forward { body.exit() } else { Body::ENTRY };
        self.export(&self.gen_kill.clone().starting_with(start).solve().around(far_end).1)
    }
}

/// Callees first: replaces the transfer over each call by the callee's summary.
fn summarize(db: &Db, procedures: &[&Procedure], problems: &mut [Problem]) {
    let all_shared = BitSet::full(problems[0].shared.len());
    let local_transfers: Vec<Vec<_>> = problems
        .iter()
        .map(|problem| {
            problem.gen_kill.calls.iter().map(|(_, transfer)| problem.gen_kill.kill_and_gen(transfer)).collect()
        })
        .collect();
    // The results from no facts and from all facts.
    let mut summaries: Vec<_> = problems.iter().map(|problem| (problem.bottom(), problem.bottom())).collect();
    let mut update = |definition: Definition| {
        let unit = definition.unit(db).0;
        let procedure = procedures[unit];
        let problem = &mut problems[unit];
        for (position, site) in procedure.calls.iter().enumerate() {
            let Some((from_none, from_all)) = site.callee.map(|callee| &summaries[callee.unit(db).0]) else { continue };
            let (killed, generated) = &local_transfers[unit][position];
            let mut lost = all_shared.clone();
            lost.subtract(from_all);
            problem.gen_kill.calls[position].1 = Transfer::Killing {
                killed: problem.import(killed, &lost),
                generated: problem.import(generated, from_none),
            };
        }
        let summary = (
            problem.run(&procedure.body, BitSet::new()),
            problem.run(&procedure.body, problem.gen_kill.everything.clone()),
        );
        std::mem::replace(&mut summaries[unit], summary) != summaries[unit]
    };
    for members in call_graph(db).components.iter().rev() {
        until_stable(members.iter().rev(), &mut update);
    }
}

/// Callers first: makes each procedure start with the meet of the facts at its calls.
fn propagate(db: &Db, procedures: &[&Procedure], problems: &mut [Problem]) {
    let graph = call_graph(db);
    let own_start = |(problem, procedure): (&Problem, &&Procedure)| {
        if graph.standing(procedure.definition).is_root {
            problem.export(&problem.gen_kill.start)
        } else {
            problem.bottom()
        }
    };
    let mut starts: Vec<BitSet> = problems.iter().zip(procedures).map(own_start).collect();
    let mut update = |definition: Definition| {
        let unit = definition.unit(db).0;
        let mut changed = false;
        let problem = &mut problems[unit];
        problem.gen_kill.start = problem.import(&problem.gen_kill.start, &starts[unit]);
        let solved = problem.gen_kill.clone().solve();
        for (site, callee) in procedures[unit].calls.iter().filter_map(|site| Some((site, site.callee?.unit(db).0))) {
            let near_end =
                if problem.gen_kill.direction == Direction::Forward { site.block } else { site.return_block() };
            let before = starts[callee].clone();
            problem.gen_kill.paths.meet(&mut starts[callee], &problem.export(&solved.around(near_end).1));
            changed |= before != starts[callee];
        }
        changed
    };
    for members in &graph.components {
        until_stable(members.iter(), &mut update);
    }
}
