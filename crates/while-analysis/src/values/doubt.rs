//! Decides which findings a half-typed statement silences.
//!
//! The other analyses take such a statement to assign what it is seen to assign, and nothing else. So the rest of the
//! program keeps its facts while someone types. But the finished statement may do more to the variables that it names,
//! and a finding that depends on those might vanish when it is finished.
//!
//! This is a taint analysis. Doubt starts at those variables, and spreads through assignments, comparisons, branches
//! and calls. A block that uses a doubted variable, or that runs because of one, is in doubt.

use std::cell::RefCell;

use dataflow::{Analysis, BitSet, Edge, Node};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use while_syntax::{BlockId, Body, Expr, Fragment, Mode, Name, Var};

use crate::calls::effects::procedure;
use crate::calls::summaries::{ByProcedure, bottom_up, top_down};
use crate::flow::call_graph::call_graph;
use crate::flow::cfg::{enclosing_statements, leaves_its_statement};
use crate::flow::def_use::overwritten_by;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::{CallSite, Procedure, positions_of};
use crate::values::observations::Verdict;
use crate::values::queries::value_facts;

/// The blocks of a procedure that depend on text that did not parse, or on a call that does not fit. Nothing should be
/// reported about them.
#[salsa::tracked]
pub fn doubts(db: &dyn salsa::Database, definition: Definition) -> BitSet {
    let is_malformed = File::get(db).is_malformed(db);
    is_malformed.then(|| program_doubts(db).get(&definition).cloned()).flatten().unwrap_or_default()
}

/// A global that a callee names only in unparsed text is not in its interface, so it goes by its name.
#[salsa::tracked]
fn unparsed_in_callees(db: &dyn salsa::Database) -> FxHashSet<Name> {
    let callees = File::get(db).definitions(db).iter().skip(1);
    callees.flat_map(|callee| callee.body(db).unparsed_names()).cloned().collect()
}

/// The doubt at the exit of each procedure, if there is none at its entry. It is a set of positions in the interface.
#[salsa::tracked]
fn exit_doubts(db: &dyn salsa::Database) -> ByProcedure<BitSet> {
    let members = call_graph(db).top_down().filter(|member| !member.body(db).is_main()).collect_vec();
    let at_exit = |member, known: &ByProcedure<BitSet>| {
        let (procedure, exits) = (procedure(db, member), &|callee| known[&callee].clone());
        let doubt = Doubt { db, procedure, entry: BitSet::new(), exits, branches: RefCell::default() };
        let (_, at_exit) = doubt.solve().pop().unwrap_or_default();
        positions_of(procedure.interface(), &at_exit)
    };
    bottom_up(db, &members, |_| BitSet::new(), at_exit)
}

/// A caller sees only its own callees, so a key that is typed elsewhere leaves its doubt alone.
#[salsa::tracked]
fn exit_doubt(db: &dyn salsa::Database, callee: Definition) -> BitSet {
    exit_doubts(db).get(&callee).cloned().unwrap_or_default()
}

/// The blocks that are in doubt, and the doubt that each call passes on. At an entry, the position after the interface
/// says that it is in doubt whether the call is made at all.
#[salsa::tracked]
fn doubt_within(db: &dyn salsa::Database, member: Definition, entry: BitSet) -> (BitSet, Vec<(Definition, BitSet)>) {
    let (procedure, exits) = (procedure(db, member), &|callee| exit_doubt(db, callee).clone());
    let ports = procedure.interface().map(Var::index).chain([control(procedure)]).collect_vec();
    let entry = entry.iter().filter_map(|port| ports.get(port).copied()).collect();
    let doubt = Doubt { db, procedure, entry, exits, branches: RefCell::default() };
    let solved = doubt.solve();
    let at_call = |site: &CallSite| {
        let mut passed = solved.get(site.block.index())?.1.clone();
        passed.extend(doubt.is_controlled(site.block).then_some(control(procedure)));
        let ports = procedure.ports(site).map(Var::index).chain([control(procedure)]);
        Some((site.callee?, ports.positions(|port| passed.contains(port)).collect()))
    };
    let blocks = solved.iter().positions(|(is_in_doubt, _)| *is_in_doubt).collect();
    (blocks, procedure.calls.iter().filter_map(at_call).collect())
}

#[salsa::tracked]
fn program_doubts(db: &dyn salsa::Database) -> ByProcedure<BitSet> {
    let members = call_graph(db).top_down().collect_vec();
    // A procedure that has lost its `end` may hold statements of any other part of the file.
    let has_lost_its_end = |body: &Body| !body.is_main() && body.is_garbled(Body::ENTRY);
    let is_all_in_doubt = members.iter().any(|member| has_lost_its_end(member.body(db)));
    let is_called_wrongly = |member: Definition, caller: &Definition| {
        let sites = procedure(db, *caller).calls.iter().zip(caller.callees(db));
        sites.filter(|(site, _)| site.callee.is_none()).any(|(_, named)| *named == Some(member))
    };
    let from_outside = |member: Definition| {
        let (node, ports) = (member.call_graph_node(db), procedure(db, member).interface().count());
        let is_miscalled = || node.callers.iter().any(|caller| is_called_wrongly(member, caller));
        match is_all_in_doubt {
            true => BitSet::full(ports + 1),
            false if node.is_named_in_unparsed_text || is_miscalled() => BitSet::full(ports),
            false => BitSet::new(),
        }
    };
    let mut doubted = ByProcedure::default();
    top_down(&members, from_outside, |member, entry| {
        let (blocks, calls) = doubt_within(db, member, entry.clone());
        doubted.insert(member, blocks.clone());
        calls.clone()
    });
    doubted
}

/// The element of a state that puts everything from here on in doubt.
fn control(procedure: &Procedure) -> usize {
    procedure.state_size()
}

struct Doubt<'a> {
    db: &'a Db,
    procedure: &'a Procedure,
    entry: BitSet,
    /// The doubt at the exit of a callee, as far as it is known yet.
    exits: &'a dyn Fn(Definition) -> BitSet,
    /// The statements whose test has been found to be in doubt.
    branches: RefCell<BitSet>,
}

impl Doubt<'_> {
    /// For each block, whether it is in doubt, and the variables that are in doubt after it. It is empty if no doubt can
    /// arise here, as in most procedures.
    fn solve(&self) -> Vec<(bool, BitSet)> {
        let Procedure { body, cfg, calls, .. } = self.procedure;
        if self.entry.is_empty() && body.damage.is_none() && !calls.iter().any(|site| site.is_opaque) {
            return Vec::new();
        }
        loop {
            let known = self.branches.borrow().clone();
            let mut solved = vec![Default::default(); body.blocks.len()];
            dataflow::solve(self, &cfg.forward).sweep(self, &cfg.forward, |node, before| {
                let (block, mut after) = (BlockId::new(node), before.clone());
                solved[node] = (self.spread(block, &mut after) && !self.fails_anyway(block, before), after);
            });
            if *self.branches.borrow() == known {
                return solved;
            }
        }
    }

    /// Whether the block has a bad index whichever way it is reached, and no doubt touches that index or its bound.
    fn fails_anyway(&self, block: BlockId, doubted: &BitSet) -> bool {
        let procedure = self.procedure;
        let is_clear = |x: usize| !doubted.contains(x);
        let is_sure = |verdict: &Verdict| match procedure.body[verdict.check.expression] {
            Expr::Element(array, index) if !verdict.can_pass => {
                procedure.body.mentioned(index).into_iter().chain([array.length()]).map(Var::index).all(is_clear)
            }
            _ => false,
        };
        let verdicts = value_facts(self.db, procedure.definition).verdicts_in(block);
        let mut failing = verdicts.iter().filter(|verdict| verdict.can_fail).peekable();
        failing.peek().is_some() && failing.all(is_sure) && is_clear(control(procedure)) && !procedure.is_opaque(block)
    }

    /// Whether a test that is in doubt decides if the block runs.
    fn is_controlled(&self, block: BlockId) -> bool {
        enclosing_statements(&self.procedure.body, block)
            .any(|statement| self.branches.borrow().contains(statement.index()))
    }

    fn passes_doubt(&self, site: &CallSite, doubted: &BitSet) -> bool {
        self.procedure.ports(site).any(|port| doubted.contains(port.index()))
    }

    /// Returns whether the block is in doubt.
    fn spread(&self, block: BlockId, doubted: &mut BitSet) -> bool {
        let procedure = self.procedure;
        let body = &procedure.body;
        if body.is_garbled(block) {
            doubted.union(&BitSet::full(control(procedure) + 1));
        }
        let fragment = procedure.body.fragment(block);
        let is_unsure = fragment.is_some() || doubted.contains(control(procedure)) || self.is_controlled(block);
        let mut is_in_doubt = is_unsure;
        for instruction in procedure.instructions(block) {
            is_in_doubt |= self.spread_through(instruction, is_unsure, doubted);
        }
        // Whether a call returns at all may depend on anything in doubt.
        is_in_doubt |= procedure.call_in(block).is_some_and(|site| site.is_opaque || self.passes_doubt(site, doubted));
        if let Some(fragment) = fragment {
            doubted.extend(procedure.variable_ids().filter(|&x| self.is_affected(x, fragment)).map(Var::index));
        }
        if let Some(own) = is_in_doubt.then(|| body.statement_of(block)).flatten() {
            // A hidden jump stays inside its statement.
            if leaves_its_statement(body, block) && !body.is_hidden(block) {
                doubted.insert(control(procedure));
            } else if body[block].otherwise.is_some() {
                self.branches.borrow_mut().insert(own.index());
            }
        }
        is_in_doubt
    }

    /// Returns whether the instruction uses a variable that is in doubt.
    fn spread_through(&self, instruction: Instruction, is_unsure: bool, doubted: &mut BitSet) -> bool {
        use Instruction::*;
        let procedure = self.procedure;
        let mut used = BitSet::new();
        procedure.add_read(instruction, &mut used);
        if let Store(subscript, _) = instruction {
            used.insert(subscript.array.index());
        }
        let lengths = procedure.lengths.iter().filter(|length| used.contains(length.array().index())).collect_vec();
        used.extend(lengths.into_iter().map(|length| length.index()));
        let is_in_doubt = used.iter().any(|variable| doubted.contains(variable));
        // The runs that pass a condition or a check know more about every variable in it.
        let compares = instruction.condition().is_some()
            || matches!(instruction, Store(..) | Allocate(..))
            || instruction.expressions().any(|root| procedure.is_fallible(root));
        // Whether a read is the first of its variable depends on which blocks run.
        if (compares && is_in_doubt) || is_unsure {
            doubted.extend(used.iter().filter(|&x| !self.is_constant(Var::new(x))));
        }
        // The entry state already says which arguments are in doubt.
        if !matches!(instruction, Assign(_, Rvalue::Argument(_))) {
            let overwritten = overwritten_by(instruction);
            if is_in_doubt || is_unsure { doubted.union(&overwritten) } else { doubted.subtract(&overwritten) }
        }
        is_in_doubt
    }

    /// Whether it is the length of an array that is declared with one size. No condition can tell more about that.
    fn is_constant(&self, variable: Var) -> bool {
        let procedure = self.procedure;
        let at_exit = || value_facts(self.db, procedure.definition).range(procedure.body.exit(), variable);
        procedure.lengths.contains(&variable) && at_exit().is_some_and(|range| range.single().is_some())
    }

    fn is_affected(&self, variable: Var, fragment: &Fragment) -> bool {
        let declared = self.procedure.variable(variable);
        let is_named = fragment.names.iter().any(|name| declared.written_name.split(['.', '[']).next() == Some(name))
            || (declared.is_global && fragment.names.iter().any(|name| procedure_names(self.db).contains(name)));
        (is_named || fragment.may_affect_any) && !self.is_constant(variable)
    }
}

#[salsa::tracked]
fn procedure_names(db: &dyn salsa::Database) -> FxHashSet<Name> {
    File::get(db).definitions(db).iter().filter_map(|definition| definition.outline(db).name.clone()).collect()
}

impl Analysis for Doubt<'_> {
    type State = BitSet;

    fn bottom(&self) -> BitSet {
        BitSet::new()
    }

    fn start(&self) -> BitSet {
        self.entry.clone()
    }

    fn transfer(&self, node: Node, doubted: &mut BitSet) {
        self.spread(BlockId::new(node), doubted);
    }

    /// A callee that is given anything in doubt may pass it on to all that it assigns.
    fn transfer_edge(&self, edge: Edge, doubted: &mut BitSet) {
        let procedure = self.procedure;
        let (block, _) = procedure.cfg.edge(edge);
        let Some(site) = procedure.call_in(block) else { return };
        let ports = procedure.ports(site).map(Var::index).collect_vec();
        if site.callee.is_none() || self.is_controlled(block) || self.passes_doubt(site, doubted) {
            doubted.union(&site.may_assign);
            doubted.extend(ports[..site.modes.len()].iter().copied());
        }
        doubted.extend(site.callee.map(self.exits).iter().flat_map(BitSet::iter).map(|port| ports[port]));
        if site.is_opaque {
            let names = unparsed_in_callees(self.db);
            doubted.extend(procedure.variables.iter().positions(|x| x.is_global && names.contains(&x.name)));
        }
        // A callee that constrains a parameter also constrains the variables of its argument.
        for (position, argument) in procedure.arguments(site, Mode::Val) {
            if doubted.contains(ports[position]) {
                procedure.read_by(argument, doubted);
            }
        }
    }
}
