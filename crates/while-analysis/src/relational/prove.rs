//! Settles the checks that intervals left open, by ever stronger attempts under a budget of steps.

use std::cell::Cell;

use dataflow::{Lattice, Node};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Body, Expr, Mode, StatementId, Var, VariableKind};

use super::region::{Link, Region, comparisons, has_own_entry, region, sources};
use super::sliced::{Memory, Precondition, Problem, solve};
use super::slicing::{Reach, Slice};
use super::{Linear, Octagon, Polyhedron, Relational, Shape};
use crate::calls::standing;
use crate::values::{Check, CheckKind, Interval, Numeric, Observer, ValueFacts, Verdict, value_facts};
use crate::{CallSite, Db, Definition, Procedure, liveness, procedure};

/// A step is about a microsecond's work. Each attempt has its own budget, and those of a procedure share another.
const STEPS_PER_ATTEMPT: i64 = 25_000;
const STEPS_PER_NODE: i64 = 60;
const STEPS_PER_PROCEDURE: i64 = 400_000;
const STEPS_PER_BLOCK: i64 = 200;
const MOST_PRECONDITION_VARIABLES: usize = 6;

/// Most proofs are local, and trying that first keeps a long procedure linear.
const LOCAL: u32 = 150;

#[derive(Clone, Copy)]
struct Attempt {
    uses_polyhedra: bool,
    reach: Reach,
    memory: Memory,
}

const fn attempt(uses_polyhedra: bool, distance: u32, is_wide: bool) -> Attempt {
    Attempt {
        uses_polyhedra,
        reach: Reach { distance, is_wide },
        memory: Memory { loops: 1, choices: if is_wide { 3 } else { 1 }, branches: is_wide },
    }
}

const ATTEMPTS: [Attempt; 6] = [
    attempt(false, LOCAL, false),
    attempt(false, u32::MAX, false),
    attempt(true, LOCAL, false),
    attempt(true, u32::MAX, false),
    attempt(true, LOCAL, true),
    attempt(true, u32::MAX, true),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proof {
    NeverFails,
    AlwaysFails,
}

/// What relations add to [`ValueFacts::verdicts`].
#[salsa::tracked]
pub fn proofs(db: &dyn salsa::Database, definition: Definition) -> FxHashMap<Check, Proof> {
    let procedure = procedure(db, definition);
    let values = value_facts(db, definition);
    let mut proofs = FxHashMap::default();
    let mut open: Vec<_> = values
        .verdicts
        .iter()
        .filter(|verdict| verdict.can_fail)
        .filter_map(|verdict| Goal::new(procedure, verdict))
        .collect();
    if open.is_empty() || procedure.body.damage.is_some() {
        return proofs;
    }
    let prover = Prover::new(db, definition);
    for attempt in ATTEMPTS {
        // Checks over the same variables share one run: nearby if it is local, anywhere if it is not.
        let is_local = attempt.reach.distance == LOCAL;
        let pending = open.iter().filter(|goal| is_local || goal.was_cut_short);
        let groups = pending.into_group_map_by(|goal| {
            if is_local { (goal.outermost_loop, goal.subjects.clone()) } else { (None, goal.followed.clone()) }
        });
        let mut slices = FxHashMap::default();
        for goals in groups.into_values().sorted_by_key(|goals| goals[0].check).take_while(|_| prover.steps.get() > 0) {
            let seeds: Vec<_> = goals.iter().map(|goal| (goal.check.block.index(), goal.variables.clone())).collect();
            let slice = Slice::new(prover.region, values, &seeds, attempt.reach);
            let checks: Vec<_> = goals.iter().map(|goal| goal.check).collect();
            proofs.extend(if attempt.uses_polyhedra {
                prover.settle::<Polyhedron>(&slice, &checks, attempt)
            } else {
                prover.settle::<Octagon>(&slice, &checks, attempt)
            });
            let followed: Vec<_> = slice.variables.iter().copied().map(Var::new).sorted().collect();
            slices.extend(checks.into_iter().map(|check| (check, (slice.is_cut_short, followed.clone()))));
        }
        open.retain(|goal| proofs.get(&goal.check) != Some(&Proof::NeverFails));
        for goal in &mut open {
            (goal.was_cut_short, goal.followed) = slices.remove(&goal.check).unwrap_or_default();
        }
    }
    proofs
}

struct Goal {
    check: Check,
    /// The variables of the check itself.
    subjects: Vec<Var>,
    /// Those, then the ones that decide whether it is reached.
    variables: Vec<Var>,
    outermost_loop: Option<StatementId>,
    /// From the last attempt.
    was_cut_short: bool,
    followed: Vec<Var>,
}

impl Goal {
    /// `None` for a certain failure that no relation could show to be unreachable.
    fn new(procedure: &Procedure, verdict: &Verdict) -> Option<Goal> {
        let body = &procedure.body;
        let check = verdict.check;
        let subjects = match (check.kind, &body[check.expression]) {
            (CheckKind::Index, &Expr::Element(array, index)) => {
                [array.length()].into_iter().chain(sources(body, index)).collect()
            }
            (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => sources(body, divisor),
            _ => sources(body, check.expression),
        };
        let around: Vec<_> = body[check.block].statement.into_iter().flat_map(|own| body.ancestors(own)).collect();
        let mut links = Vec::new();
        for root in procedure.evaluated(check.block).filter(|&root| body[root].is_condition()) {
            comparisons(procedure, root, &mut links);
        }
        if !verdict.can_pass {
            let tests = around.iter().map(|&outer| body.loop_test(outer).unwrap_or(BlockId(body[outer].blocks.start)));
            let nearby = (check.block.0.saturating_sub(20)..check.block.0)
                .map(BlockId)
                .filter(|&block| body.is_jump(block) || matches!(body[block].action, Action::Assume(_)));
            for block in tests.chain(nearby) {
                if let Action::Test(condition) | Action::Assume(condition) = body[block].action {
                    comparisons(procedure, condition, &mut links);
                }
            }
            links.first()?;
        }
        let guards = links
            .into_iter()
            .flat_map(|link| if let Link::Compares(variables) = link { variables } else { Vec::new() });
        let variables = subjects.iter().copied().chain(guards).unique().collect();
        let outermost_loop =
            around.into_iter().rfind(|&outer| body.loop_test(outer).is_some()).or(body[check.block].statement);
        Some(Goal {
            check,
            subjects: subjects.into_iter().sorted().dedup().collect(),
            variables,
            outermost_loop,
            was_cut_short: false,
            followed: Vec::new(),
        })
    }
}

struct Prover<'a> {
    db: &'a Db,
    definition: Definition,
    region: &'a Region,
    values: &'a ValueFacts,
    steps: Cell<i64>,
}

impl<'a> Prover<'a> {
    fn new(db: &'a Db, definition: Definition) -> Prover<'a> {
        let region = region(db, definition);
        let steps = Cell::new(STEPS_PER_PROCEDURE + STEPS_PER_BLOCK * region.root().body.blocks.len() as i64);
        Prover { db, definition, region, values: value_facts(db, definition), steps }
    }

    /// Solves a slice, and gives `read` each seed's position and the states before it.
    fn run<S: Shape, T>(
        &self,
        slice: &Slice,
        seeds: &[Node],
        memory: Memory,
        mut read: impl FnMut(Problem<'_>, usize, Vec<Relational<S>>) -> T,
    ) -> Option<Vec<T>> {
        self.db.unwind_if_revision_cancelled();
        let precondition =
            (slice.variables_at_entry() > 1).then(|| precondition(self.db, self.definition).as_ref()).flatten();
        let problem = Problem { region: self.region, values: self.values, slice, seeds, precondition, memory };
        let allowed = self.steps.get().min(STEPS_PER_ATTEMPT + STEPS_PER_NODE * slice.members.len() as i64);
        let left = Cell::new(allowed);
        let states = solve::<S>(problem, &left);
        self.steps.set(self.steps.get() - (allowed - left.get()));
        Some(states?.into_iter().enumerate().map(|(position, states)| read(problem, position, states)).collect())
    }

    fn settle<S: Shape>(&self, slice: &Slice, checks: &[Check], attempt: Attempt) -> Vec<(Check, Proof)> {
        let seeds: Vec<_> = checks.iter().map(|check| check.block.index()).collect();
        let judge = |problem: Problem<'_>, position: usize, states: Vec<Relational<S>>| {
            let check = checks[position];
            let mut evaluator =
                problem.evaluator(seeds[position], Outcomes { check, can_pass: false, can_fail: false });
            for state in states.into_iter().flat_map(|state| problem.by_sign_of_divisors(seeds[position], state)) {
                match self.region.root().body[check.block].action {
                    Action::Test(condition) => _ = evaluator.outcomes(state, condition),
                    _ => _ = evaluator.execute(state),
                }
            }
            let Outcomes { can_pass, can_fail, .. } = evaluator.observer;
            (!can_pass || !can_fail).then_some((check, if can_fail { Proof::AlwaysFails } else { Proof::NeverFails }))
        };
        self.run(slice, &seeds, attempt.memory, judge).into_iter().flatten().flatten().collect()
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

/// The relations between a procedure's arguments and globals that hold at every call from another procedure. This is how
/// `n <= length(a)` reaches a callee without analysing it once more for each caller.
#[salsa::tracked]
fn precondition(db: &dyn salsa::Database, definition: Definition) -> Option<Precondition> {
    let callee = procedure(db, definition);
    let place = standing(db, definition);
    if place.is_root || place.merges_contexts || place.is_named_in_unparsed_text || !has_own_entry(db, definition) {
        return None;
    }
    let rank = |variable: Var| match callee.variable(variable) {
        local if !local.is_global => callee.parameters(Mode::Val).any(|parameter| parameter == variable).then_some(1),
        global => [VariableKind::Length, VariableKind::Scalar]
            .iter()
            .position(|&kind| kind == global.kind)
            .map(|position| 2 * position),
    };
    let live = liveness(db, definition).entry(Body::ENTRY);
    let matters = |variable: Var| {
        !callee.variable(variable).is_global
            || callee.variable(variable).kind == VariableKind::Length
            || live.contains(variable.index())
    };
    let ranked = callee
        .interface()
        .enumerate()
        .filter(|&(_, variable)| matters(variable))
        .filter_map(|(port, variable)| Some((rank(variable)?, port, variable)));
    let (ports, variables): (Vec<usize>, Vec<Var>) =
        ranked.sorted().take(MOST_PRECONDITION_VARIABLES).map(|(_, port, variable)| (port, variable)).unzip();

    let mut state = Relational::bottom();
    for &caller in
        place.callers.iter().filter(|&&caller| caller != definition && !value_facts(db, caller).frames.is_empty())
    {
        // Octagons can afford to follow more variables, and polyhedra say more about a few.
        let prover = Prover::new(db, caller);
        let narrow = at_calls::<Polyhedron>(&prover, definition, &ports, false);
        let wide = at_calls::<Octagon>(&prover, definition, &ports, true);
        let known = narrow.into_iter().chain(wide).reduce(|mut known, more| {
            known.adopt(&more, |port| (port < ports.len()).then_some(port));
            known
        })?;
        state.join(&known);
    }
    Some(Precondition { variables, state })
}

/// The join, over a caller's calls of `callee`, of what it knows about these ports.
fn at_calls<S: Shape>(
    caller: &Prover<'_>,
    callee: Definition,
    ports: &[usize],
    is_wide: bool,
) -> Option<Relational<Polyhedron>> {
    let procedure = caller.region.root();
    let sites: Vec<_> = procedure
        .calls
        .iter()
        .filter(|site| site.callee == Some(callee) && caller.values.is_reachable(site.block))
        .collect();
    let is_sound = procedure.body.damage.is_none() && procedure.calls.iter().all(|site| site.callee.is_some());
    let passed = |site: &CallSite, port: usize| procedure.body[site.block].action.expressions().nth(port);
    let global = |site: &CallSite, port: usize| site.globals[port - site.modes.len()];
    let variables = |site| {
        ports
            .iter()
            .flat_map(|&port| {
                passed(site, port)
                    .map_or_else(|| vec![global(site, port)], |argument| sources(&procedure.body, argument))
            })
            .collect()
    };
    let seeds: Vec<_> = sites.iter().map(|site| (site.block.index(), variables(site))).collect();

    let Attempt { reach, memory, .. } = attempt(true, u32::MAX, false);
    let slice = Slice::new(caller.region, caller.values, &seeds, Reach { is_wide, ..reach });
    let describe = |problem: Problem<'_>, position: usize, states: Vec<Relational<S>>| {
        let site = sites[position];
        let mut joined = Relational::bottom();
        let mut evaluator = problem.evaluator(site.block.index(), ());
        for solved in states {
            let followed = slice.variables.len();
            let mut terms = Vec::new();
            let mut state = Relational::<Polyhedron>::with_products(followed, &[]);
            state.adopt(&solved, |variable| (variable < followed).then_some(variable));
            for &port in ports {
                terms.push(match passed(site, port) {
                    Some(argument) => evaluator.evaluate(&mut state, argument),
                    None => evaluator.read(&mut state, global(site, port)),
                });
            }
            joined.join(&state.image(&terms));
        }
        joined
    };
    let nodes: Vec<_> = seeds.iter().map(|(node, _)| *node).collect();
    let mut joined = Relational::bottom();
    for state in is_sound.then(|| caller.run(&slice, &nodes, memory, describe))??.iter() {
        joined.join(state);
    }
    Some(joined)
}

/// What holds between `variables` and those that they depend on, just before `block`, as conjuncts to show.
pub fn invariant(db: &Db, definition: Definition, block: BlockId, variables: Vec<Var>) -> Option<Vec<String>> {
    let prover = Prover::new(db, definition);
    let Attempt { reach, memory, .. } = attempt(true, LOCAL, false);
    let procedure = prover.region.root();
    if procedure.body.damage.is_some() || prover.values.frames.is_empty() {
        return None;
    }
    let slice = Slice::new(prover.region, prover.values, &[(block.index(), variables)], reach);
    let mut joined = Relational::<Polyhedron>::bottom();
    prover.run(&slice, &[block.index()], memory, |_, _, states| states.iter().for_each(|state| joined.join(state)))?;
    let is_named =
        |position: usize| slice.variables.get(position).is_some_and(|&slot| slot < procedure.variables.len());
    for position in (0..slice.variables.len() + slice.products.len()).filter(|&position| !is_named(position)) {
        joined.forget(position);
    }

    let name = |position: usize| match procedure.variable(Var::new(slice.variables[position])) {
        array if array.kind == VariableKind::Array => format!("{array}[*]"),
        variable => variable.to_string(),
    };
    let constraints: Vec<Linear> = joined
        .shape()?
        .constraints()
        .iter()
        .map(Linear::tightened)
        .sorted_by_key(|constraint| (constraint.terms.len(), constraint.terms[0].0, -constraint.terms[0].1))
        .collect();
    let opposite = |constraint: &Linear| constraint.times(-1).filter(|opposite| constraints.contains(opposite));
    let shown = constraints.iter().filter(|constraint| opposite(constraint).is_none() || constraint.terms[0].1 < 0);
    let strides = (0..slice.variables.len()).filter(|&position| is_named(position)).filter_map(|position| {
        let stride = Some(joined.congruence(position)).filter(|stride| stride.modulus > 1)?;
        Some(format!("{} ≡ {} (mod {})", name(position), stride.residue, stride.modulus))
    });
    Some(shown.map(|constraint| constraint.show(opposite(constraint).is_some(), &name)).chain(strides).collect())
}
