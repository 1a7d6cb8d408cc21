//! Information flow across calls, and the leaks that it finds. The analysis distributes over union, so a procedure is
//! summarised by what each of its inputs taints.

use std::borrow::Borrow;
use std::collections::VecDeque;
use std::rc::Rc;

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::{Action, BlockId, Name, Program, Var};

use crate::analyses::taint::{Taint, positions};
use crate::budgets;
use crate::flow::call_graph::call_graph;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::instruction::Instruction;
use crate::flow::procedure::{CallSite, Procedure};
use crate::interprocedural::dependences::{deciding_tests, dependences};
use crate::interprocedural::effects::procedure;
use crate::interprocedural::summaries::{ByProcedure, bottom_up, top_down};

/// For each position of a procedure's [interface](Taint::interface), the positions that it taints at the exit. The last
/// entry is what the procedure taints anyway.
type Summaries = ByProcedure<Vec<BitSet>>;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak {
    pub definition: Definition,
    pub block: BlockId,
    /// The `low` variable, or `None` for the output.
    pub sink: Option<Var>,
    /// A `high` variable, and the blocks from the one that reads it to the leak. `None` if the search was cut short.
    pub path: Option<(Name, Vec<(Definition, BlockId)>)>,
}

/// The variables of a procedure that are declared `high`, or else those that are declared `low`.
fn declared(db: &Db, program: &Program, procedure: &Procedure, is_high: bool) -> BitSet {
    let of = |unit| program.unit(unit).secrecy().iter().filter(move |own| own.1 == is_high).map(|&(x, _)| x);
    let main = program.main();
    let globals: FxHashSet<&Name> =
        of(main.id()).map(|x| &main.body()[x]).filter(|x| x.is_global).map(|x| &x.name).collect();
    let is_marked = |x: &Var| !procedure.is_length(*x) && globals.contains(&procedure.variable(*x).name);
    procedure
        .globals
        .iter()
        .copied()
        .filter(is_marked)
        .chain(of(procedure.definition.unit(db)))
        .map(Var::index)
        .collect()
}

fn problem<'a>(
    db: &'a Db,
    program: &Program,
    member: Definition,
    entry: &BitSet,
    summaries: impl Borrow<Summaries> + 'a,
) -> Taint<'a> {
    let over_call = move |site: &CallSite, before: &BitSet| {
        let Some(summary) = site.callee.map(|callee| &summaries.borrow()[&callee]) else { return before.clone() };
        before.iter().chain([summary.len() - 1]).flat_map(|input| summary[input].iter()).collect()
    };
    let procedure = procedure(db, member);
    let (high, tests) = (declared(db, program, procedure, true), deciding_tests(db, member));
    let mut taint = Taint { procedure, high, tests, at_entry: BitSet::new(), over_call: Box::new(over_call) };
    let interface = taint.interface();
    taint.at_entry = entry.iter().map(|position| interface[position]).collect();
    taint
}

/// Shows `visit` the state before each block.
fn sweep(taint: &Taint<'_>, mut visit: impl FnMut(BlockId, &BitSet)) {
    let schedule = &taint.procedure.cfg.forward;
    dataflow::solve(taint, schedule).sweep(taint, schedule, |node, before| visit(BlockId::new(node), before));
}

/// The analysis of each unit, in their order.
pub(crate) fn taint_over_valid_paths<'a>(db: &'a Db, program: &Program) -> Vec<Taint<'a>> {
    let members = call_graph(db).top_down().collect_vec();
    let size = |member| procedure(db, member).interface().count() + 2;
    let never_returns = |member| vec![BitSet::new(); size(member) + 1];
    let summaries = Rc::new(bottom_up(db, &members, never_returns, |member, known| {
        let tainted_by = |entry: BitSet| {
            let taint = problem(db, program, member, &entry, known);
            let (mut at_exit, mut halts_by_secret) = (BitSet::new(), false);
            sweep(&taint, |block, before| {
                halts_by_secret |= taint.halts_by_secret(block, before);
                if block == taint.procedure.body.exit() {
                    at_exit = before.clone();
                }
            });
            at_exit.union(&taint.high);
            let mut outputs = positions(&taint.interface(), &at_exit);
            outputs.extend(halts_by_secret.then_some(size(member) - 1));
            outputs
        };
        let inputs = (0..size(member)).map(BitSet::single).chain([BitSet::new()]);
        if member.standing(db).callers.is_empty() { Vec::new() } else { inputs.map(tainted_by).collect() }
    }));
    let entries = top_down(
        &members,
        |_| BitSet::new(),
        |member, entry| {
            let (taint, mut calls) = (problem(db, program, member, entry, &*summaries), Vec::new());
            sweep(&taint, |block, before| {
                if let Some((site, callee)) = taint.procedure.call_in(block).and_then(|site| Some((site, site.callee?)))
                {
                    let mut passed = before.clone();
                    taint.run(block, &mut passed, |_| {});
                    calls.push((callee, positions(&taint.ports(site), &passed)));
                }
            });
            calls
        },
    );
    let units = File::get(db).definitions(db).iter();
    units.map(|&unit| problem(db, program, unit, &entries[&unit], summaries.clone())).collect()
}

/// Where a `high` variable may flow to a `low` one or to the output. The program must be well-formed.
pub fn leaks(db: &Db, program: &Program) -> Vec<Leak> {
    let mut leaks = Vec::new();
    // The blocks that may depend on a secret, each with a `high` variable if it reads one.
    let mut affected = FxHashMap::default();
    for taint in taint_over_valid_paths(db, program) {
        let (procedure, definition) = (taint.procedure, taint.procedure.definition);
        let low = declared(db, program, procedure, false);
        sweep(&taint, |block, before| {
            let action = &procedure.body[block].action;
            let (mut is_affected, mut sinks) = (taint.is_controlled(block, before), Vec::new());
            sinks.extend((is_affected && matches!(action, Action::WriteText(_))).then_some(None));
            taint.run(block, &mut before.clone(), |instruction| {
                is_affected = true;
                let is_output = matches!((instruction, action), (Instruction::Use(_), Action::Write(_)));
                sinks.extend(
                    instruction.target().filter(|x| low.contains(x.index())).map(Some).or(is_output.then_some(None)),
                );
            });
            if is_affected {
                let secret = procedure.read(block).iter().find(|&x| taint.high.contains(x));
                affected.insert((definition, block), secret.map(|x| Name::from(procedure.variables[x].written_name())));
            }
            leaks.extend(sinks.into_iter().map(|sink| Leak { definition, block, sink, path: None }));
        });
    }
    leaks.sort_by_cached_key(|leak| (leak.definition.unit(db), leak.block));
    for leak in leaks.iter_mut().take(budgets::LEAK_PATHS) {
        leak.path = shortest_path(db, &affected, (leak.definition, leak.block));
    }
    leaks
}

type Place = (Definition, BlockId);

fn shortest_path(db: &Db, affected: &FxHashMap<Place, Option<Name>>, leak: Place) -> Option<(Name, Vec<Place>)> {
    let mut next = FxHashMap::from_iter([(leak, None)]);
    let mut queue = VecDeque::from([leak]);
    while let Some(place) = queue.pop_front().filter(|_| next.len() < budgets::LEAK_PATH_BLOCKS) {
        if let Some(secret) = &affected[&place] {
            return Some((secret.clone(), std::iter::successors(Some(place), |earlier| next[earlier]).collect()));
        }
        for source in dependences(db, place.0, place.1).into_iter().map(|own| (own.definition, own.block)) {
            if affected.contains_key(&source) && !next.contains_key(&source) {
                next.insert(source, Some(place));
                queue.push_back(source);
            }
        }
    }
    None
}
