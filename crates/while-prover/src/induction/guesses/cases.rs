//! Guesses what holds on one side of a condition: for one value of a flag, in one phase of a loop, or for some arguments.
//!
//! ```text
//! while x < n do (x := x + 1; if f then y := y + 3)          f != 0 implies y = 3 * x
//! ```

use itertools::Itertools;
use logic::term::{Formula, Relation};

use crate::budgets;
use crate::induction::guesses::{bounds, equalities, remainders};
use crate::induction::site::Site;

pub(super) fn guess(site: &Site<'_>) -> Vec<Formula> {
    if matches!((&site.changing[..], &site.counters[..]), ([_], [counter]) if counter.is_steady) {
        return Vec::new();
    }
    let mut splits: Vec<Vec<bool>> = Vec::new();
    let mut by_premise = Vec::new();
    for premise in premises(site).into_iter().filter(|premise| site.admits(premise)) {
        let split = site.samples.iter().map(|sample| sample.view().holds(&premise) == Some(true)).collect_vec();
        if !split.contains(&true) {
            // No run got that far, so there is only the text to go by.
            by_premise.push(bounds::claimed(site).iter().map(|claim| premise.implies(claim)).collect());
        }
        if split.iter().all_equal() || splits.contains(&split) || splits.len() == budgets::PREMISES {
            continue;
        }
        splits.push(split);
        let part = site.given(&premise);
        let facts = [
            equalities::up_to_degree(&part, 2),
            bounds::claimed(&part),
            remainders::guess(&part),
            bounds::unconditional(&part),
        ]
        .concat();
        let is_news = |fact: &Formula| *fact != premise && site.admits(fact) && !site.fits(fact) && part.fits(fact);
        by_premise.push(facts.into_iter().filter(is_news).map(|fact| premise.implies(&fact)).collect_vec());
    }
    // Only so many are tried, so each premise gets its best ones in first.
    let ranked =
        by_premise.into_iter().flat_map(|facts| facts.into_iter().enumerate()).sorted_by_key(|(rank, _)| *rank);
    table(site).into_iter().chain(few_states(site)).chain(ranked.map(|(_, fact)| fact)).collect()
}

fn premises(site: &Site<'_>) -> Vec<Formula> {
    let mut literals = site.conditions().iter().flat_map(Formula::literals).collect_vec();
    literals.extend(site.fixed.iter().filter(|_| !site.is_loop()).map(|input| (Relation::NonNegative, input.clone())));
    // A callee may return one value for all arguments from some point on.
    for output in site.changing.iter().filter(|_| !site.is_loop()) {
        let ends =
            site.values(output).into_iter().flatten().minmax().into_option().into_iter().flat_map(<[i64; 2]>::from);
        literals.extend(ends.map(|end| (Relation::Zero, output - &end.into())));
    }
    let is_scalar = |literal: &Formula| literal.cells().iter().all(|(_, index)| index.degree() == 0);
    let literals = literals.into_iter().map(|(relation, side)| Formula::literal(relation, side)).filter(is_scalar);
    let started = site.is_loop().then(|| !&site.is_fresh());
    let compound = site
        .conditions()
        .into_iter()
        .filter(|condition| condition.literals().len() > 1 && condition.cells().is_empty());
    site.flags()
        .into_iter()
        .chain(literals.chain(compound).flat_map(|condition| [!&condition, condition]))
        .chain(started)
        .collect()
}

/// For a function of one number: its first values, and that it never falls back below them.
fn table(site: &Site<'_>) -> Vec<Formula> {
    let ([input], [output], false) = (&site.fixed[..], &site.changing[..], site.is_loop()) else { return Vec::new() };
    let pairs = site.values(input).into_iter().flatten().zip(site.values(output).into_iter().flatten());
    let first =
        pairs.filter(|&(argument, _)| argument >= 0).sorted_unstable().dedup().take(budgets::TABULATED_ARGUMENTS);
    let facts = first.flat_map(|(argument, value)| {
        [Formula::equal, Formula::at_most]
            .map(|relate| relate(&argument.into(), input).implies(&relate(&value.into(), output)))
    });
    facts.collect()
}

/// A loop that was seen in only a few states may have no others.
fn few_states(site: &Site<'_>) -> Option<Formula> {
    let columns = site.changing.iter().map(|quantity| site.values(quantity)).collect::<Option<Vec<_>>>()?;
    let states =
        (0..site.samples.len()).map(|at| columns.iter().map(|column| column[at]).collect_vec()).unique().collect_vec();
    let is_state = |state: &Vec<i64>| {
        Formula::all(site.changing.iter().zip(state).map(|(quantity, &value)| Formula::equal(quantity, &value.into())))
    };
    (states.len() <= budgets::LISTED_STATES).then(|| Formula::any(states.iter().map(is_state)))
}
