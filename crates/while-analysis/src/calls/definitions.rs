//! The definitions of one variable that reach one point, on demand.
//!
//! It walks backward, and asks each call's summary whether to go into the callee and whether to go on past it. The
//! answer is that of the table of reaching definitions, at a cost that suits a hover.

use dataflow::Direction;
use rustc_hash::FxHashSet;
use while_syntax::{BlockId, Body, Var};

use crate::calls::effects::procedure;
use crate::flow::inputs::{Db, Definition};
use crate::flow::unlisted::is_full;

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
        let node = definition.call_graph_node(db);
        let position = procedure.globals.iter().position(|&global| global == variable);
        procedure.cfg.explore(procedure.cfg.predecessors(start), Direction::Backward, |block| {
            if !seen.insert((definition, block, variable, may_ascend)) {
                return false;
            }
            if procedure.assigned(block).contains(variable.index()) {
                origins.insert(Origin::Block(definition, block));
            } else if let Some(site) =
                procedure.call_in(block).filter(|site| site.may_assign.contains(variable.index()))
            {
                match site.callee.zip(site.globals.iter().position(|&global| global == variable)) {
                    Some((callee, position)) => {
                        let callee = self::procedure(db, callee);
                        pending.push((callee.definition, callee.body.exit(), callee.globals[position], false));
                    }
                    // An array that is passed is defined by the return.
                    None if site.callee.is_some() && !is_full(db, site.globals.len()) => {}
                    None => _ = origins.insert(Origin::Block(definition, block)),
                }
            } else if block == Body::ENTRY && may_ascend {
                origins.extend((position.is_none() || node.is_root).then_some(Origin::Initial));
                for (&caller, position) in node.callers.iter().zip(position.into_iter().cycle()) {
                    let sites = self::procedure(db, caller).calls.iter().filter(|site| site.callee == Some(definition));
                    pending.extend(sites.map(|site| (caller, site.block, site.globals[position], true)));
                }
            }
            !procedure.replaced(block).contains(variable.index())
        });
    }
    let mut origins: Vec<_> = origins.into_iter().collect();
    origins.sort_by_key(|origin| {
        if let Origin::Block(definition, block) = origin { Some((definition.unit(db), *block)) } else { None }
    });
    origins
}
