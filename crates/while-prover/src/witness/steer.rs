//! Solves for a change of the inputs that turns one decision of a run the other way.

use domains::linear::{Linear, Shape};
use domains::polyhedron::Polyhedron;
use itertools::Itertools;
use while_interpreter::Inputs;
use while_syntax::Comparison;

use crate::budgets;
use crate::witness::concolic::{Decision, SymbolicRun};

/// The ways in which `difference` can compare like this with 0, each a list of constraints.
fn ways(difference: &Linear, comparison: Comparison) -> Vec<Vec<Linear>> {
    let at_least =
        |sign, gap: i64| difference.times(sign).and_then(|signed| signed.shifted(-gap)).into_iter().collect::<Vec<_>>();
    match comparison {
        Comparison::Equal => vec![[at_least(1, 0), at_least(-1, 0)].concat()],
        Comparison::NotEqual if difference.constant < 0 => vec![at_least(-1, 1), at_least(1, 1)],
        Comparison::NotEqual => vec![at_least(1, 1), at_least(-1, 1)],
        Comparison::Less => vec![at_least(-1, 1)],
        Comparison::LessOrEqual => vec![at_least(-1, 0)],
        Comparison::Greater => vec![at_least(1, 1)],
        Comparison::GreaterOrEqual => vec![at_least(1, 0)],
    }
}

/// Inputs that flip decision `position` and keep as many of the earlier ones as they can, the earliest first.
pub(super) fn flip(trace: &SymbolicRun, used: &Inputs, position: usize) -> Vec<Inputs> {
    let goal = &trace.decisions[position];
    let earlier = &trace.decisions[..position];
    let mut unknowns: Vec<usize> = goal.difference.terms.iter().map(|term| term.0).collect();
    let is_related = |decision: &Decision, unknowns: &[usize]| {
        decision.difference.terms.iter().any(|term| unknowns.contains(&term.0))
    };
    for decision in earlier.iter().rev().chain(earlier) {
        if is_related(decision, &unknowns) && unknowns.len() < budgets::SOLVED_INPUTS {
            unknowns =
                unknowns.into_iter().chain(decision.difference.terms.iter().map(|term| term.0)).unique().collect();
        }
    }
    unknowns.truncate(budgets::SOLVED_INPUTS);
    // The other unknowns do not change.
    let local = |form: &Linear| {
        Linear::new(unknowns.iter().map(|&unknown| form.coefficient(unknown)).enumerate(), form.constant)
    };
    let related: Vec<_> = earlier.iter().filter(|decision| is_related(decision, &unknowns)).collect();
    let (oldest, later) = related.split_at(related.len().min(budgets::KEPT_DECISIONS / 2));
    let newest = later.iter().tail(budgets::KEPT_DECISIONS / 2);
    let kept = oldest.iter().chain(newest).sorted_by_key(|decision| decision.is_choice).collect_vec();

    let solve = |constraints: Vec<Linear>| {
        let mut space = narrowed(&Polyhedron::top(unknowns.len()), &constraints)?;
        for decision in &kept {
            let ways = ways(&local(&decision.difference), decision.comparison);
            space = ways.iter().find_map(|way| narrowed(&space, way)).unwrap_or(space);
        }
        let mut inputs = used.clone();
        let changes = integer_point(&space, 0, unknowns.len(), &mut 60)?;
        for (&unknown, change) in unknowns.iter().zip(changes.into_iter().rev()) {
            trace.unknowns[unknown].iter().for_each(|input| input.shift(&mut inputs, change));
        }
        Some(inputs)
    };
    ways(&local(&goal.difference), goal.comparison.when(false)).into_iter().filter_map(solve).collect()
}

fn narrowed(space: &Polyhedron, constraints: &[Linear]) -> Option<Polyhedron> {
    let mut space = space.clone();
    constraints.iter().try_for_each(|constraint| space.constrain(constraint)).map(|()| space)
}

/// A point near the origin, last coordinate first.
fn integer_point(space: &Polyhedron, variable: usize, variables: usize, tries: &mut u32) -> Option<Vec<i64>> {
    if variable == variables {
        return Some(Vec::new());
    }
    let form = Linear::variable(variable);
    let range = space.minimum(&form).unwrap_or(i64::MIN)..=space.maximum(&form).unwrap_or(i64::MAX);
    let nearest = 0.min(*range.end()).max(*range.start());
    let offsets = (0..16).flat_map(|distance| [distance, -distance]).skip(1);
    offsets.filter_map(|offset| nearest.checked_add(offset)).filter(|value| range.contains(value)).find_map(|value| {
        *tries = tries.checked_sub(1)?;
        let fixed = narrowed(space, &ways(&form.shifted(value.checked_neg()?)?, Comparison::Equal)[0])?;
        let mut point = integer_point(&fixed, variable + 1, variables, tries)?;
        point.push(value);
        Some(point)
    })
}
