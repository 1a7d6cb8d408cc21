//! The places at which a secret becomes visible, and a way by which it gets to each.

use std::collections::VecDeque;

use dataflow::BitSet;
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Mode, Name, Secrecy, Var};

use crate::budgets;
use crate::calls::dependences::dependences;
use crate::calls::effects::procedure;
use crate::calls::summaries::{ByProcedure, top_down};
use crate::calls::taint::{sweep, taint_over_valid_paths};
use crate::flow::call_graph::call_graph;
use crate::flow::inputs::{Db, Definition};
use crate::flow::instruction::Instruction;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leak {
    pub definition: Definition,
    pub block: BlockId,
    /// The `low` variable, or `None` for the output.
    pub sink: Option<Var>,
    /// A `high` variable, and the blocks from the one that reads it to the leak. `None` if the search was cut short.
    pub path: Option<(Name, Vec<(Definition, BlockId)>)>,
}

/// The `low` variables of each procedure. A store to a `low` array is seen at the return, so a callee that may halt instead
/// has the parameter among its own.
fn low_variables(db: &Db) -> ByProcedure<BitSet> {
    let members: Vec<_> = call_graph(db).top_down().collect();
    top_down(
        &members,
        |member| procedure(db, member).declared(Secrecy::Low),
        |member, low| {
            let caller = procedure(db, member);
            let halting =
                caller.calls.iter().filter(|site| site.may_halt).filter_map(|site| Some((site, site.callee?)));
            let passed = halting.map(|(site, callee)| {
                let is_low_array = |x: Var| caller.is_array(x) && low.contains(x.index());
                let arrays = caller
                    .arguments(site, Mode::Res)
                    .filter(|&(_, x)| caller.body[x].variable().is_some_and(is_low_array));
                (callee, arrays.map(|(position, _)| callee.body(db).parameters[position].variable.index()).collect())
            });
            passed.collect()
        },
    )
}

/// Where a `high` variable may flow to a `low` one or to the output. The program must be well-formed.
pub fn leaks(db: &Db) -> Vec<Leak> {
    let (mut leaks, low) = (Vec::new(), low_variables(db));
    // The blocks that may depend on a secret, each with a `high` variable if it reads one.
    let mut affected = FxHashMap::default();
    for taint in taint_over_valid_paths(db) {
        let (procedure, definition) = (taint.procedure, taint.procedure.definition);
        sweep(&taint, |block, before| {
            let action = &procedure.body[block].action;
            let (mut is_affected, mut sinks) = (taint.is_controlled(block, before), Vec::new());
            sinks.extend((is_affected && matches!(action, Action::WriteText(_))).then_some(None));
            taint.run(block, &mut before.clone(), |instruction| {
                is_affected = true;
                let is_output = matches!((instruction, action), (Instruction::Use(_), Action::Write(_)));
                sinks.extend(is_output.then_some(None));
                let targets = taint.targets(instruction);
                sinks.extend(targets.iter().filter(|&x| low[&definition].contains(x)).map(|x| Some(Var::new(x))));
            });
            if is_affected {
                let read = procedure.read(block);
                let secret = read.iter().map(|x| &procedure.variables[x]).find(|x| x.secrecy == Some(Secrecy::High));
                affected.insert((definition, block), secret.map(|x| x.written_name.clone()));
            }
            leaks.extend(sinks.into_iter().map(|sink| Leak { definition, block, sink, path: None }));
        });
    }
    leaks.sort_by_key(|leak| (leak.definition.unit(db), leak.block));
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
        for source in
            dependences(db, place.0, place.1).into_iter().map(|dependence| (dependence.definition, dependence.block))
        {
            if affected.contains_key(&source) && !next.contains_key(&source) {
                next.insert(source, Some(place));
                queue.push_back(source);
            }
        }
    }
    None
}
