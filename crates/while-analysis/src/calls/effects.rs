//! Finds the [`Effects`] of each procedure, and links each body with those of its callees.

use std::sync::Arc;

use dataflow::BitSet;
use while_syntax::{Body, Mode};

use crate::calls::summaries::{ByProcedure, bottom_up, outside_callees};
use crate::classical::{assigned, live};
use crate::flow::call_graph::component;
use crate::flow::effects::{Effects, Global};
use crate::flow::inputs::{Db, Definition};
use crate::flow::linking::followed_globals;
use crate::flow::procedure::{Procedure, positions_of};
use crate::flow::unlisted::listed;

#[salsa::tracked]
pub fn procedure(db: &dyn salsa::Database, definition: Definition) -> Arc<Procedure> {
    let recursive = definition.recursion(db).map(|first| recursive_effects(db, first));
    Arc::new(link(db, definition, recursive))
}

#[salsa::tracked]
pub fn effects(db: &dyn salsa::Database, definition: Definition) -> Effects {
    match definition.recursion(db) {
        Some(first) => recursive_effects(db, first)[&definition].clone(),
        None => summarize(procedure(db, definition)),
    }
}

#[salsa::tracked]
fn recursive_effects(db: &dyn salsa::Database, first: Definition) -> ByProcedure<Effects> {
    let members = component(db, first);
    let mentioned = members.iter().flat_map(|member| Global::mentioned_in(member.body(db)));
    let inherited = outside_callees(db, members).flat_map(|callee| effects(db, callee).globals.iter().cloned());
    let globals = listed(db, followed_globals(db, mentioned.chain(inherited)), |global| global.kind);
    let never_returns = |member: Definition| Effects {
        modes: modes(member.body(db)),
        must_assign: BitSet::full(globals.len()),
        globals: globals.clone(),
        ..Effects::default()
    };
    bottom_up(db, members, never_returns, |member, known| summarize(&link(db, member, Some(known))))
}

fn link(db: &Db, definition: Definition, recursive: Option<&ByProcedure<Effects>>) -> Procedure {
    Procedure::link(db, definition, |callee| {
        recursive.and_then(|members| members.get(&callee)).unwrap_or_else(|| effects(db, callee))
    })
}

fn modes(body: &Body) -> Vec<Mode> {
    body.parameters.iter().map(|parameter| parameter.mode).collect()
}

fn summarize(procedure: &Procedure) -> Effects {
    let body = &procedure.body;
    let among_globals = |set: &BitSet| positions_of(procedure.globals.iter().copied(), set);
    let mut may_assign = BitSet::new();
    for block in body.block_ids() {
        may_assign.union(&procedure.seen_to_change(block));
    }
    let has_scalar_globals = procedure.globals.iter().any(|&global| procedure.is_scalar(global));
    let must_assign =
        if has_scalar_globals { assigned::problem(procedure).solve().entry(body.exit()) } else { BitSet::new() };
    Effects {
        modes: modes(body),
        globals: procedure.globals.iter().map(|&global| Global::of(procedure.variable(global))).collect(),
        may_read: among_globals(&live::problem(procedure, BitSet::new()).solve().entry(Body::ENTRY)),
        may_assign: among_globals(&may_assign),
        must_assign: among_globals(&must_assign),
        may_halt: procedure.may_halt(),
        is_opaque: body.damage.is_some() || procedure.calls.iter().any(|site| site.is_opaque),
    }
}
