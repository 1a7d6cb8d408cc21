//! What a procedure does to the globals. Callers see this summary and never the body, so an edit that leaves it equal
//! stops here.

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{Action, Body, Mode, Name, Variable, VariableKind};

use crate::calls::{component, stabilize};
use crate::classical::{assigned, live};
use crate::db::GlobalScope;
use crate::linking::all_globals;
use crate::{Definition, File, Procedure, procedure};

/// In sorted order, an array comes just before its length.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global {
    pub name: Name,
    pub kind: VariableKind,
}

impl Global {
    pub fn of(variable: &Variable) -> Global {
        Global { name: variable.name.clone(), kind: variable.kind }
    }

    pub(crate) fn mentioned_in(body: &Body) -> impl Iterator<Item = Global> + '_ {
        body.variables.iter().filter(|variable| variable.is_global).map(Global::of)
    }

    pub(crate) fn sorted(globals: impl Iterator<Item = Global>) -> Vec<Global> {
        globals.sorted_unstable().dedup().collect()
    }
}

/// The sets hold positions in `globals`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub modes: Vec<Mode>,
    /// Those that it or its callees mention, sorted.
    pub globals: Vec<Global>,
    /// Before assigning them.
    pub may_read: BitSet,
    /// IAV, the implicitly assigned variables.
    pub may_assign: BitSet,
    /// On every path that returns.
    pub must_assign: BitSet,
    pub may_halt: bool,
    /// It or a callee has text that did not parse.
    pub is_opaque: bool,
}

#[salsa::tracked]
pub fn effects(db: &dyn salsa::Database, definition: Definition) -> Effects {
    match definition.leader(db) {
        Some(leader) => recursive_effects(db, leader)[&definition].clone(),
        None => Effects::of(procedure(db, definition)),
    }
}

/// The least solution for a recursive component: each member starts out reading nothing and never returning.
#[salsa::tracked]
pub(crate) fn recursive_effects(db: &dyn salsa::Database, leader: Definition) -> FxHashMap<Definition, Effects> {
    let members = component(db, leader);
    let outside = members
        .iter()
        .flat_map(|&member| member.callees(db).iter().flatten())
        .filter(|&&callee| callee.leader(db) != Some(leader));
    let inherited = outside.flat_map(|&callee| effects(db, callee).globals.iter().cloned());
    let globals = match File::get(db).scope(db) {
        GlobalScope::Mentioned => {
            Global::sorted(members.iter().flat_map(|&member| Global::mentioned_in(member.body(db))).chain(inherited))
        }
        GlobalScope::All => all_globals(db).clone(),
    };
    let optimistic = |member: Definition| Effects {
        modes: modes(member.body(db)),
        must_assign: BitSet::full(globals.len()),
        globals: globals.clone(),
        ..Effects::default()
    };
    let mut known: FxHashMap<_, _> = members.iter().map(|&member| (member, optimistic(member))).collect();
    stabilize(db, leader, |member| {
        let found = Effects::of(&Procedure::link(db, member, |callee| {
            known.get(&callee).unwrap_or_else(|| effects(db, callee))
        }));
        if known.insert(member, found.clone()) == Some(found) {
            Vec::new()
        } else {
            member.standing(db).callers.clone()
        }
    });
    known
}

fn modes(body: &Body) -> Vec<Mode> {
    body.parameters.iter().map(|parameter| parameter.mode).collect()
}

impl Effects {
    fn of(procedure: &Procedure) -> Effects {
        let body = &procedure.body;
        let among_globals = |set: &BitSet| {
            (0..procedure.globals.len()).filter(|&position| set.contains(procedure.globals[position].index())).collect()
        };
        let mut assigned = BitSet::new();
        for block in body.block_ids() {
            assigned.union(&procedure.assigned(block));
        }
        for site in procedure.calls.iter() {
            assigned.union(&site.may_assign);
        }
        let is_opaque = body.damage.is_some() || procedure.calls.iter().any(|site| site.is_opaque);
        let has_scalar_globals = procedure.globals.iter().any(|&global| procedure.is_scalar(global));
        let definitely = || assigned::problem(procedure).solve().entry(body.exit());
        Effects {
            modes: modes(body),
            globals: procedure.globals.iter().map(|&global| Global::of(procedure.variable(global))).collect(),
            may_read: among_globals(&live::problem(procedure, BitSet::new()).solve().entry(Body::ENTRY)),
            may_assign: among_globals(&assigned),
            must_assign: if is_opaque || !has_scalar_globals { BitSet::new() } else { among_globals(&definitely()) },
            may_halt: body.blocks.iter().any(|block| block.action == Action::Halt)
                || procedure.calls.iter().any(|site| site.may_halt),
            is_opaque,
        }
    }

    /// The names in one of the sets, sorted.
    pub fn names<'a>(&'a self, set: &'a BitSet) -> impl Iterator<Item = &'a Name> {
        set.iter()
            .map(|position| &self.globals[position])
            .filter(|global| global.kind != VariableKind::Length)
            .map(|global| &global.name)
    }

    /// A procedure that never returns must assign everything, vacuously. This leaves that out.
    pub fn certainly_assigned(&self) -> BitSet {
        let mut both = self.must_assign.clone();
        both.intersect(&self.may_assign);
        both
    }
}
