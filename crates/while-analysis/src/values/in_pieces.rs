//! The interval analysis of a long body, piece by piece.
//!
//! Intervals hold no relations. So the ranges in a piece depend only on those that its own variables have at its entry,
//! and the other variables keep theirs.

use std::sync::Arc;

use crate::flow::inputs::{Db, File, GlobalScope};
use crate::flow::piece::Placed;
use crate::flow::procedure::{CallSite, Procedure};
use crate::interprocedural::pieces::pieces;
use crate::values::contextual::Contextual;
use crate::values::observations::Ranges;
use crate::values::thresholds::ThresholdChoice;
use crate::values::transfer::{OverCall, ValueAnalysis, leave};

/// As [`Contextual::solve_body`].
pub(crate) fn solve_body(
    entry: &Ranges,
    db: &Db,
    procedure: &Procedure,
    call: OverCall<'_, Ranges>,
    replay: OverCall<'_, Ranges>,
) -> (Vec<Ranges>, Ranges) {
    // A table has the thresholds of the whole program, and the conventions of a course.
    let Some(pieces) = pieces(db, procedure).filter(|_| File::get(db).scope(db) == GlobalScope::Mentioned) else {
        return entry.solve_body(db, procedure, call, replay);
    };
    let before = solve(db, ValueAnalysis::new(db, procedure, entry, call), pieces, [call, replay]);
    let exit = leave(procedure, before[procedure.body.exit().index()].clone());
    (before, exit)
}

/// The state before each block. `crossings` are those for solving and for replaying.
pub(crate) fn solve(
    db: &Db,
    analysis: ValueAnalysis<'_, Ranges>,
    pieces: &[Placed],
    crossings: [OverCall<'_, Ranges>; 2],
) -> Vec<Ranges> {
    let (whole, narrows) = (analysis.procedure, File::get(db).options(db).narrowing);
    let mut before = Vec::with_capacity(whole.body.blocks.len());
    let mut state = analysis.start.clone();
    before.push(state.clone());
    for placed in pieces {
        let Placed { piece, variables, .. } = placed;
        let [call, replay] = crossings.map(|cross| {
            let around = &state;
            move |site: &CallSite, part: &mut Ranges| {
                let mut state = around.with_part(variables, part).flat();
                cross(whole.call_at(placed.block(site.block)), &mut state);
                *part = state.part(variables);
            }
        });
        let solve = |(entry, thresholds, _): &(Ranges, ThresholdChoice<'static>, bool)| {
            analysis.of_piece(&piece.procedure, entry.clone(), thresholds.clone(), &call).solve(&replay)
        };
        let question = (state.part(variables), analysis.thresholds.of_piece(placed), narrows);
        // What a call does is not part of the question, and the context engine has to hear of each one.
        let own = if piece.procedure.calls.is_empty() {
            piece.remembered(question, solve)
        } else {
            Arc::new(solve(&question))
        };
        let [_, inside @ .., at_exit] = &own[..] else { unreachable!("a piece has an entry and an exit") };
        before.extend(inside.iter().map(|part| state.with_part(variables, part)));
        state = state.with_part(variables, at_exit).flat();
    }
    before.push(state);
    before
}
