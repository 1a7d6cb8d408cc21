//! Strongly live variables across calls. The analysis distributes over union, so a procedure is summarised by what each
//! of its outputs needs.

use std::borrow::Borrow;
use std::rc::Rc;

use dataflow::BitSet;
use itertools::Itertools;
use while_syntax::{Body, Mode};

use crate::calls::effects::procedure;
use crate::calls::summaries::{ByProcedure, bottom_up, top_down};
use crate::classical::strongly_live::StronglyLive;
use crate::flow::call_graph::call_graph;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::procedure::{CallSite, Procedure, at_positions, positions_of};

/// For each position of a procedure's interface, the positions that its value at the exit needs at the entry. The last
/// entry is what the procedure needs anyway, for its tests and its own output.
type Needs = ByProcedure<Vec<BitSet>>;

/// The analysis of each unit. Every procedure in `db` must follow all globals.
pub(crate) fn strongly_live_over_valid_paths(db: &Db) -> Vec<StronglyLive<'_>> {
    let members = call_graph(db).top_down().collect_vec();
    let interface = |definition| procedure(db, definition).interface().collect_vec();
    let never_returns = |member| vec![BitSet::new(); interface(member).len() + 1];
    let needs = Rc::new(bottom_up(db, &members, never_returns, |member, known| {
        let procedure = procedure(db, member);
        let needed_for = |output: BitSet| {
            let (problem, schedule) = (problem(procedure, output, known), &procedure.cfg.backward);
            let at_entry = dataflow::solve(&problem, schedule).around(&problem, schedule, Body::ENTRY.index()).0;
            positions_of(procedure.interface(), &at_entry)
        };
        let outputs = procedure.interface().map(|output| BitSet::single(output.index())).chain([BitSet::new()]);
        if member.call_graph_node(db).callers.is_empty() { Vec::new() } else { outputs.map(needed_for).collect() }
    }));

    let from_outside = |member: Definition| match procedure(db, member) {
        main if main.body.is_main() => main.results.clone(),
        root if member.call_graph_node(db).is_root => {
            root.globals.iter().copied().chain(root.parameters(Mode::Res)).map(|x| x.index()).collect()
        }
        _ => BitSet::new(),
    };
    let exits = top_down(&members, from_outside, |member, at_exit| {
        let problem = problem(procedure(db, member), at_exit.clone(), &*needs);
        let (caller, schedule) = (problem.procedure, &problem.procedure.cfg.backward);
        let solution = dataflow::solve(&problem, schedule);
        let at_call = |site: &CallSite| {
            let needed = solution.around(&problem, schedule, site.return_block().index()).1;
            Some((site.callee?, at_positions(&interface(site.callee?), &positions_of(caller.ports(site), &needed))))
        };
        caller.calls.iter().filter_map(at_call).collect()
    });
    let units = File::get(db).definitions(db).iter();
    units.map(|&unit| problem(procedure(db, unit), exits[&unit].clone(), needs.clone())).collect()
}

fn problem<'a>(procedure: &'a Procedure, at_exit: BitSet, needs: impl Borrow<Needs> + 'a) -> StronglyLive<'a> {
    let over_call = move |site: &CallSite, needed: &mut BitSet| {
        let Some(needs) = site.callee.map(|callee| &needs.borrow()[&callee]) else { return };
        let ports = procedure.ports(site).collect_vec();
        let outputs = ports.iter().positions(|port| needed.contains(port.index())).chain([ports.len()]);
        let inputs = outputs.flat_map(|output| needs[output].iter()).collect();
        ports.iter().for_each(|port| needed.remove(port.index()));
        needed.union(&at_positions(&ports, &inputs));
    };
    StronglyLive { procedure, at_exit, over_call: Box::new(over_call) }
}
