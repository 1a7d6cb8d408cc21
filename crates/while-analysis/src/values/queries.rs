//! The interval analysis behind the diagnostics, as queries: one for each procedure and entry state.

use std::sync::atomic::Ordering;

use dataflow::BitSet;
use itertools::Itertools;
use salsa::plumbing::AsId;
use while_syntax::{BlockId, UnitId};

use crate::calls::effects::procedure;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::procedure::{CallSite, Procedure};
use crate::values::facts::ValueFacts;
use crate::values::frames::{Calls, FrameId, Frames, Instance, Instances, Start, all_frames, calls_of, solve_instance};
use crate::values::observations::Ranges;
use crate::values::transfer::{ValueAnalysis, arbitrary_entry};

#[salsa::interned]
struct Context<'db> {
    start: Start<Ranges>,
    generation: usize,
}

fn context(db: &Db, start: Start<Ranges>) -> Context<'_> {
    let owner = match start {
        Start::Call(definition, _) => definition,
        Start::Program(_) => Definition::of(db, UnitId::MAIN),
    };
    Context::new(db, start, owner.generation(db))
}

#[salsa::tracked(no_eq)]
fn instance<'db>(db: &'db dyn salsa::Database, context: Context<'db>) -> Instance<Ranges> {
    File::get(db).highest_context(db).fetch_max(context.as_id().index(), Ordering::Relaxed);
    solve_instance(db, &Queries(db), context.start(db))
}

/// A caller sees only this exit state. An edit that leaves it equal reanalyses no caller.
#[salsa::tracked]
fn exit_ranges<'db>(db: &'db dyn salsa::Database, context: Context<'db>) -> Ranges {
    instance(db, context)[0].exit.clone()
}

/// Callees see only these calls. An edit that leaves them equal spares the walk through the whole program's frames.
#[salsa::tracked]
fn outgoing_calls<'db>(db: &'db dyn salsa::Database, context: Context<'db>) -> Calls<Ranges> {
    calls_of(instance(db, context))
}

struct Queries<'a>(&'a Db);

impl Instances<Ranges> for Queries<'_> {
    fn instance(&self, start: Start<Ranges>) -> Instance<Ranges> {
        instance(self.0, context(self.0, start)).clone()
    }

    fn exit(&self, start: Start<Ranges>) -> Ranges {
        exit_ranges(self.0, context(self.0, start)).clone()
    }

    fn calls(&self, start: Start<Ranges>) -> Calls<Ranges> {
        outgoing_calls(self.0, context(self.0, start)).clone()
    }
}

#[salsa::tracked]
fn program_frames(db: &dyn salsa::Database) -> Frames<FrameId<Ranges>> {
    all_frames(db, File::get(db).options(db).context, &Queries(db))
}

#[salsa::tracked]
fn own_frames(db: &dyn salsa::Database, definition: Definition) -> Vec<FrameId<Ranges>> {
    program_frames(db).get(&definition).into_iter().flatten().map(|reached| reached.frame.clone()).collect()
}

/// The facts of a procedure in all the contexts that the program reaches it in.
#[salsa::tracked(no_eq)]
pub fn value_facts(db: &dyn salsa::Database, definition: Definition) -> ValueFacts {
    let frames = own_frames(db, definition).iter().map(|id| Queries(db).frame(id)).collect();
    ValueFacts::new(procedure(db, definition), frames)
}

/// The facts that hold however the procedure is called.
#[salsa::tracked(no_eq)]
pub fn standalone_facts(db: &dyn salsa::Database, definition: Definition) -> ValueFacts {
    let procedure = procedure(db, definition);
    let instance = Queries(db).instance(Start::Call(definition, arbitrary_entry(procedure)));
    ValueFacts::new(procedure, vec![instance[0].clone()])
}

/// The ranges before each block if the blocks in `inputs` assigned any value. `over_call` says what a call does.
pub fn ranges_with_inputs(
    db: &Db,
    procedure: &Procedure,
    inputs: BitSet,
    over_call: &dyn Fn(&CallSite, &mut Ranges),
) -> Vec<Ranges> {
    let mut analysis = ValueAnalysis::new(db, procedure, &arbitrary_entry(procedure), over_call);
    analysis.inputs = inputs;
    analysis.solve(over_call)
}

/// The calls that lead to one of [`ValueFacts::frames`], innermost first. If several calls share the frame, it returns
/// the first few of those instead.
pub fn calls_leading_to(db: &Db, definition: Definition, frame: usize) -> Vec<(Definition, BlockId)> {
    const MOST: usize = 4;
    let frames = program_frames(db);
    let callers = |definition, frame: usize| &frames[&definition][frame].callers;
    let direct = callers(definition, frame);
    let chain = std::iter::successors(direct.first(), |&&(caller, frame, _)| callers(caller, frame).first()).take(1000);
    let calls: Vec<_> = if direct.len() > 1 { direct.iter().collect() } else { chain.collect() };
    calls.into_iter().map(|&(caller, _, block)| (caller, block)).unique().take(MOST).collect()
}
