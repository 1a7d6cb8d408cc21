//! The definitions of one variable that reach one point, found by walking backward through callees and callers.
//!
//! The answer equals that of [`crate::classical::reaching`] over valid paths, at a cost that suits a hover.

use dataflow::Direction;
use rustc_hash::FxHashSet;
use while_syntax::{Action, BlockId, Var};

use crate::{Db, Definition, procedure};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// The arbitrary value that the variable starts with: `?` in the books.
    Initial,
    Block(Definition, BlockId),
}

/// The origins of the value that `variable` has on entry to `block`.
pub fn reaching_definitions(db: &Db, definition: Definition, block: BlockId, variable: Var) -> Vec<Origin> {
    let mut origins = FxHashSet::default();
    // A walk that has gone into a callee comes back by the edge over its call, never through other callers.
    let mut pending = vec![(definition, block, variable, true)];
    let mut seen = FxHashSet::default();
    while let Some((definition, start, variable, may_ascend)) = pending.pop() {
        let procedure = procedure(db, definition);
        let place = definition.standing(db);
        let position = procedure.globals.iter().position(|&global| global == variable);
        procedure.cfg.explore(procedure.cfg.predecessors(start), Direction::Backward, |block| {
            if !seen.insert((definition, block, variable, may_ascend)) {
                return false;
            }
            if procedure.assigned(block).contains(variable.index()) || procedure.body[block].action == Action::Unparsed
            {
                origins.insert(Origin::Block(definition, block));
                return !procedure.overwritten(block).contains(variable.index());
            }
            match procedure.body[block].action {
                Action::Call(_) => {
                    let site = procedure.call_at(block);
                    let inside = site.callee.zip(site.globals.iter().position(|&global| global == variable));
                    if site.is_opaque && site.may_assign.contains(variable.index()) {
                        origins.insert(Origin::Block(definition, block));
                    } else if let Some((callee, position)) =
                        inside.filter(|_| site.may_assign.contains(variable.index()))
                    {
                        let callee = self::procedure(db, callee);
                        pending.push((callee.definition, callee.body.exit(), callee.globals[position], false));
                    }
                    return !site.must_assign.contains(variable.index());
                }
                Action::Entry if may_ascend => {
                    origins.extend((position.is_none() || place.is_root).then_some(Origin::Initial));
                    for (caller, position) in place
                        .callers
                        .iter()
                        .map(|&caller| self::procedure(db, caller))
                        .zip(position.into_iter().cycle())
                    {
                        let sites = caller.calls.iter().filter(|site| site.callee == Some(definition));
                        pending.extend(sites.map(|site| (caller.definition, site.block, site.globals[position], true)));
                    }
                }
                _ => {}
            }
            true
        });
    }
    let mut origins: Vec<_> = origins.into_iter().collect();
    origins.sort_by_key(|origin| {
        if let Origin::Block(definition, block) = origin { Some((definition.unit(db), *block)) } else { None }
    });
    origins
}
