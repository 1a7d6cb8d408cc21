//! Strongly live variables of a whole program, over valid paths only.

use std::cell::RefCell;
use std::rc::Rc;

use dataflow::BitSet;
use rustc_hash::FxHashMap;
use while_syntax::{Body, Mode};

use super::StronglyLive;
use crate::calls::until_stable;
use crate::{CallSite, Db, Definition, File, Procedure, call_graph, procedure};

/// The analysis distributes over union, so a procedure is summarised by what each of its outputs needs. Both are
/// positions among its parameters and globals; the output `None` stands for its tests and its own output.
type Needs = FxHashMap<(Definition, Option<usize>), BitSet>;

/// The analysis of each unit over valid paths. Every procedure in `db` must follow all globals.
pub(crate) fn link(db: &Db) -> Vec<StronglyLive<'_>> {
    let needs = Rc::new(RefCell::new(Needs::default()));
    let analysis = |definition, at_exit| {
        let procedure = procedure(db, definition);
        let needs = needs.clone();
        StronglyLive {
            procedure,
            at_exit,
            over_call: Box::new(move |site, needed| apply(&needs.borrow(), procedure, site, needed)),
        }
    };
    let interface = |definition| procedure(db, definition).interface().collect::<Vec<_>>();

    let summarize = |definition| {
        let ports = interface(definition);
        let mut changed = false;
        for output in std::iter::once(None).chain((0..ports.len()).map(Some)) {
            let problem = analysis(definition, output.map(|port| ports[port].index()).into_iter().collect());
            let schedule = &problem.procedure.cfg.backward;
            let at_entry = dataflow::solve(&problem, schedule).around(&problem, schedule, Body::ENTRY.index()).0;
            let inputs: BitSet = (0..ports.len()).filter(|&port| at_entry.contains(ports[port].index())).collect();
            changed |= needs.borrow_mut().insert((definition, output), inputs.clone()) != Some(inputs);
        }
        changed
    };
    let graph = call_graph(db);
    for members in graph.components.iter().rev().filter(|members| !graph.standing(members[0]).callers.is_empty()) {
        until_stable(members.iter(), summarize);
    }

    let own_exit = |definition| match procedure(db, definition) {
        main if main.body.is_main() => main.results.clone(),
        root if graph.standing(definition).is_root => {
            root.globals.iter().copied().chain(root.parameters(Mode::Res)).map(|x| x.index()).collect()
        }
        _ => BitSet::new(),
    };
    let mut exits: FxHashMap<Definition, BitSet> =
        graph.top_down().map(|definition| (definition, own_exit(definition))).collect();
    let mut propagate = |caller| {
        let problem = analysis(caller, exits[&caller].clone());
        let mut changed = false;
        let procedure = problem.procedure;
        let schedule = &problem.procedure.cfg.backward;
        let solution = dataflow::solve(&problem, schedule);
        for (site, callee) in procedure.calls.iter().filter_map(|site| Some((site, site.callee?))) {
            let needed = solution.around(&problem, schedule, site.return_block().index()).1;
            let inside: BitSet = procedure
                .ports(site)
                .zip(interface(callee))
                .filter(|(own, _)| needed.contains(own.index()))
                .map(|(_, x)| x.index())
                .collect();
            changed |= !inside.is_subset(&exits[&callee]);
            exits.entry(callee).or_default().union(&inside);
        }
        changed
    };
    for members in &graph.components {
        until_stable(members.iter(), &mut propagate);
    }
    File::get(db).definitions(db).iter().map(|definition| analysis(*definition, exits[definition].clone())).collect()
}

fn apply(needs: &Needs, caller: &Procedure, site: &CallSite, needed: &mut BitSet) {
    let (Some(callee), ports) = (site.callee, caller.ports(site).collect::<Vec<_>>()) else { return };
    let outputs = (0..ports.len()).filter(|&port| needed.contains(ports[port].index())).map(Some).chain([None]);
    let inputs: Vec<usize> = outputs.filter_map(|output| needs.get(&(callee, output))).flat_map(BitSet::iter).collect();
    for port in ports.iter() {
        needed.remove(port.index());
    }
    needed.extend(inputs.into_iter().map(|port| ports[port].index()));
}
