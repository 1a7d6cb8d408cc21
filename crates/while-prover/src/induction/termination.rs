//! Proves that a loop is never left, or that it cannot go round for ever.

use itertools::Itertools;
use logic::effort::Effort;
use logic::solver::Solver;
use logic::term::{Formula, Polynomial, Relation};
use while_analysis::calls::effects::procedure;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::flow::instruction::{Instruction, Rvalue};
use while_analysis::flow::procedure::Procedure;
use while_syntax::{Action, BlockId, Body, Expr, ExprId, Operator, StatementId, Var};

use crate::budgets;
use crate::induction::execution::{Execution, Round};
use crate::induction::extraction::{Subject, routines};
use crate::induction::notation::Notation;
use crate::induction::proof::{Aim, pursue};
use crate::induction::routine::{Origin, Point, Routine};
use crate::induction::sampling::Samples;

/// A loop that starts each round with its test, cut out with what its condition depends on.
struct Loop {
    routines: Vec<Routine>,
    origins: Vec<Origin>,
    head: Point,
    condition: Formula,
}

impl Loop {
    fn new(db: &Db, definition: Definition, statement: StatementId, effort: &Effort) -> Option<Loop> {
        let Procedure { body, cfg, .. } = &**procedure(db, definition);
        let test = body.loop_test(statement).filter(|&test| body.loop_head(statement) == Some(test))?;
        // With a jump backward or into the body, the routine's loop could have other rounds than the statement.
        let is_orderly = |block: BlockId| {
            (body[block].action != Action::Goto || body[block].next > Some(block))
                && (block <= test || cfg.predecessors(block).all(|from| body[statement].blocks.contains(&from.0)))
        };
        body[statement].block_ids().all(is_orderly).then_some(())?;
        let (routines, origins) = routines(db, definition, Subject::Test(test), effort)?;
        let (routine, head) = (&routines[0], Point { routine: 0, step: routines[0].last });
        let entered = routine.graph.successors(head.step).find(|&next| routine.steps[next].outcome == Some(true))?;
        let condition = routine.steps[entered].guard.clone();
        routine.schedule.is_loop_head(head.step).then_some(Loop { routines, origins, head, condition })
    }
}

/// That the condition holds again after each round.
struct Recurrence<'a> {
    of: &'a Loop,
    is_proved: bool,
}

impl Aim for Recurrence<'_> {
    fn is_met(&mut self, execution: &Execution<'_>, effort: &Effort) -> bool {
        let Some(Round { ends, .. }) = execution.rounds.get(&self.of.head) else { return true };
        let mut has_round = false;
        let is_kept = ends.iter().all(|end| {
            let mut solver = Solver::new(&end.facts, effort);
            has_round = has_round || !solver.proves(&Formula::constant(false));
            end.instance(end, &self.of.condition).is_some_and(|goal| solver.proves(&goal))
        });
        self.is_proved = is_kept && has_round && !effort.is_spent();
        is_kept
    }

    fn is_hopeless(&self, samples: &Samples) -> bool {
        let mut later = samples.at.get(&self.of.head).into_iter().flatten().filter(|sample| sample.round > 0);
        later.any(|sample| sample.view().holds(&self.of.condition) == Some(false))
    }
}

/// How a variable counts in a sum, if its sign is plain to see.
fn sign_in(body: &Body, expression: ExprId, variable: Var) -> i64 {
    let inner = |part| sign_in(body, part, variable);
    match body[expression] {
        Expr::Variable(own) => (own == variable).into(),
        Expr::Arithmetic(Operator::Add, a, b) | Expr::And(a, b) | Expr::Or(a, b) => inner(a) + inner(b),
        Expr::Arithmetic(Operator::Subtract, a, b) => inner(a) - inner(b),
        Expr::Not(a) | Expr::Negate(a) => -inner(a),
        // A positive sign means that a larger value helps the condition to hold.
        Expr::Compare(comparison, a, b) => {
            let [above, below] =
                [std::cmp::Ordering::Greater, std::cmp::Ordering::Less].map(|order| i64::from(comparison.holds(order)));
            (above - below) * (inner(a) - inner(b))
        }
        _ => 0,
    }
}

/// Whether an instruction plainly moves a variable against the condition. Nearly every loop has one, and needs no proof.
pub(crate) fn makes_progress(body: &Body, condition: ExprId, instruction: Instruction) -> bool {
    let Instruction::Assign(target, Rvalue::Expression(value)) = instruction else { return false };
    let Expr::Arithmetic(operator @ (Operator::Add | Operator::Subtract), a, b) = body[value] else { return false };
    let direction = match (&body[a], &body[b]) {
        (Expr::Variable(own), Expr::Number(step)) if *own == target => step.sign() as i64,
        _ => 0,
    };
    direction * sign_in(body, condition, target) * if operator == Operator::Add { 1 } else { -1 } < 0
}

/// The tests of those `loops` whose condition, once it has held, holds after every round.
pub(crate) fn recurrent(db: &Db, procedure: &Procedure, loops: Vec<StatementId>) -> Vec<BlockId> {
    let [for_extraction, for_proofs] = [budgets::OPERATIONS_FOR_SIDE_CLAIMS; 2].map(Effort::new);
    let is_recurrent = |&statement: &StatementId| {
        Loop::new(db, procedure.definition, statement, &for_extraction).is_some_and(|extracted| {
            let mut recurrence = Recurrence { of: &extracted, is_proved: false };
            pursue(db, &extracted.routines, &mut recurrence, &for_proofs);
            recurrence.is_proved
        })
    };
    let proved = loops.into_iter().take_while(|_| !for_proofs.is_spent()).filter(is_recurrent);
    proved.filter_map(|statement| procedure.body.loop_test(statement)).collect()
}

/// That one of some terms is lower after each round, and is not negative before it.
struct Descent<'a> {
    of: &'a Loop,
    terms: Vec<Polynomial>,
    found: Option<Polynomial>,
}

impl Aim for Descent<'_> {
    fn is_met(&mut self, execution: &Execution<'_>, effort: &Effort) -> bool {
        let Some(Round { start, ends, .. }) = execution.rounds.get(&self.of.head) else { return true };
        let mut solvers = ends.iter().map(|end| (end, Solver::new(&end.facts, effort))).collect_vec();
        let descends = |term: &&Polynomial| {
            solvers.iter_mut().all(|(end, solver)| {
                start.term(term).zip(end.term(term)).is_some_and(|(before, after)| {
                    solver.proves(&Formula::at_most(&0.into(), &before))
                        && solver.proves(&Formula::less(&after, &before))
                })
            })
        };
        self.found = self.terms.iter().find(descends).cloned();
        self.found.is_some()
    }

    fn is_hopeless(&self, _: &Samples) -> bool {
        false
    }
}

/// A ranking function for the loop with this test: a term that each round lowers, and that is not negative at the start
/// of any round that is completed.
pub fn ranking_function(db: &Db, definition: Definition, test: BlockId) -> Option<String> {
    let procedure = procedure(db, definition);
    let effort = Effort::new(budgets::OPERATIONS_FOR_SIDE_CLAIMS);
    let extracted = Loop::new(db, definition, procedure.body[test].statement?, &effort)?;
    let mut terms = Vec::new();
    for (relation, side) in extracted.condition.literals() {
        match relation {
            Relation::NonNegative if side.split_constant().1.sign().is_lt() => terms.push(side.shifted(1)),
            Relation::NonNegative => terms.push(side),
            Relation::Zero | Relation::NonZero => terms.extend([-&side, side]),
        }
    }
    let numbers = terms
        .iter()
        .flat_map(Polynomial::atoms)
        .sorted_unstable()
        .dedup()
        .map(|atom| Polynomial::from(atom.clone()))
        .collect_vec();
    let sums = [&terms, &numbers].map(|candidates| {
        candidates.iter().take(budgets::RANKED_TERMS).tuple_combinations().map(|(a, b)| a + b).collect_vec()
    });
    let mut descent = Descent { of: &extracted, terms: [terms, numbers, sums.concat()].concat(), found: None };
    pursue(db, &extracted.routines, &mut descent, &effort);
    Notation::of(procedure, &extracted.routines[0], &extracted.origins[0], true).term(&descent.found?)
}
