//! Where a growing bound stops on its way to infinity.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{Action, BlockId, Body, Comparison, Expr, Int, Place};

use super::Bound;
use crate::db::GlobalScope;
use crate::{Db, File, Procedure, Widening};

/// Sorted.
#[derive(Clone, Copy, Default)]
pub struct Thresholds<'a>(pub &'a [Int]);

impl Thresholds<'_> {
    pub fn at_least(self, bound: &Bound) -> Bound {
        let found = bound.finite().and_then(|bound| self.0.get(self.0.partition_point(|threshold| threshold < bound)));
        found.cloned().map_or(Bound::Above, Bound::At)
    }

    pub fn at_most(self, bound: &Bound) -> Bound {
        let found =
            bound.finite().and_then(|bound| self.0[..self.0.partition_point(|threshold| threshold <= bound)].last());
        found.cloned().map_or(Bound::Below, Bound::At)
    }
}

/// How a procedure's thresholds are chosen.
pub(crate) enum Choice<'a> {
    /// The same everywhere: none, or the textbook's, which are all the constants of the program.
    Fixed(&'a [Int]),
    /// For each loop head, the numbers near those that the loop compares with. Climbing through all the constants of a
    /// long program in each of its loops would take quadratic time.
    ForEachLoop(FxHashMap<usize, Vec<Int>>),
}

/// After so many rounds a bound that still grows goes to infinity.
const FIXED_ROUNDS: u32 = 200;
const LOOP_ROUNDS: u32 = 8;

#[salsa::tracked]
fn program_constants(db: &dyn salsa::Database) -> Vec<Int> {
    let expressions = File::get(db).definitions(db).iter().flat_map(|&definition| &definition.body(db).expressions);
    expressions.filter_map(number).cloned().sorted().dedup().collect()
}

fn number(expression: &Expr) -> Option<&Int> {
    if let Expr::Number(number) = expression { Some(number) } else { None }
}

impl<'a> Choice<'a> {
    pub fn new(db: &'a Db, procedure: &Procedure) -> Choice<'a> {
        let file = File::get(db);
        let schedule = &procedure.cfg.forward;
        if file.options(db).widening == Widening::Plain {
            return Choice::Fixed(&[]);
        }
        if file.scope(db) == GlobalScope::All {
            return Choice::Fixed(program_constants(db));
        }
        // The constant last assigned to each variable, so that `n := 10; while i != n` has 10.
        let mut constants = vec![None; procedure.variables.len()];
        let mut loops = FxHashMap::default();
        for node in schedule.nodes() {
            if schedule.is_loop_head(node) {
                loops.insert(
                    node,
                    compared_in(&procedure.body, schedule.loop_nodes(node).map(BlockId::new), &constants),
                );
            }
            if let Action::Assign(Place::Scalar(variable), value) = procedure.body.blocks[node].action {
                constants[variable.index()] = number(&procedure.body[value]);
            }
        }
        Choice::ForEachLoop(loops)
    }

    pub fn at(&self, head: usize, round: u32) -> Thresholds<'_> {
        match self {
            Choice::Fixed(thresholds) if round < FIXED_ROUNDS => Thresholds(thresholds),
            Choice::ForEachLoop(loops) if round < LOOP_ROUNDS => Thresholds(&loops[&head]),
            _ => Thresholds::default(),
        }
    }
}

/// For the entry and exit of a recursive procedure.
pub(crate) fn for_recursion(db: &Db, body: &Body) -> Vec<Int> {
    if File::get(db).options(db).widening == Widening::Plain {
        Vec::new()
    } else {
        compared_in(body, body.block_ids(), &[])
    }
}

fn compared_in(body: &Body, blocks: impl Iterator<Item = BlockId>, constants: &[Option<&Int>]) -> Vec<Int> {
    let mut found = vec![Int::from(-1), Int::ZERO];
    for block in blocks.take(500) {
        let (Action::Test(condition) | Action::Assume(condition) | Action::Assert(condition)) = body[block].action
        else {
            continue;
        };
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
    found.into_iter().sorted().dedup().collect()
}
