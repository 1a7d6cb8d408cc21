//! Picks the invariants of a proof that are worth a reader's time.

use std::cmp::Reverse;

use itertools::Itertools;
use logic::effort::Effort;
use logic::solver::Solver;
use logic::term::{Formula, Kind, Name, Polynomial, Relation};
use while_analysis::calls::effects::procedure;
use while_analysis::flow::inputs::Db;
use while_syntax::BlockId;

use crate::induction::notation::Notation;
use crate::induction::routine::{Origin, Point, Routine};

/// An invariant that a proof has found, as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lemma {
    /// The head of its loop, or a call.
    pub block: BlockId,
    pub text: String,
}

/// Whether it is a linear bound, or says only that something is as it was.
fn is_plain(formula: &Formula) -> bool {
    let is_unchanged = |part: &Formula| match part {
        Formula::Literal(Relation::Zero, side) => {
            matches!(side.atoms().map(|atom| atom.name()).collect_tuple(), Some((Some(Name::Now(a)), Some(Name::Old(b)))) if a == b)
                && side
                    .atoms()
                    .map(|atom| if let Kind::Cell(_, index) = atom.kind() { Some(index) } else { None })
                    .all_equal()
                && side.terms().len() == 2
        }
        _ => false,
    };
    match formula {
        Formula::Literal(Relation::NonNegative, side) => {
            side.degree() < 2 && side.atoms().all(|atom| atom.name().is_some())
        }
        Formula::Or(parts) => parts.last().is_some_and(|last| last.conjuncts().iter().all(is_unchanged)),
        _ => false,
    }
}

/// Those that say more than polyhedra could, and do not follow from simpler ones. `entry` has the value of each variable
/// at the entry of the loop.
pub(super) fn worth_showing(
    db: &Db,
    (routines, origins): (&[Routine], &[Origin]),
    point: Point,
    proved: &[Formula],
    entry: Option<&Vec<Polynomial>>,
) -> Vec<Lemma> {
    let (routine, origin) = (&routines[point.routine], &origins[point.routine]);
    let is_loop = routine.schedule.is_loop_head(point.step);
    let places = match (point.routine, is_loop) {
        (0, _) => origin.blocks[point.step].into_iter().collect_vec(),
        (_, true) => return Vec::new(),
        (_, false) => routines[0].calls_of(point.routine).filter_map(|step| origins[0].blocks[step]).collect(),
    };
    let with_constants = |formula: &Formula| {
        formula.rewritten(&|atom| match (atom.kind(), entry) {
            (Kind::Variable(Name::Old(own)), Some(entry)) => entry[*own].constant().map(Polynomial::from),
            _ => None,
        })
    };
    let notation = Notation::of(procedure(db, origin.definition), routine, origin, is_loop);
    let plain = proved.iter().filter(|formula| is_loop && is_plain(formula)).filter_map(with_constants).collect_vec();
    let others = proved.iter().filter(|formula| !is_loop || !is_plain(formula)).filter_map(with_constants);
    let degree = |formula: &Formula| formula.literals().iter().map(|(_, side)| side.degree()).max();
    let mut pending = others
        .filter(|formula| notation.formula(formula).is_some())
        .sorted_by_cached_key(|formula| (degree(formula), formula.size()))
        .collect_vec();
    let (effort, mut shown) = (Effort::new(logic::budgets::OPERATIONS_PER_GOAL), Vec::new());
    while let Some(formula) = pending.pop() {
        let rest = [&plain[..], &pending, &shown].concat();
        if effort.is_spent() || !Solver::new(&rest, &effort).proves(&formula) {
            shown.push(formula);
        }
    }
    let texts = shown
        .iter()
        .rev()
        .sorted_by_key(|formula| Reverse(formula.is_universal()))
        .filter_map(|formula| notation.formula(formula))
        .collect_vec();
    places.into_iter().cartesian_product(texts).map(|(block, text)| Lemma { block, text }).collect()
}
