//! Live variables across procedures. A global is live at a procedure's exit if it is live after some call.

use std::collections::BTreeSet;

use dataflow::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::Name;

use crate::calls::effects::procedure;
use crate::calls::summaries::{ByProcedure, top_down};
use crate::classical::gen_kill::Solved;
use crate::classical::live;
use crate::flow::call_graph::component;
use crate::flow::effects::Global;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::linking::all_globals;
use crate::flow::procedure::{Procedure, at_positions};

/// For each callee, the positions among its globals of those that are live after a call.
type Demands = FxHashMap<Definition, BitSet>;

#[salsa::tracked(no_eq)]
pub fn liveness(db: &dyn salsa::Database, definition: Definition) -> Solved {
    live::problem(procedure(db, definition), live_at_exit(db, definition).clone()).solve()
}

#[salsa::tracked]
pub fn live_at_exit(db: &dyn salsa::Database, definition: Definition) -> BitSet {
    match definition.recursion(db) {
        Some(first) => live_at_recursive_exits(db, first)[&definition].clone(),
        None => demanded_from_outside(db, definition),
    }
}

/// What the callers outside its own component need after a call.
fn demanded_from_outside(db: &Db, definition: Definition) -> BitSet {
    let procedure = procedure(db, definition);
    let node = definition.call_graph_node(db);
    if procedure.body.is_main() {
        return procedure.results.clone();
    }
    if node.is_root || node.is_named_in_unparsed_text {
        return procedure.global_set();
    }
    let outside = node.callers.iter().filter(|&&caller| node.leader.is_none() || caller.recursion(db) != node.leader);
    let mut live = BitSet::new();
    for &caller in outside {
        // A call whose arguments do not fit the procedure records no demand, so every global counts as live.
        let Some(demanded) = demands(db, caller).get(&definition) else { return procedure.global_set() };
        live.union(demanded);
    }
    let mut live = at_positions(&procedure.globals, &live);
    live.union(&procedure.unlisted());
    live
}

#[salsa::tracked]
fn demands(db: &dyn salsa::Database, caller: Definition) -> Demands {
    // This does not ask for `liveness`, which would be one more query to confirm after each edit.
    demands_of(procedure(db, caller), live_at_exit(db, caller))
}

fn demands_of(caller: &Procedure, at_exit: &BitSet) -> Demands {
    let (mut demands, live) = (Demands::default(), live::problem(caller, at_exit.clone()).solve());
    for (site, callee) in caller.calls.iter().filter_map(|site| Some((site, site.callee?))) {
        demands.entry(callee).or_default().union(&site.in_callee(&live.entry(site.return_block())));
    }
    demands
}

#[salsa::tracked]
fn live_at_recursive_exits(db: &dyn salsa::Database, first: Definition) -> ByProcedure<BitSet> {
    let in_own_terms = |(callee, positions)| (callee, at_positions(&procedure(db, callee).globals, &positions));
    let at_calls =
        |member, at_exit: &BitSet| demands_of(procedure(db, member), at_exit).into_iter().map(in_own_terms).collect();
    top_down(component(db, first), |member| demanded_from_outside(db, member), at_calls)
}

/// The globals that are live throughout a procedure because its callers need them and it never mentions them.
pub fn live_throughout(db: &Db, definition: Definition) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    let mut pending = vec![definition];
    let mut seen = FxHashSet::from_iter([definition]);
    while let Some(callee) = pending.pop() {
        let node = callee.call_graph_node(db);
        let mut live = BTreeSet::new();
        if node.is_root {
            let is_main = procedure(db, callee).body.is_main();
            let names = all_globals(db).iter().filter(|global| global.is_shown()).map(|global| &global.name);
            live.extend(names.filter(|name| !is_main || File::get(db).yields(db, name)));
        }
        for &caller in &node.callers {
            let linked = procedure(db, caller);
            for site in linked.calls.iter().filter(|site| site.callee == Some(callee)) {
                let after = liveness(db, caller).entry(site.return_block());
                let variables = after.iter().map(|variable| &linked.variables[variable]);
                live.extend(variables.filter(|x| x.is_global && Global::of(x).is_shown()).map(|x| &x.name));
            }
            pending.extend(seen.insert(caller).then_some(caller));
        }
        for variable in procedure(db, callee).variables.iter().filter(|variable| variable.is_global) {
            live.remove(&variable.name);
        }
        names.extend(live.into_iter().cloned());
    }
    names
}
