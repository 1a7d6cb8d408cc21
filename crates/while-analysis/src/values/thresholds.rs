//! Chooses the thresholds that widening tries in a procedure.

use base::Widening;
use domains::thresholds::Thresholds;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, Body, Comparison, Expr, Int};

use crate::budgets;
use crate::flow::inputs::{Db, File, GlobalScope};
use crate::flow::instruction::{Instruction, Rvalue};
use crate::flow::procedure::Procedure;

/// How a procedure's thresholds are chosen.
pub(crate) enum ThresholdChoice<'a> {
    /// Every loop has the same thresholds: none, or all the constants of the program, as in the books.
    Fixed(&'a [Int]),
    /// For each loop head, the numbers near those that the loop compares with. Climbing through all the constants of a
    /// long program in each of its loops would take quadratic time.
    ForEachLoop(FxHashMap<usize, Vec<Int>>),
}

#[salsa::tracked]
fn program_constants(db: &dyn salsa::Database) -> Vec<Int> {
    let numbers = File::get(db).definitions(db).iter().flat_map(|definition| numbers_in(definition.body(db)));
    numbers.map(|(_, number)| number.clone()).sorted_unstable().dedup().collect()
}

/// The numbers that are written in a body, each with the position of its expression.
pub fn numbers_in(body: &Body) -> impl Iterator<Item = (usize, &Int)> {
    body.expressions.iter().enumerate().filter_map(|(position, expression)| Some((position, number(expression)?)))
}

fn number(expression: &Expr) -> Option<&Int> {
    if let Expr::Number(number) = expression { Some(number) } else { None }
}

impl<'a> ThresholdChoice<'a> {
    pub fn new(db: &'a Db, procedure: &Procedure) -> ThresholdChoice<'a> {
        let file = File::get(db);
        let schedule = &procedure.cfg.forward;
        if file.options(db).widening == Widening::Plain {
            return ThresholdChoice::Fixed(&[]);
        }
        if file.scope(db) == GlobalScope::All {
            return ThresholdChoice::Fixed(program_constants(db));
        }
        // The constant last assigned to each variable, so that `n := 10; while i != n` gets the threshold 10.
        let mut constants = vec![None; procedure.state_size()];
        let mut loops = FxHashMap::default();
        for node in schedule.nodes() {
            if schedule.is_loop_head(node) {
                loops.insert(node, compared_in(procedure, schedule.loop_nodes(node).map(BlockId::new), &constants));
            }
            for instruction in procedure.instructions(BlockId::new(node)) {
                if let Instruction::Assign(variable, Rvalue::Expression(value)) = instruction {
                    constants[variable.index()] = number(&procedure.body[value]);
                }
            }
        }
        ThresholdChoice::ForEachLoop(loops)
    }

    pub fn at(&self, head: usize, round: u32) -> Thresholds<'_> {
        match self {
            Self::Fixed(thresholds) if round < budgets::ROUNDS_WITH_PROGRAM_THRESHOLDS => Thresholds(thresholds),
            Self::ForEachLoop(loops) if round < budgets::ROUNDS_WITH_LOCAL_THRESHOLDS => Thresholds(&loops[&head]),
            _ => Thresholds::default(),
        }
    }
}

/// The thresholds for the entry and the exit of a recursive procedure.
pub(crate) fn recursion_thresholds(db: &Db, procedure: &Procedure, round: u32) -> Vec<Int> {
    let is_plain =
        File::get(db).options(db).widening == Widening::Plain || round >= budgets::ROUNDS_WITH_LOCAL_THRESHOLDS;
    if is_plain { Vec::new() } else { compared_in(procedure, procedure.body.block_ids(), &[]) }
}

fn compared_in(procedure: &Procedure, blocks: impl Iterator<Item = BlockId>, constants: &[Option<&Int>]) -> Vec<Int> {
    let mut found = vec![Int::from(-1), Int::ZERO];
    let body = &procedure.body;
    let conditions = blocks.flat_map(|block| procedure.instructions(block)).filter_map(Instruction::condition);
    for condition in conditions.take(budgets::CONDITIONS_WITH_THRESHOLDS) {
        body.walk(condition, &mut |_, expression| {
            let Expr::Compare(comparison, a, b) = *expression else { return };
            for side in [&body[a], &body[b]] {
                if let Some(limit) = number(side).or_else(|| *constants.get(side.variable()?.index())?) {
                    // `i < 10` leaves a counter at 10, `i <= 10` at 11, and `i >= 10` at 9.
                    let is_strict = matches!(comparison, Comparison::Less | Comparison::Greater);
                    found.push(limit.clone());
                    found.extend((!is_strict).then(|| [limit - &Int::ONE, limit + &Int::ONE]).into_iter().flatten());
                }
            }
        });
    }
    found.into_iter().sorted_unstable().dedup().collect()
}
