//! Tries ever richer invariants, until the claims of some routines are settled.

use std::collections::BTreeMap;

use itertools::Itertools;
use logic::effort::Effort;
use while_analysis::flow::inputs::Db;

use crate::budgets;
use crate::induction::execution::{Execution, Invariants, Obligation};
use crate::induction::guesses::STAGES;
use crate::induction::path::Path;
use crate::induction::routine::{Point, Routine};
use crate::induction::sampling::{Samples, sample};
use crate::induction::site::Site;

/// What is to be shown of some routines.
pub(super) trait Aim {
    /// Sees the outcome of a stage, in which all that was assumed has been proved. Returns whether that is enough.
    fn is_met(&mut self, execution: &Execution<'_>, effort: &Effort) -> bool;

    /// Whether runs show that nothing more can be proved.
    fn is_hopeless(&self, samples: &Samples) -> bool;
}

fn points(routines: &[Routine]) -> Vec<Point> {
    let of_routine = |(number, routine): (usize, &Routine)| {
        let steps = routine.heads().chain((number > 0).then_some(routine.last));
        steps.map(|step| Point { routine: number, step }).collect_vec()
    };
    routines.iter().enumerate().flat_map(of_routine).collect()
}

/// What one round of each loop does, and what the claims need in it.
fn general_rounds(routines: &[Routine], effort: &Effort) -> (BTreeMap<Point, Vec<Path>>, Vec<Obligation>) {
    let mut none = BTreeMap::new();
    let mut execution = Execution::new(routines, &mut none, effort);
    let heads = points(routines).into_iter().filter(|point| routines[point.routine].schedule.is_loop_head(point.step));
    let rounds = heads.filter_map(|head| Some((head, execution.general_round(head)?))).collect();
    (rounds, execution.obligations)
}

/// Returns the invariants that it has proved on the way.
pub(super) fn pursue(db: &Db, routines: &[Routine], aim: &mut dyn Aim, effort: &Effort) -> BTreeMap<Point, Invariants> {
    let mut invariants = BTreeMap::new();
    let is_over = |invariants: &mut BTreeMap<Point, Invariants>, aim: &mut dyn Aim| {
        db.unwind_if_revision_cancelled();
        let mut execution = Execution::new(routines, invariants, effort);
        execution.prove_guesses().is_none() || aim.is_met(&execution, effort)
    };
    let points = points(routines);
    if is_over(&mut invariants, aim) || points.is_empty() {
        return invariants;
    }
    let samples = sample(routines, &|samples| aim.is_hopeless(samples), effort);
    if aim.is_hopeless(&samples) {
        return invariants;
    }
    let (rounds, obligations) = general_rounds(routines, effort);
    let site = |point: &Point| {
        let (samples, rounds) =
            (samples.at.get(point).map_or(&[][..], |found| found), rounds.get(point).map_or(&[][..], |found| found));
        let obligations = if point.routine == 0 { &obligations[..] } else { &[] };
        (Site::new(&routines[point.routine], *point, samples, (rounds, obligations), effort), Vec::new())
    };
    let mut sites = points.iter().map(site).collect_vec();
    for stage in STAGES {
        let mut has_news = false;
        for (site, guesses) in sites.iter_mut().take_while(|_| !effort.is_spent()) {
            let known = guesses.len();
            for guess in stage.iter().flat_map(|guess| guess(site)) {
                if guesses.len() < known + budgets::GUESSES_PER_STAGE
                    && site.admits(&guess)
                    && !guesses.contains(&guess)
                    && site.fits(&guess)
                {
                    guesses.push(guess);
                }
            }
            has_news |= guesses.len() > known;
            // An earlier guess may have failed for want of a new one.
            let Invariants { proved, guessed } = invariants.entry(site.point).or_default();
            *guessed = guesses.iter().filter(|guess| !proved.contains(guess)).cloned().collect();
            tracing::debug!(point = ?site.point, samples = site.samples.len(), proved = proved.len(), guessed = guessed.len(), left = effort.left());
        }
        if has_news && (is_over(&mut invariants, aim) || aim.is_hopeless(&samples)) {
            break;
        }
    }
    invariants
}
