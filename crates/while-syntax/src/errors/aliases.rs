//! No call may give an array two names. The analyses could then miss that a store through one changes the other.

use std::cell::LazyCell;
use std::collections::HashMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::quoted;
use crate::{Body, Error, ErrorKind, Expr, Name, Program, Unit, UnitId, VariableKind};

pub(super) fn check(program: &Program, errors: &mut Vec<Error>) {
    let takes_array =
        |body: &Body| body.parameters.iter().any(|parameter| body[parameter.variable].kind == VariableKind::Array);
    if !program.bodies().all().iter().any(|body| takes_array(body)) {
        return;
    }
    let callers = LazyCell::new(|| {
        let calls =
            program.units().iter().flat_map(|unit| unit.body().calls().map(|(_, call)| (&call.callee, unit.id())));
        calls.into_group_map()
    });
    let mut users: FxHashMap<&Name, FxHashSet<UnitId>> = FxHashMap::default();
    for unit in program.units() {
        let body = unit.body();
        for (_, call) in body.calls() {
            let Some(callee) = program.bodies().procedure(&call.callee) else { continue };
            let arrays = call.arguments.iter().filter_map(|&argument| match body[argument] {
                Expr::Variable(array) if body[array].kind == VariableKind::Array && !body[array].is_hidden() => {
                    Some((array, argument))
                }
                _ => None,
            });
            // An array stands twice among the arguments: once going in, and once coming out.
            let mut passed = FxHashSet::default();
            for (array, argument) in arrays.step_by(2) {
                let name = &body[array].name;
                let is_seen = |users: &mut FxHashMap<_, FxHashSet<_>>| {
                    users.entry(name).or_insert_with(|| users_of(program, name, &callers)).contains(&callee)
                };
                let complaint = if !passed.insert(array) {
                    "is passed twice"
                } else if body[array].is_global && is_seen(&mut users) {
                    "is passed, and also used as a global"
                } else {
                    continue;
                };
                let message =
                    format!("{} {complaint}, so it would have two names in {}", quoted(name), quoted(&call.callee));
                errors.push(Error::new(ErrorKind::ArrayMisuse, unit.expression_span(argument), message));
            }
        }
    }
}

/// The units that name a global array, and those that call one of them.
fn users_of(program: &Program, array: &Name, callers: &HashMap<&Name, Vec<UnitId>>) -> FxHashSet<UnitId> {
    let names_it = |unit: &&Unit| {
        unit.body()
            .variables
            .iter()
            .any(|variable| variable.is_global && variable.kind == VariableKind::Array && variable.name == *array)
    };
    let mut pending = program.units().iter().filter(names_it).map(|unit| unit.id()).collect_vec();
    let mut users = FxHashSet::default();
    while let Some(user) = pending.pop() {
        if users.insert(user) {
            pending
                .extend(program.bodies()[user].name.as_ref().and_then(|name| callers.get(name)).into_iter().flatten());
        }
    }
    users
}
