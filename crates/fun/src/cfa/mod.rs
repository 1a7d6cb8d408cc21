//! Control-flow analysis: the functions that may arrive at each expression and variable.

pub mod constraints;
mod solver;

use dataflow::{BitSet, Node};

use self::constraints::Set;
pub use self::solver::Solver;
use crate::limits::{Budget, Exhausted};
use crate::syntax::{Expr, ExprId, Term};

/// The least solution, joined over all contexts.
pub struct Flows {
    expressions: usize,
    /// Ĉ and then ρ̂, as sets of expressions.
    sets: Vec<BitSet>,
}

/// Falls back on 0-CFA if k-CFA runs out of its budget.
pub fn solve(term: &Term, k: usize, budget: fn(usize) -> Budget) -> Result<Solver<'_>, Exhausted> {
    let attempt = |k| {
        let mut solver = Solver::new(term, k, budget(term.nodes.len()))?;
        while solver.step()?.is_some() {}
        Ok(solver)
    };
    attempt(k).or_else(|exhausted| if k > 0 { attempt(0) } else { Err(exhausted) })
}

impl Solver<'_> {
    /// The expressions that made the elements of a node.
    pub fn origins(&self, node: Node) -> BitSet {
        if self.k == 0 {
            return self.sets.set(node).clone();
        }
        self.sets.set(node).iter().map(|element| self.origin(element).index()).collect()
    }
}

impl Flows {
    pub fn of(term: &Term, solver: &Solver<'_>) -> Flows {
        let expressions = term.nodes.len();
        let mut flows = Flows { expressions, sets: vec![BitSet::new(); expressions + term.variables.len()] };
        for node in solver.sets.nodes() {
            let index = flows.index(solver.set_of(node).0);
            flows.sets[index].union(&solver.origins(node));
        }
        flows
    }

    /// The same as [`Flows::of`]. For 0-CFA it copies nothing, as the nodes are the sets.
    pub fn take(term: &Term, solver: Solver<'_>) -> Flows {
        if solver.k > 0 {
            return Flows::of(term, &solver);
        }
        Flows { expressions: term.nodes.len(), sets: solver.sets.into_sets() }
    }

    fn index(&self, set: Set) -> usize {
        match set {
            Set::Cache(id) => id.index(),
            Set::Environment(x) => self.expressions + x.index(),
        }
    }

    /// In post-order.
    pub fn functions<'a>(&'a self, term: &'a Term, set: Set) -> impl Iterator<Item = ExprId> + 'a {
        expressions(&self.sets[self.index(set)]).filter(|&value| term[value].expr.is_function())
    }

    /// Each application with each function that it may call.
    pub fn calls<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = (ExprId, ExprId)> + 'a {
        let applications = term.ids().filter_map(|id| match term[id].expr {
            Expr::Apply(operator, _) => Some((id, operator)),
            _ => None,
        });
        applications
            .flat_map(|(id, operator)| self.functions(term, Set::Cache(operator)).map(move |function| (id, function)))
    }
}

/// The elements of a set of expressions.
pub fn expressions(set: &BitSet) -> impl Iterator<Item = ExprId> + '_ {
    set.iter().map(|index| ExprId(index as u32))
}
