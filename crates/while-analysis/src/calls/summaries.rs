//! The summary engine: the functional approach of Sharir and Pnueli (1981).
//!
//! It follows only valid paths, on which each return goes back to its own call. First [`bottom_up`] finds what each
//! procedure does, whoever calls it. A caller then crosses a call by that summary, and [`top_down`] hands each callee
//! what holds at its calls.
//!
//! Both work on any group of procedures, listed with callers first. A table gives them the whole program. A query gives
//! them one strongly connected component, so that an edit elsewhere leaves its result alone.

use std::collections::BTreeSet;

use dataflow::Lattice;
use rustc_hash::FxHashMap;

use crate::flow::inputs::{Db, Definition};

pub(crate) type ByProcedure<T> = FxHashMap<Definition, T>;

/// The summary of each member. The iteration starts from `never_returns`, the bottom summary.
pub(crate) fn bottom_up<S: PartialEq>(
    db: &Db,
    members: &[Definition],
    never_returns: impl Fn(Definition) -> S,
    mut summarize: impl FnMut(Definition, &ByProcedure<S>) -> S,
) -> ByProcedure<S> {
    let mut summaries: ByProcedure<S> = members.iter().map(|&member| (member, never_returns(member))).collect();
    iterate(members, BTreeSet::pop_last, |member| {
        let summary = summarize(member, &summaries);
        let is_news = summaries[&member] != summary;
        summaries.insert(member, summary);
        if is_news { member.call_graph_node(db).callers.clone() } else { Vec::new() }
    });
    summaries
}

/// What each member starts with: the join of what comes `from_outside` and of what holds at the members' calls.
pub(crate) fn top_down<S: Lattice>(
    members: &[Definition],
    from_outside: impl Fn(Definition) -> S,
    mut at_calls: impl FnMut(Definition, &S) -> Vec<(Definition, S)>,
) -> ByProcedure<S> {
    let mut starts: ByProcedure<S> = members.iter().map(|&member| (member, from_outside(member))).collect();
    iterate(members, BTreeSet::pop_first, |caller| {
        let calls = at_calls(caller, &starts[&caller]);
        let grow = |(callee, state): (Definition, S)| {
            starts.get_mut(&callee).filter(|start| !state.leq(start))?.join(&state);
            Some(callee)
        };
        calls.into_iter().filter_map(grow).collect()
    });
    starts
}

/// Visits every member, and again those that a visit returns.
fn iterate(
    members: &[Definition],
    next: fn(&mut BTreeSet<usize>) -> Option<usize>,
    mut visit: impl FnMut(Definition) -> Vec<Definition>,
) {
    let positions: ByProcedure<usize> = members.iter().copied().zip(0..).collect();
    let mut worklist: BTreeSet<usize> = (0..members.len()).collect();
    // Working in rounds keeps a short cycle from being solved anew for each change that reaches it.
    while !worklist.is_empty() {
        let mut round = std::mem::take(&mut worklist);
        while let Some(position) = next(&mut round) {
            let stale = visit(members[position]);
            worklist
                .extend(stale.iter().filter_map(|other| positions.get(other)).filter(|other| !round.contains(other)));
        }
    }
}

/// The procedures that `members` call and that are not among them.
pub(crate) fn outside_callees<'a>(db: &'a Db, members: &'a [Definition]) -> impl Iterator<Item = Definition> + 'a {
    let recursion = members[0].recursion(db);
    let callees = members.iter().flat_map(|member| member.callees(db).iter().flatten().copied());
    callees.filter(move |callee| recursion.is_none() || callee.recursion(db) != recursion)
}
