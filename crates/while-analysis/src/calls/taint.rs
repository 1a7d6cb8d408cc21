//! Information flow across calls. The analysis distributes over union, so a procedure is summarised by what each of its
//! inputs taints. Where it has many, only those are followed that some call taints (Reps, Horwitz and Sagiv, 1995).
//!
//! A global that some summary has no room for crosses no call. Once it is tainted anywhere, it counts as tainted everywhere.

use std::borrow::Borrow;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::{BlockId, Name, Secrecy};

use crate::budgets;
use crate::calls::dependences::deciding_tests;
use crate::calls::effects::procedure;
use crate::calls::summaries::ByProcedure;
use crate::classical::taint::{Taint, chosen, positions};
use crate::flow::call_graph::call_graph;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::procedure::CallSite;

/// All sets hold positions of the procedure's [interface](Taint::interface).
#[derive(Default)]
struct Flows {
    /// What some call taints.
    at_entry: BitSet,
    /// What each input taints at the exit. `None` stands for no input at all.
    summary: BTreeMap<Option<usize>, BitSet>,
    /// The globals that some summary leaves out.
    unlisted: BitSet,
}

struct Tabulation {
    flows: ByProcedure<Flows>,
    /// The unlisted globals that are tainted somewhere.
    escaped: FxHashSet<Name>,
}

fn problem<'a>(db: &'a Db, member: Definition, entry: &BitSet, known: impl Borrow<Tabulation> + 'a) -> Taint<'a> {
    let procedure = procedure(db, member);
    let mut high = procedure.declared(Secrecy::High);
    high.extend(procedure.body.variables.iter().positions(|x| x.is_global && known.borrow().escaped.contains(&x.name)));
    let over_call = move |site: &CallSite, before: &BitSet| {
        let Some(flows) = site.callee.map(|callee| &known.borrow().flows[&callee]) else { return before.clone() };
        let mut after = BitSet::new();
        let inputs = before.iter().map(Some).chain([None]);
        inputs.filter_map(|input| flows.summary.get(&input)).for_each(|outputs| after.union(outputs));
        after
    };
    let (chosen, tests) = (chosen(&procedure.body), deciding_tests(db, member));
    let mut taint = Taint { procedure, high, chosen, tests, at_entry: BitSet::new(), over_call: Box::new(over_call) };
    let interface = taint.interface();
    taint.at_entry = entry.iter().map(|position| interface[position]).collect();
    taint
}

/// Shows `visit` the state before each block.
pub(super) fn sweep(taint: &Taint<'_>, mut visit: impl FnMut(BlockId, &BitSet)) {
    let schedule = &taint.procedure.cfg.forward;
    dataflow::solve(taint, schedule).sweep(taint, schedule, |node, before| visit(BlockId::new(node), before));
}

impl Tabulation {
    fn summary(&self, db: &Db, member: Definition) -> BTreeMap<Option<usize>, BitSet> {
        let (flows, size) = (&self.flows[&member], procedure(db, member).interface().count() + 2);
        let tainted_by = |input: Option<usize>| {
            let taint = problem(db, member, &input.into_iter().collect(), self);
            let (mut at_exit, mut halts_by_secret) = (BitSet::new(), false);
            sweep(&taint, |block, before| {
                halts_by_secret |= taint.halts_by_secret(block, before);
                if block == taint.procedure.body.exit() {
                    at_exit = before.clone();
                }
            });
            at_exit.union(&taint.high);
            let mut outputs = positions(&taint.interface(), &at_exit);
            outputs.subtract(&flows.unlisted);
            outputs.extend(halts_by_secret.then_some(size - 1));
            (input, outputs)
        };
        let inputs = if size <= budgets::INPUTS_SUMMARIZED_AHEAD { &BitSet::full(size) } else { &flows.at_entry };
        inputs.iter().map(Some).chain([None]).map(tainted_by).collect()
    }

    /// What a procedure taints at each of its calls, and the globals that it taints.
    fn effects(&self, db: &Db, member: Definition) -> (Vec<(Definition, BitSet)>, Vec<Name>) {
        let taint = problem(db, member, &self.flows[&member].at_entry, self);
        let (mut calls, mut targets) = (Vec::new(), BitSet::new());
        sweep(&taint, |block, before| {
            let mut after = before.clone();
            taint.run(block, &mut after, |instruction| targets.union(&taint.targets(instruction)));
            if let Some((site, callee)) = taint.procedure.call_in(block).and_then(|site| Some((site, site.callee?))) {
                let mut passed = positions(&taint.ports(site), &after);
                passed.subtract(&self.flows[&callee].unlisted);
                calls.push((callee, passed));
            }
        });
        let globals = targets.iter().filter_map(|x| taint.procedure.variables.get(x)).filter(|x| x.is_global);
        (calls, globals.map(|x| x.name.clone()).collect())
    }
}

/// For each global that some summary leaves out, the members whose body names it.
fn users_of_unlisted(db: &Db, members: &[Definition]) -> FxHashMap<Name, Vec<Definition>> {
    let mut users = FxHashMap::default();
    for member in members.iter().map(|&member| procedure(db, member)) {
        users.extend(member.unlisted().iter().map(|x| (member.variables[x].name.clone(), Vec::new())));
    }
    for &member in members {
        for global in member.body(db).variables.iter().filter(|x| x.is_global) {
            users.get_mut(&global.name).into_iter().for_each(|users| users.push(member));
        }
    }
    users
}

/// The analysis of each unit, in their order.
pub(crate) fn taint_over_valid_paths(db: &Db) -> Vec<Taint<'_>> {
    let members = call_graph(db).top_down().collect_vec();
    let users = users_of_unlisted(db, &members);
    let flows = members.iter().map(|&member| {
        let procedure = procedure(db, member);
        let interface = procedure.interface().map(|x| procedure.variable(x));
        let unlisted = interface.positions(|x| x.is_global && users.contains_key(&x.name)).collect();
        (member, Flows { unlisted, ..Flows::default() })
    });
    let mut known = Tabulation { flows: flows.collect(), escaped: FxHashSet::default() };
    let order: ByProcedure<usize> = members.iter().copied().zip(0..).collect();
    // Callees go first, so that a caller is solved again only when all that is below it has settled.
    let mut worklist: BTreeSet<usize> = (0..members.len()).collect();
    while let Some(member) = worklist.pop_last().map(|position| members[position]) {
        let (callers, mut stale) = (&member.call_graph_node(db).callers, Vec::new());
        let summary = if callers.is_empty() { BTreeMap::new() } else { known.summary(db, member) };
        if known.flows[&member].summary != summary {
            known.flows.entry(member).or_default().summary = summary;
            stale.extend(callers);
        }
        let (calls, globals) = known.effects(db, member);
        for (callee, passed) in calls {
            let at_entry = &mut known.flows.entry(callee).or_default().at_entry;
            stale.extend((!passed.is_subset(at_entry)).then_some(callee));
            at_entry.union(&passed);
        }
        for global in globals {
            stale.extend(users.get(&global).filter(|_| known.escaped.insert(global.clone())).into_iter().flatten());
        }
        worklist.extend(stale.iter().map(|other| order[other]));
    }
    let known = Rc::new(known);
    let units = File::get(db).definitions(db).iter();
    units.map(|&unit| problem(db, unit, &known.flows[&unit].at_entry, known.clone())).collect()
}
