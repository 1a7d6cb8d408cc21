//! Guesses that a number, or the sum or difference of two, keeps its remainder.
//!
//! ```text
//! while x < n do (x := x + 1; y := y + 3)          (x - y) % 2 = 0
//! ```

use itertools::Itertools;
use logic::term::{Formula, Polynomial};
use num_integer::Integer;

use crate::induction::site::Site;

pub(super) fn guess(site: &Site<'_>) -> Vec<Formula> {
    // The modulus of a term, and what it then is congruent to. With few values the modulus would be an accident.
    let period = |term: &Polynomial| {
        let values = site.values(term)?.into_iter().map(i128::from).sorted_unstable().dedup().collect_vec();
        let modulus = values.iter().fold(0, |all, value| all.gcd(&(value - values[0])));
        let modulus = i64::try_from(modulus).ok().filter(|&modulus| modulus > 1 && values.len() > 3)?;
        Some((modulus, term.shifted(-(values[0].rem_euclid(modulus.into()) as i64))))
    };
    let best = |term: &Polynomial| {
        let moved = site.is_loop().then(|| term - &site.initial(term));
        [moved.and_then(|moved| period(&moved)), period(term)].into_iter().flatten().max_by_key(|(modulus, _)| *modulus)
    };
    let others = site.fixed.iter().filter(|_| !site.is_loop());
    let singles = site.changing.iter().chain(others).map(|quantity| (quantity, best(quantity))).collect_vec();
    let mut found =
        singles.iter().take(site.changing.len()).filter_map(|(_, remainder)| remainder.clone()).collect_vec();
    for ((a, of_a), (b, of_b)) in singles.iter().tuple_combinations().filter(|((a, _), _)| site.changing.contains(a)) {
        let [of_a, of_b] = [of_a, of_b].map(|remainder| remainder.as_ref().map_or(1, |(modulus, _)| *modulus));
        let pair = [*a + b, *a - b].iter().filter_map(best).max_by_key(|(modulus, _)| *modulus);
        found.extend(pair.filter(|(modulus, _)| *modulus > of_a.gcd(&of_b)));
    }
    found.into_iter().map(|(modulus, term)| Formula::is_multiple(&term, modulus.into())).collect()
}
