//! The program dependence graph, one block at a time.

use while_syntax::{Action, BlockId, Body, Mode, Var};

use crate::calls::definitions::{Origin, reaching_definitions};
use crate::calls::effects::procedure;
use crate::classical::control_dependence::control_dependences;
use crate::flow::inputs::{Db, Definition};

/// A block that another depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dependence {
    pub definition: Definition,
    pub block: BlockId,
    /// The dependent block's variable that it supplies. `None` if it decides whether that block runs, or links it to a call.
    pub variable: Option<Var>,
}

#[salsa::tracked]
pub(crate) fn deciding_tests(db: &dyn salsa::Database, definition: Definition) -> Vec<Vec<BlockId>> {
    control_dependences(procedure(db, definition))
}

/// A block depends on the definitions of what it reads, and on the tests that decide whether it runs, or else on the entry.
/// An entry depends on the calls of its procedure. A return depends on its call and, if it takes results, on the callee's exit.
pub fn dependences(db: &Db, definition: Definition, block: BlockId) -> Vec<Dependence> {
    let dependent = procedure(db, definition);
    let link = |definition, block| Dependence { definition, block, variable: None };
    let mut found = Vec::new();
    for variable in dependent.read(block).iter().map(Var::new) {
        for origin in reaching_definitions(db, definition, block, variable) {
            if let Origin::Block(definition, block) = origin {
                found.push(Dependence { definition, block, variable: Some(variable) });
            }
        }
    }
    let tests = &deciding_tests(db, definition)[block.index()];
    found.extend(tests.iter().map(|&test| link(definition, test)));
    if block == Body::ENTRY {
        for &caller in &definition.call_graph_node(db).callers {
            let sites = procedure(db, caller).calls.iter().filter(|site| site.callee == Some(definition));
            found.extend(sites.map(|site| link(caller, site.block)));
        }
    } else if dependent.body[block].action == Action::Return {
        let site = dependent.call_at(block);
        let callee = site.callee.filter(|_| site.modes.contains(&Mode::Res));
        found.extend(
            callee.map(|callee| link(callee, callee.body(db).exit())).into_iter().chain([link(definition, site.block)]),
        );
    } else if tests.iter().all(|&test| test >= block) {
        found.push(link(definition, Body::ENTRY));
    }
    found
}
