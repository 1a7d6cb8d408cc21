//! Solves the constraints on their graph, whose edges for an application are added as functions arrive at it.
//!
//! 0-CFA has one node for each set, and constraints for every expression. Uniform k-CFA has a node for each set in each
//! context, which is the last k applications that are still under way. It makes the constraints of a function's body
//! when the function is first applied in a context.

use std::hash::Hash;

use dataflow::{BitSet, Node, Subsets};
use rustc_hash::{FxHashMap, FxHashSet};

use super::constraints::{Constraint, Set, conditional, unconditional, watched};
use crate::limits::{Budget, Exhausted};
use crate::syntax::{Expr, ExprId, Term, Var};

/// The number of a call string. The empty one is 0.
pub type Context = usize;
/// The number of a list with a context for each abstraction around an expression, outermost first. Those that are left
/// out are empty, and the list of none is 0.
type Contexts = usize;

/// What a new node, edge or closure costs in steps, for the memory that it takes.
const NODE_COST: usize = 24;
const EDGE_COST: usize = 4;

/// Gives equal items the same number.
struct Interner<T> {
    items: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    fn new(first: Option<T>) -> Interner<T> {
        Interner {
            items: first.clone().into_iter().collect(),
            numbers: first.into_iter().map(|item| (item, 0)).collect(),
        }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() - 1
        })
    }
}

/// The sets in the empty context are the first nodes, and the values made in it are the first elements. So 0-CFA needs
/// no table.
pub struct Solver<'t> {
    term: &'t Term,
    pub k: usize,
    budget: Budget,
    pub sets: Subsets,
    nodes: Interner<(Set, Context)>,
    values: Interner<(ExprId, Contexts)>,
    call_strings: Interner<Vec<ExprId>>,
    context_lists: Interner<Vec<Context>>,
    /// The expressions of each body, without those of the abstractions in it.
    bodies: FxHashMap<ExprId, Vec<ExprId>>,
    /// For each abstraction, the levels of the variables that are used in it.
    levels: FxHashMap<ExprId, BitSet>,
    entered: FxHashSet<(ExprId, Contexts)>,
    edges: FxHashSet<(Node, Node)>,
}

impl<'t> Solver<'t> {
    pub fn new(term: &'t Term, k: usize, budget: Budget) -> Result<Solver<'t>, Exhausted> {
        let mut solver = Solver {
            term,
            k,
            budget,
            sets: Subsets::new(term.nodes.len() + term.variables.len()),
            nodes: Interner::new(None),
            values: Interner::new(None),
            call_strings: Interner::new(Some(Vec::new())),
            context_lists: Interner::new(Some(Vec::new())),
            bodies: FxHashMap::default(),
            levels: FxHashMap::default(),
            entered: FxHashSet::default(),
            edges: FxHashSet::default(),
        };
        for id in term.ids() {
            let Some(owner) = term[id].owner.filter(|_| k > 0) else {
                solver.constrain(id, 0)?;
                continue;
            };
            let used = match term[id].expr {
                Expr::Variable(x) => BitSet::single(term[x].level as usize),
                _ => solver.levels.get(&id).cloned().unwrap_or_default(),
            };
            solver.levels.entry(owner).or_default().union(&used);
            solver.bodies.entry(owner).or_default().push(id);
        }
        Ok(solver)
    }

    /// The set that a node stands for, and its context.
    pub fn set_of(&self, node: Node) -> (Set, Context) {
        let (expressions, variables) = (self.term.nodes.len(), self.term.variables.len());
        match node.checked_sub(expressions) {
            None => (Set::Cache(ExprId(node as u32)), 0),
            Some(variable) if variable < variables => (Set::Environment(Var(variable as u32)), 0),
            Some(further) => self.nodes.items[further - variables],
        }
    }

    /// The expression that made an element.
    pub fn origin(&self, element: usize) -> ExprId {
        self.value_of(element).0
    }

    /// The applications of a context, oldest first.
    pub fn call_string(&self, context: Context) -> &[ExprId] {
        &self.call_strings.items[context]
    }

    fn value_of(&self, element: usize) -> (ExprId, Contexts) {
        element
            .checked_sub(self.term.nodes.len())
            .map_or((ExprId(element as u32), 0), |further| self.values.items[further])
    }

    fn node(&mut self, set: Set, context: Context) -> Result<Node, Exhausted> {
        let expressions = self.term.nodes.len();
        let node = match (set, context) {
            (Set::Cache(id), 0) => id.index(),
            (Set::Environment(x), 0) => expressions + x.index(),
            _ => expressions + self.term.variables.len() + self.nodes.number((set, context)),
        };
        if node == self.sets.nodes().end {
            self.budget.spend(NODE_COST)?;
            self.sets.add_node();
        }
        Ok(node)
    }

    fn include(&mut self, from: Node, to: Node) -> Result<(), Exhausted> {
        // Closures that differ only in their contexts ask for the same edges.
        if self.k == 0 || self.edges.insert((from, to)) {
            self.sets.include(from, to);
        }
        self.budget.spend(EDGE_COST)
    }

    fn innermost(&self, contexts: Contexts) -> Context {
        self.context_lists.items[contexts].last().copied().unwrap_or(0)
    }

    /// The value that an expression makes. It forgets the contexts that it will never need, so that there are fewer values.
    fn element(&mut self, id: ExprId, contexts: Contexts) -> Result<usize, Exhausted> {
        if contexts == 0 {
            return Ok(id.index());
        }
        let kept: Vec<Context> = match self.levels.get(&id) {
            Some(levels) => {
                let all = (1..).zip(&self.context_lists.items[contexts]);
                all.map(|(level, &context)| if levels.contains(level) { context } else { 0 }).collect()
            }
            None => vec![self.innermost(contexts)],
        };
        self.budget.spend(kept.len())?;
        let kept = self.context_lists.number(kept);
        Ok(self.term.nodes.len() + self.values.number((id, kept)))
    }

    fn constrain(&mut self, id: ExprId, contexts: Contexts) -> Result<(), Exhausted> {
        // A variable is looked up in the context in which it was bound.
        let node = |solver: &mut Self, set| {
            let context = match set {
                Set::Cache(_) => solver.innermost(contexts),
                Set::Environment(x) => {
                    let around = (solver.term[x].level as usize).checked_sub(1);
                    around.and_then(|index| solver.context_lists.items[contexts].get(index).copied()).unwrap_or(0)
                }
            };
            solver.node(set, context)
        };
        for constraint in unconditional(self.term, id) {
            match constraint {
                // With contexts, the `f` of `fun f x` is bound at each call.
                Constraint::Holds(Set::Environment(_)) if self.k > 0 => {}
                Constraint::Holds(set) => {
                    let element = self.element(id, contexts)?;
                    let node = node(self, set)?;
                    self.sets.insert(element, node);
                    self.budget.spend(EDGE_COST)?;
                }
                Constraint::Subset(from, to) => {
                    let (from, to) = (node(self, from)?, node(self, to)?);
                    self.include(from, to)?;
                }
            }
        }
        Ok(())
    }

    /// One step of the worklist algorithm. Returns the node that it took, or `None` if the sets are the least solution.
    pub fn step(&mut self) -> Result<Option<Node>, Exhausted> {
        let Some((node, arrived)) = self.sets.step() else { return Ok(None) };
        let count = arrived.iter().count();
        self.budget.spend(count + self.sets.successors(node).len() * (1 + count / 16))?;
        if let (Set::Cache(part), context) = self.set_of(node)
            && let Some(user) = self.term[part].parent.filter(|&user| watched(self.term, user) == Some(part))
        {
            arrived.iter().try_for_each(|element| self.arrive(user, context, element))?;
        }
        Ok(Some(node))
    }

    fn arrive(&mut self, user: ExprId, here: Context, element: usize) -> Result<(), Exhausted> {
        let (value, made_in) = self.value_of(element);
        let Some(subsets) = conditional(self.term, user, value) else { return Ok(()) };
        let directions = if self.term[value].expr.is_function() {
            let callee = self.enter(user, here, element)?;
            [(here, callee), (callee, here)]
        } else {
            [(self.innermost(made_in), here); 2]
        };
        for ((from, to), (source, target)) in subsets.into_iter().zip(directions) {
            let (from, to) = (self.node(from, source)?, self.node(to, target)?);
            self.include(from, to)?;
        }
        Ok(())
    }

    /// Applies a closure, and returns the context of its body.
    fn enter(&mut self, application: ExprId, here: Context, closure: usize) -> Result<Context, Exhausted> {
        if self.k == 0 {
            return Ok(0);
        }
        let (function, made_in) = self.value_of(closure);
        let calls = self.call_string(here);
        let calls = [&calls[calls.len().saturating_sub(self.k - 1)..], &[application]].concat();
        self.budget.spend(NODE_COST + calls.len() + self.context_lists.items[made_in].len())?;
        let callee = self.call_strings.number(calls);
        let contexts = self.context_lists.number([&self.context_lists.items[made_in][..], &[callee]].concat());
        if self.entered.insert((function, contexts)) {
            if let Expr::Function { own: Some(f), .. } = self.term[function].expr {
                let itself = self.node(Set::Environment(f), callee)?;
                self.sets.insert(closure, itself);
            }
            let body = self.bodies[&function].clone();
            self.budget.spend(body.len())?;
            body.into_iter().try_for_each(|id| self.constrain(id, contexts))?;
        }
        Ok(callee)
    }
}
