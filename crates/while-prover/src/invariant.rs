//! The relations at one point, as text for a hover.

use dataflow::{BitSet, Lattice};
use domains::linear::{Linear, Shape};
use domains::polyhedron::Polyhedron;
use domains::relational::Relational;
use itertools::Itertools;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::values::doubt::doubts;
use while_syntax::{BlockId, Var, Variable, VariableKind};

use crate::checks::proofs;
use crate::slices::answers::{Domain, solve};
use crate::slices::history::Partitioning;
use crate::slices::inlining::Inlining;
use crate::slices::precondition::precondition;
use crate::slices::problem::Question;
use crate::slices::prover::Prover;

/// What holds between `variables` and those that they depend on, just before `block`, as conjuncts to show.
pub fn invariant(db: &Db, definition: Definition, block: BlockId, variables: Vec<Var>) -> Option<Vec<String>> {
    let mut prover = Prover::new(db, Inlining::of_all_calls(db, definition), None);
    let procedure = prover.inlined.root();
    if doubts(db, definition).contains(block.index()) || prover.values.frames.is_empty() {
        return None;
    }
    let slice = prover.nearby_slice(&[(block.index(), variables)]);
    // A hover waits for the callers only if they could relate two of its numbers, or if a proof has needed them anyway.
    let is_number_from_caller = |&slot: &usize| {
        let is_given = |x: &Variable| x.is_global || procedure.is_passed_in(Var::new(slot));
        procedure.variables.get(slot).is_some_and(|x| x.kind != VariableKind::Array && is_given(x))
    };
    let asks_callers =
        slice.variables_at_entry().filter(is_number_from_caller).count() > 1 || !proofs(db, definition).is_empty();
    prover.ask_callers = asks_callers.then_some(precondition);
    let question = Question { point: block.index(), instructions: Default::default(), check: None };
    let task = prover.task(&slice, &[question], Domain::Polyhedra, Partitioning::COARSE);
    let states = solve::<Polyhedron, _>(task.problem(db), task.allowed(db), |_, _, states| states).found?;
    let mut joined = Relational::join_all(states.into_iter().flatten())?;
    // A callee's variables have no name here, and nor has a global that a local hides.
    let visible: BitSet = procedure.visible_variables().map(Var::index).collect();
    let is_named = |position: usize| slice.variables.get(position).is_some_and(|&slot| visible.contains(slot));
    for position in (0..slice.variables.len() + slice.products.len()).filter(|&position| !is_named(position)) {
        joined.forget(position);
    }

    let name = |position: usize| procedure.value_name(Var::new(slice.variables[position]));
    let mut constraints = joined.shape()?.constraints().iter().map(Linear::tightened).collect_vec();
    constraints.sort_by_key(|constraint| (constraint.terms.len(), constraint.terms[0].0, -constraint.terms[0].1));
    let opposite = |constraint: &Linear| constraint.times(-1).filter(|opposite| constraints.contains(opposite));
    let shown = constraints.iter().filter(|constraint| opposite(constraint).is_none() || constraint.terms[0].1 < 0);
    let strides = (0..slice.variables.len()).filter(|&position| is_named(position)).filter_map(|position| {
        let stride = Some(joined.congruence(position)).filter(|stride| stride.modulus > 1)?;
        Some(format!("{} ≡ {} (mod {})", name(position), stride.residue, stride.modulus))
    });
    Some(shown.map(|constraint| constraint.show(opposite(constraint).is_some(), &name)).chain(strides).collect())
}
