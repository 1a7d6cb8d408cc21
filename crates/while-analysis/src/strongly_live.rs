//! Strongly live variables: those whose value can reach an output, a test or a result. A variable that only feeds
//! assignments to faint ones is faint, that is, not strongly live.
//!
//! ```text
//! entry(x := e) = (exit \ {x}) ∪ FV(e)  if x ∈ exit,  else exit
//! ```
//!
//! An expression that can fail needs its variables whether or not its value is used.

use std::cell::RefCell;
use std::rc::Rc;

use dataflow::{Analysis, BitSet, Edge, Node};
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Body, Mode, Place, Var};

use crate::{CallSite, Db, Definition, EdgeKind, File, Procedure, call_graph, procedure};

/// Turns what is needed after a call into what is needed before it. Arguments are [`Procedure::argument`]s.
type OverCall<'a> = Box<dyn Fn(&CallSite, &mut BitSet) + 'a>;

pub struct StronglyLive<'a> {
    pub procedure: &'a Procedure,
    at_exit: BitSet,
    over_call: OverCall<'a>,
}

impl<'a> StronglyLive<'a> {
    /// Takes a call to need all its arguments and all that it may read.
    pub fn local(procedure: &'a Procedure, mut at_exit: BitSet) -> StronglyLive<'a> {
        at_exit.extend(procedure.parameters(Mode::Res).map(|result| result.index()));
        let over_call = |site: &CallSite, needed: &mut BitSet| {
            needed.subtract(&site.must_assign);
            needed.union(&site.may_read);
            needed.extend((0..site.modes.len()).map(|position| procedure.argument(position).index()));
        };
        StronglyLive { procedure, at_exit, over_call: Box::new(over_call) }
    }
}

impl Analysis for StronglyLive<'_> {
    type State = BitSet;

    fn bottom(&self) -> BitSet {
        BitSet::new()
    }

    fn start(&self) -> BitSet {
        self.at_exit.clone()
    }

    fn transfer(&self, node: Node, needed: &mut BitSet) {
        let procedure = self.procedure;
        let block = BlockId::new(node);
        let mut take = |variable: Var| {
            let was_needed = needed.contains(variable.index());
            needed.remove(variable.index());
            was_needed
        };
        match procedure.body[block].action {
            _ if procedure.is_opaque(block) => *needed = BitSet::full(procedure.variables.len()),
            Action::Assign(Place::Scalar(target), value) => {
                if take(target) || procedure.is_fallible(value) {
                    procedure.read_by(value, needed);
                }
            }
            Action::Return => {
                let targets: Vec<_> = procedure.result_targets(procedure.call_at(block)).collect();
                let results: Vec<_> = targets.into_iter().rev().filter(|&(_, target)| take(target)).collect();
                needed.extend(results.into_iter().map(|(position, _)| procedure.argument(position).index()));
            }
            Action::Call(_) => {
                let site = procedure.call_at(block);
                let passed: Vec<bool> =
                    (0..site.modes.len()).map(|position| take(procedure.argument(position))).collect();
                let arguments = procedure
                    .arguments(site, Mode::Val)
                    .filter(|&(position, value)| passed[position] || procedure.is_fallible(value));
                for (_, value) in arguments {
                    procedure.read_by(value, needed);
                }
            }
            Action::Entry | Action::Exit => {}
            _ => {
                needed.subtract(&procedure.overwritten(block));
                needed.union(&procedure.read(block));
            }
        }
    }

    fn transfer_edge(&self, edge: Edge, needed: &mut BitSet) {
        if let (block, EdgeKind::OverCall) = self.procedure.cfg.edge(edge) {
            (self.over_call)(self.procedure.call_at(block), needed);
        }
    }
}

/// The analysis distributes over union, so a procedure is summarised by what each of its outputs needs. Both are
/// positions among its parameters and globals; the output `None` stands for its tests and its own output.
type Needs = FxHashMap<(Definition, Option<usize>), BitSet>;

/// The analysis of each unit over valid paths. Every procedure in `db` must follow all globals.
pub(crate) fn over_valid_paths(db: &Db) -> Vec<StronglyLive<'_>> {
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
        while members.iter().filter(|&&member| summarize(member)).count() > 0 {}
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
        while members.iter().filter(|&&member| propagate(member)).count() > 0 {}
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
