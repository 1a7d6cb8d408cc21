//! The globals that a summary has no room for.
//!
//! In a chain of calls in which each procedure has a global of its own, whole summaries have quadratic size. So a
//! database may limit them. A procedure then knows nothing of an unlisted global at its entry, and takes it to be live at
//! its exit. A call may read or assign it if any statement below the callee does, as in the mod/ref analysis of compilers.

use dataflow::BitSet;
use rustc_hash::FxHashMap;
use while_syntax::{Action, Body, Var, Variable, VariableKind};

use crate::flow::call_graph::call_graph;
use crate::flow::def_use::target_of;
use crate::flow::effects::Global;
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::procedure::{CallSite, Procedure};

/// Which of some sorted globals a summary lists. Arrays go first, as without their lengths no index could be proved.
pub fn listed<T>(db: &Db, mut globals: Vec<T>, kind: impl Fn(&T) -> VariableKind) -> Vec<T> {
    let Some(most) = File::get(db).summary_limit(db).filter(|&most| globals.len() > most) else { return globals };
    let arrays = globals.iter().filter(|global| kind(global) != VariableKind::Scalar).count().min(most);
    let mut room = [arrays, most - arrays];
    globals.retain(|global| {
        let left = &mut room[usize::from(kind(global) == VariableKind::Scalar)];
        std::mem::replace(left, left.saturating_sub(1)) > 0
    });
    globals
}

/// Whether a summary with so many globals may have left some out. Then so may those of all its callers.
pub fn is_full(db: &Db, listed: usize) -> bool {
    File::get(db).summary_limit(db).is_some_and(|most| listed >= most)
}

impl Procedure {
    /// Its global variables that no caller hears of.
    pub fn unlisted(&self) -> BitSet {
        let mut unlisted = self.global_set();
        unlisted.subtract(&self.globals.iter().map(|global| global.index()).collect());
        unlisted
    }
}

impl CallSite {
    /// What a known callee may assign beyond its summary. Whether it is sure to, or reads them first, cannot be told.
    pub(crate) fn assigned_unlisted(&self) -> BitSet {
        let mut assigned = if self.callee.is_some() { self.may_assign.clone() } else { BitSet::new() };
        assigned.subtract(&self.globals.iter().map(|global| global.index()).collect());
        assigned
    }

    /// Adds what the callee may do to those of the caller's `variables` that its summary leaves out.
    pub(crate) fn add_unlisted(&mut self, db: &Db, variables: &[Variable]) {
        let Some(callee) = self.callee.filter(|_| is_full(db, self.globals.len())) else { return };
        let ModRef { numbers, below } = mod_ref(db);
        let Some([read, assigned]) = below.get(&callee) else { return };
        let listed: BitSet = self.globals.iter().map(|global| global.index()).collect();
        for (position, variable) in variables.iter().enumerate().filter(|(at, x)| x.is_global && !listed.contains(*at))
        {
            let Some(&number) = numbers.get(&Global::of(variable)) else { continue };
            self.may_read.extend(read.contains(number).then_some(position));
            self.may_assign.extend(assigned.contains(number).then_some(position));
        }
    }
}

#[derive(Default, PartialEq)]
struct ModRef {
    numbers: FxHashMap<Global, usize>,
    /// The globals that each procedure or its callees read, and those that they assign. The sets of a chain share memory.
    below: FxHashMap<Definition, [BitSet; 2]>,
}

#[salsa::tracked]
fn mod_ref(db: &dyn salsa::Database) -> ModRef {
    let mut found = ModRef::default();
    for members in call_graph(db).components.iter().rev().filter(|members| !members[0].body(db).is_main()) {
        let mut sets = [BitSet::new(), BitSet::new()];
        for member in members {
            let body = member.body(db);
            for (set, variables) in sets.iter_mut().zip(read_and_assigned(body)) {
                for variable in variables.iter().map(|x| &body.variables[x]).filter(|x| x.is_global) {
                    let next = found.numbers.len();
                    set.insert(*found.numbers.entry(Global::of(variable)).or_insert(next));
                }
            }
            for theirs in member.callees(db).iter().flatten().filter_map(|callee| found.below.get(callee)) {
                sets.iter_mut().zip(theirs).for_each(|(set, theirs)| set.union(theirs));
            }
        }
        found.below.extend(members.iter().map(|&member| (member, sets.clone())));
    }
    found
}

/// Reading a length reads its array, and any variable that is passed as it is may be a result.
fn read_and_assigned(body: &Body) -> [BitSet; 2] {
    let whole = |x: Var| if body[x].kind == VariableKind::Length { x.array() } else { x }.index();
    let half_typed = body.fragments().iter().flat_map(|fragment| &fragment.assigned).map(|x| x.index());
    let (mut read, mut assigned) = (BitSet::new(), BitSet::from_iter(half_typed));
    for action in body.blocks.iter().map(|block| &block.action) {
        action.expressions().for_each(|root| body.variables_in(root, &mut |variable| read.insert(whole(variable))));
        assigned.extend(target_of(action).map(Var::index));
        match action {
            Action::DeclareArray(array, _) => assigned.insert(array.length().index()),
            Action::Call(call) => {
                let bare = call
                    .arguments
                    .iter()
                    .map(|&argument| &body[argument])
                    .filter(|argument| argument.operands().next().is_none());
                assigned.extend(bare.filter_map(|argument| argument.variable()).map(whole));
            }
            _ => {}
        }
    }
    [read, assigned]
}
