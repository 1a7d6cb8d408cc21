//! The graph that relational analysis slices: a procedure with its small callees copied in, and a node for each thing
//! that happens, including each outcome of a test.
//!
//! Variables are *slots*. The procedure's own keep their numbers. A copied callee shares the caller's slots for the
//! globals and the arguments, and has new ones for its locals.

use std::sync::Arc;

use dataflow::{Graph, Node};
use while_syntax::{Action, BlockId, Body, Expr, ExprId, Mode, Place, Var, VariableKind};

use crate::calls::component;
use crate::values::{ValueFacts, value_facts};
use crate::{CallSite, ContextPolicy, Db, Definition, EdgeKind, File, Procedure, procedure};

const DEEPEST_COPY: u32 = 3;
/// Blocks copied in for one call, with those of the calls below it.
const MOST_COPIED_BLOCKS: usize = 150;

pub(super) type Slot = usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Happening {
    Block,
    Branch(bool),
    /// A call that is not copied in. It forgets what the callee may assign.
    CallSummary,
    /// A call of the procedure itself, on its way back to the entry.
    Recursion,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    /// 0 is the procedure itself.
    pub copy: usize,
    pub block: BlockId,
    pub happening: Happening,
}

pub(super) struct BodyCopy {
    pub procedure: Arc<Procedure>,
    pub slots: Vec<Slot>,
    /// The call in the procedure itself that led to this copy.
    pub outermost_call: Option<BlockId>,
}

/// Node `n` is block `n` of the procedure itself, for each of its blocks.
pub(super) struct Region {
    pub copies: Vec<BodyCopy>,
    pub steps: Vec<Step>,
    pub graph: Graph,
}

/// How a step ties variables together.
pub(super) enum Link {
    Defines { target: Var, overwrites: bool, sources: Vec<Var> },
    Compares(Vec<Var>),
}

#[salsa::tracked(no_eq)]
pub(super) fn region(db: &dyn salsa::Database, definition: Definition) -> Region {
    let root = procedure(db, definition).clone();
    let slots: Vec<Slot> = (0..root.state_size()).collect();
    let mut builder = Builder {
        db,
        values: value_facts(db, definition),
        next_slot: slots.len(),
        copies: Vec::new(),
        steps: Vec::new(),
        edges: Vec::new(),
        allowance: 0,
    };
    builder.copy(BodyCopy { procedure: root, slots, outermost_call: None }, 0);
    Region { graph: Graph::new(builder.steps.len(), builder.edges), copies: builder.copies, steps: builder.steps }
}

/// Whether the only recursion through this procedure, if any, is its calling itself.
pub(super) fn has_own_entry(db: &Db, definition: Definition) -> bool {
    definition.leader(db).is_none_or(|leader| component(db, leader).len() == 1)
}

struct Builder<'a> {
    db: &'a Db,
    values: &'a ValueFacts,
    next_slot: Slot,
    copies: Vec<BodyCopy>,
    steps: Vec<Step>,
    edges: Vec<(Node, Node)>,
    allowance: usize,
}

impl Builder<'_> {
    /// Returns the node of the entry.
    fn copy(&mut self, body: BodyCopy, depth: u32) -> Node {
        let procedure = body.procedure.clone();
        let copy = self.copies.len();
        let first = self.steps.len();
        self.copies.push(body);
        self.steps.extend(procedure.body.block_ids().map(|block| Step { copy, block, happening: Happening::Block }));
        for edge in procedure.cfg.graph.edges() {
            let (block, kind) = procedure.cfg.edge(edge);
            let from = first + block.index();
            let to = first + procedure.cfg.graph.ends(edge).1;
            let step = |happening| Step { copy, block, happening };
            let is_taken = copy > 0 || self.values.can_take(block, kind);
            if kind == EdgeKind::OverCall
                && copy == 0
                && procedure.call_at(block).callee == Some(procedure.definition)
                && self.values.is_reachable(block)
            {
                self.connect(from, step(Happening::Recursion), Body::ENTRY.index());
            }
            match kind {
                _ if !is_taken => {}
                EdgeKind::Next => self.edges.push((from, to)),
                EdgeKind::Branch(outcome) => self.connect(from, step(Happening::Branch(outcome)), to),
                EdgeKind::OverCall => match self.copy_callee(copy, procedure.call_at(block), depth) {
                    Some((entry, exit)) => self.edges.extend([(from, entry), (exit, to)]),
                    None => self.connect(from, step(Happening::CallSummary), to),
                },
            }
        }
        first
    }

    fn connect(&mut self, from: Node, step: Step, to: Node) {
        self.edges.extend([(from, self.steps.len()), (self.steps.len(), to)]);
        self.steps.push(step);
    }

    /// Copying a callee is a context of its own, which is only right if the setting leaves contexts to us.
    fn copy_callee(&mut self, caller: usize, site: &CallSite, depth: u32) -> Option<(Node, Node)> {
        let may_copy = depth < DEEPEST_COPY
            && !site.is_opaque
            && File::get(self.db).options(self.db).context == ContextPolicy::Auto;
        let callee = procedure(self.db, site.callee.filter(|&callee| may_copy && callee.leader(self.db).is_none())?);
        self.allowance =
            if depth == 0 { MOST_COPIED_BLOCKS } else { self.allowance }.checked_sub(callee.body.blocks.len())?;
        let mut slots: Vec<Slot> = (self.next_slot..).take(callee.state_size()).collect();
        self.next_slot += slots.len();
        let caller = &self.copies[caller];
        for (own, port) in callee.interface().zip(caller.procedure.ports(site)) {
            slots[own.index()] = caller.slots[port.index()];
        }
        let outermost_call = caller.outermost_call.or(Some(site.block));
        let entry = self.copy(BodyCopy { procedure: callee.clone(), slots, outermost_call }, depth + 1);
        Some((entry, entry + callee.body.exit().index()))
    }
}

impl Region {
    pub fn root(&self) -> &Procedure {
        &self.copies[0].procedure
    }

    pub fn copy_of(&self, node: Node) -> &BodyCopy {
        &self.copies[self.steps[node].copy]
    }

    /// Whether a step is a block of the procedure itself, with a check that intervals do not prove.
    pub fn has_open_check(&self, node: Node, values: &ValueFacts) -> bool {
        let Step { copy, block, happening } = self.steps[node];
        copy == 0 && happening == Happening::Block && values.verdicts_in(block).iter().any(|verdict| verdict.can_fail)
    }

    /// The variables that a step sets to arbitrary values.
    pub fn forgotten(&self, node: Node) -> Vec<Var> {
        let Step { copy, block, happening } = self.steps[node];
        let procedure = &self.copy_of(node).procedure;
        let locals = || {
            procedure
                .variable_ids()
                .filter(|&variable| !procedure.variable(variable).is_global && !procedure.is_passed_in(variable))
        };
        match happening {
            Happening::CallSummary => {
                let site = procedure.call_at(block);
                site.may_assign
                    .iter()
                    .map(Var::new)
                    .chain((0..site.modes.len()).map(|position| procedure.argument(position)))
                    .collect()
            }
            Happening::Recursion => {
                locals().chain((0..procedure.most_arguments).map(|position| procedure.argument(position))).collect()
            }
            Happening::Block if block == Body::ENTRY && copy > 0 => locals().collect(),
            _ => Vec::new(),
        }
    }

    /// The parameters that a recursive call sets, each with the variable that holds its argument.
    pub fn passed(&self, node: Node) -> Vec<(Var, Var)> {
        let parameters = self
            .root()
            .body
            .parameters
            .iter()
            .enumerate()
            .filter(|_| self.steps[node].happening == Happening::Recursion);
        parameters
            .filter(|(_, parameter)| parameter.mode == Mode::Val)
            .map(|(position, parameter)| (parameter.variable, self.root().argument(position)))
            .collect()
    }

    /// In the order in which they happen, and in the variables of the step's own copy.
    pub fn links(&self, node: Node) -> Vec<Link> {
        let Step { block, happening, .. } = self.steps[node];
        let procedure = &self.copy_of(node).procedure;
        let body = &procedure.body;
        let sets = |target, sources| Link::Defines { target, overwrites: true, sources };
        let mut links: Vec<_> =
            self.passed(node).into_iter().map(|(parameter, argument)| sets(parameter, vec![argument])).collect();
        links.extend(self.forgotten(node).into_iter().map(|variable| sets(variable, Vec::new())));
        match (happening, &body[block].action) {
            (Happening::Branch(_), Action::Test(condition))
            | (Happening::Block, Action::Assume(condition) | Action::Assert(condition)) => {
                comparisons(procedure, *condition, &mut links);
            }
            (Happening::Block, Action::Assign(place, value)) => {
                links.push(Link::Defines {
                    target: place.variable(),
                    overwrites: matches!(place, Place::Scalar(_)),
                    sources: sources(body, *value),
                });
            }
            (Happening::Block, Action::Read(place)) => links.push(Link::Defines {
                target: place.variable(),
                overwrites: matches!(place, Place::Scalar(_)),
                sources: Vec::new(),
            }),
            (Happening::Block, Action::DeclareArray(array, size)) => {
                links.extend([sets(array.length(), sources(body, *size)), sets(*array, Vec::new())])
            }
            (Happening::Block, Action::Call(_)) => {
                links.extend(
                    procedure
                        .arguments(procedure.call_at(block), Mode::Val)
                        .map(|(position, value)| sets(procedure.argument(position), sources(body, value))),
                );
            }
            (Happening::Block, Action::Return) => {
                let site = procedure.call_at(block);
                links.extend(
                    procedure
                        .result_targets(site)
                        .map(|(position, target)| sets(target, vec![procedure.argument(position)])),
                );
                links.extend((0..site.modes.len()).map(|position| sets(procedure.argument(position), Vec::new())));
            }
            _ => {}
        }
        links
    }
}

/// The variables that the value of an expression comes from. That of an element does not come from its index.
pub(super) fn sources(body: &Body, root: ExprId) -> Vec<Var> {
    match body[root].variable() {
        Some(variable) => vec![variable],
        None => body[root].operands().flat_map(|operand| sources(body, operand)).collect(),
    }
}

/// Comparing an element tells little about the array as a whole, so such comparisons link nothing.
pub(super) fn comparisons(procedure: &Procedure, condition: ExprId, links: &mut Vec<Link>) {
    match procedure.body[condition] {
        Expr::Not(_) | Expr::And(..) | Expr::Or(..) => {
            procedure.body[condition].operands().for_each(|operand| comparisons(procedure, operand, links))
        }
        _ => {
            let variables = sources(&procedure.body, condition);
            if variables.iter().all(|&variable| procedure.variable(variable).kind != VariableKind::Array) {
                links.push(Link::Compares(variables));
            }
        }
    }
}
