//! The frames of a solved program, as tables and traces use them.

use std::sync::Arc;

use dataflow::Lattice;
use itertools::Itertools;
use while_syntax::Program;

use crate::flow::inputs::{Db, Definition};
use crate::flow::procedure::{CallSite, Procedure};
use crate::report::fact::Fact;
use crate::values::contexts::Frame;
use crate::values::contextual::Contextual;
use crate::values::frames;

pub(super) type Reached<D> = frames::Reached<Arc<Frame<D>>>;
pub(super) type Frames<D> = frames::Frames<Arc<Frame<D>>>;

pub(super) fn frames_of<D>(frames: &Frames<D>, definition: Definition) -> &[Reached<D>] {
    frames.get(&definition).map_or(&[], Vec::as_slice)
}

/// The join of one state of each frame.
pub(super) fn joined_over<'f, D: Contextual + 'f>(
    frames: impl IntoIterator<Item = &'f Reached<D>>,
    state: impl Fn(&Frame<D>) -> &D,
) -> D {
    Lattice::join_all(frames.into_iter().map(|reached| state(&reached.frame).clone())).unwrap_or_else(D::unreached)
}

/// Crosses a call of a procedure that is traced on its own, by the join of the exits of the frames that it leads to.
pub(super) fn over_call<D: Contextual>(all: &Frames<D>, caller: &Procedure, site: &CallSite, state: &mut D) {
    let is_here = |&(definition, _, block): &frames::Caller| (definition, block) == (caller.definition, site.block);
    let callees = site.callee.into_iter().flat_map(|callee| frames_of(all, callee));
    let exit = joined_over(callees.filter(|reached| reached.callers.iter().any(is_here)), |frame| &frame.exit);
    *state = state.resume(caller, site, &exit);
}

/// `inputs` is what the frame's entry says that tells it from the others.
pub(super) fn context_name<D>(db: &Db, program: &Program, reached: &Reached<D>, inputs: Option<Fact>) -> String {
    let label = |caller: Definition, block| program.labels().get(caller.unit(db), block);
    if let Some(calls) = &reached.frame.call_string {
        return format!("[{}]", calls.iter().filter_map(|&(caller, block)| label(caller, block)).join(", "));
    }
    let calls = reached
        .callers
        .iter()
        .filter_map(|&(caller, _, block)| label(caller, block))
        .sorted_unstable()
        .dedup()
        .join(", ");
    match inputs {
        _ if reached.callers.is_empty() => "any call".to_owned(),
        None => format!("from {calls}"),
        Some(inputs) => format!("from {calls} with {inputs}"),
    }
}
