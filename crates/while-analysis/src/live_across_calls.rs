//! Live variables across procedures, incrementally. A global is live at a procedure's exit if it is live after some call.

use std::collections::BTreeSet;

use dataflow::BitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use while_syntax::{Name, VariableKind};

use crate::calls::{component, stabilize};
use crate::classical::{Solved, live};
use crate::{Db, Definition, Procedure, all_globals, procedure};

/// For each callee, the positions among its globals of those that are live after a call.
type Demands = FxHashMap<Definition, BitSet>;

#[salsa::tracked(no_eq)]
pub fn liveness(db: &dyn salsa::Database, definition: Definition) -> Solved {
    live::problem(procedure(db, definition), live_at_exit(db, definition).clone()).solve()
}

#[salsa::tracked]
pub fn live_at_exit(db: &dyn salsa::Database, definition: Definition) -> BitSet {
    match definition.standing(db).leader {
        Some(leader) => live_at_recursive_exits(db, leader)[&definition].clone(),
        None => demanded_from_outside(db, definition),
    }
}

/// By the callers outside its own component.
fn demanded_from_outside(db: &Db, definition: Definition) -> BitSet {
    let procedure = procedure(db, definition);
    let place = definition.standing(db);
    if procedure.body.is_main() {
        return procedure.results.clone();
    }
    if place.is_root || place.is_named_in_unparsed_text {
        return procedure.global_set();
    }
    let outside = place.callers.iter().filter(|&&caller| place.leader.is_none() || caller.leader(db) != place.leader);
    let mut live = BitSet::new();
    for &caller in outside {
        // A call that does not fit the procedure is in no demand, and may read anything afterwards.
        let everything = BitSet::full(procedure.globals.len());
        live.extend(
            demands(db, caller)
                .get(&definition)
                .unwrap_or(&everything)
                .iter()
                .map(|position| procedure.globals[position].index()),
        );
    }
    live
}

#[salsa::tracked]
fn demands(db: &dyn salsa::Database, caller: Definition) -> Demands {
    demands_of(procedure(db, caller), liveness(db, caller))
}

fn demands_of(caller: &Procedure, live: &Solved) -> Demands {
    let mut demands = Demands::default();
    for (site, callee) in caller.calls.iter().filter_map(|site| Some((site, site.callee?))) {
        demands.entry(callee).or_default().union(&site.in_callee(&live.entry(site.return_block())));
    }
    demands
}

#[salsa::tracked]
fn live_at_recursive_exits(db: &dyn salsa::Database, leader: Definition) -> FxHashMap<Definition, BitSet> {
    let mut exits: FxHashMap<_, _> =
        component(db, leader).iter().map(|&member| (member, demanded_from_outside(db, member))).collect();
    stabilize(db, leader, |member| {
        let caller = procedure(db, member);
        let demands = demands_of(caller, &live::problem(caller, exits[&member].clone()).solve());
        let grows = |(callee, positions): (Definition, BitSet)| {
            let exit = exits.get_mut(&callee)?;
            let live: BitSet =
                positions.iter().map(|position| procedure(db, callee).globals[position].index()).collect();
            let is_news = !live.is_subset(exit);
            exit.union(&live);
            is_news.then_some(callee)
        };
        demands.into_iter().filter_map(grows).collect()
    });
    exits
}

/// The globals that are live throughout a procedure because its callers need them and it never mentions them.
pub fn live_throughout(db: &Db, definition: Definition) -> BTreeSet<Name> {
    let mut names = BTreeSet::new();
    let mut pending = vec![definition];
    let mut seen = FxHashSet::from_iter([definition]);
    while let Some(callee) = pending.pop() {
        let place = callee.standing(db);
        let mut live = BTreeSet::new();
        if place.is_root && !procedure(db, callee).body.is_main() {
            live.extend(all_globals(db).iter().map(|global| &global.name));
        }
        for &caller in &place.callers {
            let linked = procedure(db, caller);
            let mut after = BitSet::new();
            for site in linked.calls.iter().filter(|site| site.callee == Some(callee)) {
                after.union(&liveness(db, caller).entry(site.return_block()));
            }
            let variables = after.iter().map(|variable| &linked.variables[variable]);
            live.extend(
                variables
                    .filter(|variable| variable.is_global && variable.kind != VariableKind::Length)
                    .map(|variable| &variable.name),
            );
            pending.extend(seen.insert(caller).then_some(caller));
        }
        for variable in procedure(db, callee).variables.iter().filter(|variable| variable.is_global) {
            live.remove(&variable.name);
        }
        names.extend(live.into_iter().cloned());
    }
    names
}
