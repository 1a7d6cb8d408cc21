//! Settles the checks that intervals left open, by ever stronger methods.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::Action;

use super::goal::Goal;
use super::problem::{Memory, Problem};
use super::prover::Prover;
use super::region::Slot;
use super::slicing::{Reach, Slice};
use super::{Octagon, Polyhedron, Relational, Shape};
use crate::values::{Check, Interval, Observer, value_facts};
use crate::{Definition, procedure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    NeverFails,
    AlwaysFails,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Octagons,
    Polyhedra,
    /// Also follows unrelated tests nearby, and keeps the branches of an `if` apart.
    WidePolyhedra,
}

/// Once so many local slices in a row over the same variables have stopped short of a proof, the next ones wait for the
/// slice without a limit, which settles them all in one run.
const MISSES_BEFORE_WAITING: u32 = 3;

/// What relations add to the verdicts of [`value_facts`].
#[salsa::tracked]
pub fn proofs(db: &dyn salsa::Database, definition: Definition) -> FxHashMap<Check, Proof> {
    let procedure = procedure(db, definition);
    let failing = value_facts(db, definition).verdicts.iter().filter(|verdict| verdict.can_fail);
    let goals: Vec<Goal> = failing.filter_map(|verdict| Goal::new(procedure, verdict)).collect();
    if goals.is_empty() || procedure.body.damage.is_some() {
        return FxHashMap::default();
    }
    let mut search = Search { prover: Prover::new(db, definition), proofs: FxHashMap::default() };
    for method in [Method::Octagons, Method::Polyhedra, Method::WidePolyhedra] {
        search.apply(method, &goals);
    }
    search.proofs
}

struct Search<'a> {
    prover: Prover<'a>,
    proofs: FxHashMap<Check, Proof>,
}

/// Goals that share one run, in text order.
type Group<'g> = Vec<&'g Goal>;

fn groups<'g, K: Hash + Eq>(keyed: impl IntoIterator<Item = (K, &'g Goal)>) -> impl Iterator<Item = Group<'g>> {
    let in_order = keyed.into_iter().sorted_by_key(|(_, goal)| goal.check);
    in_order.into_group_map().into_values().sorted_by_key(|group| group[0].check)
}

impl Search<'_> {
    /// A check that always fails may still turn out to be unreachable.
    fn is_open(&self, goal: &Goal) -> bool {
        self.proofs.get(&goal.check) != Some(&Proof::NeverFails)
    }

    /// First on a local slice for each loop and subject, then without a limit where that was cut short.
    fn apply(&mut self, method: Method, goals: &[Goal]) {
        let is_wide = method == Method::WidePolyhedra;
        let mut misses: FxHashMap<Vec<Slot>, u32> = FxHashMap::default();
        let mut cut_short = Vec::new();
        let mut waiting = Vec::new();
        let open = goals.iter().filter(|goal| self.is_open(goal));
        for group in groups(open.map(|goal| ((goal.outermost_loop, &goal.subjects), goal))).collect_vec() {
            let Some(slice) = self.slice(&group, Reach::local(is_wide)) else { return };
            if !slice.is_cut_short {
                self.settle(method, &group, &slice);
                continue;
            }
            let variables = slice.sorted_variables();
            cut_short.extend(group.iter().map(|&goal| (variables.clone(), goal)));
            let misses = misses.entry(variables).or_default();
            if *misses == MISSES_BEFORE_WAITING {
                waiting.push(group);
            } else {
                self.settle(method, &group, &slice);
                *misses = if group.iter().any(|goal| self.is_open(goal)) { *misses + 1 } else { 0 };
            }
        }

        cut_short.retain(|(_, goal)| self.is_open(goal));
        let unlimited = groups(cut_short).map(|group| (group, Reach::unlimited(is_wide)));
        let local = waiting.into_iter().map(|group| (group, Reach::local(is_wide)));
        for (mut group, reach) in unlimited.chain(local) {
            group.retain(|goal| self.is_open(goal));
            if let Some(slice) = self.slice(&group, reach) {
                self.settle(method, &group, &slice);
            }
        }
    }

    /// `None` if there is nothing to prove, or no budget to prove it with.
    fn slice(&self, group: &[&Goal], reach: Reach) -> Option<Slice> {
        let seeds = group.iter().map(|goal| (goal.check.block.index(), goal.variables.clone())).collect_vec();
        (!seeds.is_empty() && !self.prover.is_spent()).then(|| self.prover.slice(&seeds, reach))
    }

    fn settle(&mut self, method: Method, group: &[&Goal], slice: &Slice) {
        match method {
            Method::Octagons => self.settle_in::<Octagon>(group, slice, Memory::SHORT),
            Method::Polyhedra => self.settle_in::<Polyhedron>(group, slice, Memory::SHORT),
            Method::WidePolyhedra => self.settle_in::<Polyhedron>(group, slice, Memory::LONG),
        }
    }

    fn settle_in<S: Shape>(&mut self, group: &[&Goal], slice: &Slice, memory: Memory) {
        let seeds = group.iter().map(|goal| goal.check.block.index()).collect_vec();
        let found = self.prover.solve::<S, _>(slice, &seeds, memory, |problem, position, states| {
            let check = group[position].check;
            Some((check, judge(problem, check, states)?))
        });
        self.proofs.extend(found.into_iter().flatten().flatten());
    }
}

/// Runs the block of a check on the states before it.
fn judge<S: Shape>(problem: Problem<'_>, check: Check, states: Vec<Relational<S>>) -> Option<Proof> {
    let node = check.block.index();
    let mut evaluator = problem.evaluator(node, Outcomes { check, can_pass: false, can_fail: false });
    for state in states.into_iter().flat_map(|state| problem.by_sign_of_divisors(node, state)) {
        match problem.region.root().body[check.block].action {
            Action::Test(condition) => _ = evaluator.outcomes(state, condition),
            _ => _ = evaluator.execute(state),
        }
    }
    match evaluator.observer {
        Outcomes { can_fail: false, .. } => Some(Proof::NeverFails),
        Outcomes { can_pass: false, .. } => Some(Proof::AlwaysFails),
        _ => None,
    }
}

struct Outcomes {
    check: Check,
    can_pass: bool,
    can_fail: bool,
}

impl Observer for Outcomes {
    fn check(&mut self, check: Check, can_pass: bool, can_fail: bool, _: &[Interval]) {
        if check == self.check {
            self.can_pass |= can_pass;
            self.can_fail |= can_fail;
        }
    }
}
