//! Checks that rewritten text has the blocks, edges, expressions and variables that were intended.

use std::mem::discriminant;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::directives::Target;
use crate::{
    Action, BlockId, Bodies, Body, Expr, ExprId, Name, Program, StatementId, StatementKind, TextEdit, Unit, UnitId,
    Variable,
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Gone,
    Skip,
}

#[derive(Default)]
pub(super) struct Plan {
    /// With whether the block can run.
    fates: FxHashMap<(UnitId, BlockId), (Fate, bool)>,
    /// By the first block of a statement: how many new statements go before it, and the statement.
    insertions: FxHashMap<(UnitId, BlockId), (u32, StatementId)>,
    /// By block: how many new statements stand just before it, as the end of the statement before.
    appended: FxHashMap<(UnitId, BlockId), u32>,
    /// The variables that those assign on an edge, which is a block and whether it is that block's false edge.
    assigned_on: FxHashMap<(UnitId, BlockId, bool), Vec<Name>>,
    /// Where control goes in place of a removed block, if not to its `next`.
    bypasses: FxHashMap<(UnitId, BlockId), BlockId>,
    /// The result is a slice, which need not yield what the program does.
    pub is_slice: bool,
    /// The expressions that get another text.
    pub replaced: FxHashSet<(UnitId, ExprId)>,
    pub new_names: FxHashSet<Name>,
    pub removed_procedures: FxHashSet<UnitId>,
}

/// One unit before and after.
struct Pairing<'a> {
    plan: &'a Plan,
    old: &'a Unit,
    new: &'a Unit,
    /// The new number of each old block.
    positions: Vec<u32>,
}

impl Plan {
    pub(super) fn of_slice() -> Plan {
        Plan { is_slice: true, ..Plan::default() }
    }

    pub(super) fn bypass(&mut self, unit: UnitId, block: BlockId, next: BlockId) {
        self.settle(unit, block, Fate::Gone, true);
        self.bypasses.insert((unit, block), next);
    }

    pub(super) fn is_bypassed(&self, unit: UnitId, block: BlockId) -> bool {
        self.bypasses.contains_key(&(unit, block))
    }

    /// The assignments stand at the end of `statement`, and run on `edges`.
    pub(super) fn append(
        &mut self,
        unit: &Unit,
        statement: StatementId,
        edges: &[(BlockId, bool)],
        assignments: &[(&Name, ExprId)],
    ) {
        *self.appended.entry((unit.id(), BlockId(unit.body()[statement].blocks.end))).or_default() +=
            assignments.len() as u32;
        for &(from, is_false) in edges {
            let names = assignments.iter().map(|&(name, _)| name.clone());
            self.assigned_on.entry((unit.id(), from, is_false)).or_default().extend(names);
        }
    }

    pub(super) fn settle(&mut self, unit: UnitId, block: BlockId, fate: Fate, can_run: bool) {
        self.fates.insert((unit, block), (fate, can_run));
    }

    pub(super) fn insert(&mut self, unit: &Unit, before: StatementId) {
        let first = BlockId(unit.body()[before].blocks.start);
        self.insertions.entry((unit.id(), first)).or_insert((0, before)).0 += 1;
    }

    /// `None` unless each unit has as many blocks as planned.
    fn pair<'a>(&'a self, old: &'a Program, new: &'a Program) -> Option<Vec<Pairing<'a>>> {
        let kept: Vec<_> = old.units().iter().filter(|unit| !self.removed_procedures.contains(&unit.id())).collect();
        let pair = |(old, new): (&'a Unit, &'a Unit)| {
            let mut count = 0;
            let position = |block| {
                count += self.insertions.get(&(old.id(), block)).map_or(0, |(inserted, _)| *inserted);
                count += self.appended.get(&(old.id(), block)).unwrap_or(&0);
                let position = count;
                count += u32::from(!matches!(self.fates.get(&(old.id(), block)), Some((Fate::Gone, _))));
                position
            };
            let positions = old.body().block_ids().map(position).collect();
            (count as usize == new.body().blocks.len()).then_some(Pairing { plan: self, old, new, positions })
        };
        (kept.len() == new.units().len()).then(|| kept.into_iter().zip(new.units()).map(pair).collect())?
    }

    /// Edits to the old text that make each jump reach its target, where that has a new label.
    pub(super) fn renumber_jumps(&self, old: &Program, new: &Program) -> Option<Vec<TextEdit>> {
        let mut edits = Vec::new();
        for pairing in self.pair(old, new)? {
            let label = |block| new.labels().get(pairing.new.id(), block);
            for (jump, written, span) in pairing.old.jumps().filter(|(jump, ..)| pairing.fate(*jump).is_none()) {
                let target = pairing.target(jump, pairing.old.body()[jump].next?)?;
                let label = label(target).or_else(|| Some(label(BlockId(target.0.checked_sub(1)?))? + 1))?;
                if label != written {
                    edits.push(TextEdit::replace(span, label.to_string()));
                }
            }
        }
        Some(edits)
    }

    /// What each of `targets` has become. `None` if one is no more.
    pub(super) fn follow(
        &self,
        old: &Program,
        new: &Program,
        targets: impl Iterator<Item = Option<Target>>,
    ) -> Option<Vec<Option<Target>>> {
        let pairings = self.pair(old, new)?;
        let pairing = |unit| pairings.get(pairings.binary_search_by_key(&unit, |pairing| pairing.old.id()).ok()?);
        let follow = |target| {
            let unit = |old| Some(pairing(old)?.new.id());
            let statement = |unit, old| pairing(unit)?.statement(old);
            Some(match target {
                Target::Statement(id, old) => Target::Statement(unit(id)?, statement(id, old)?),
                Target::Head(id, old) => Target::Head(unit(id)?, statement(id, old)?),
                Target::Until(id, old) => Target::Until(unit(id)?, statement(id, old)?),
                Target::Procedure(id) => Target::Procedure(unit(id)?),
                Target::Header(id) => Target::Header(unit(id)?),
                Target::End(id) => Target::End(unit(id)?),
            })
        };
        targets.map(|target| target.map_or(Some(None), |target| follow(target).map(Some))).collect()
    }

    pub(super) fn is_met(&self, old: &Program, new: &Program) -> bool {
        // Whether a file has output decides what it yields.
        new.errors().len() <= old.errors().len()
            && (self.is_slice || new.has_output() == old.has_output())
            && new.context().zip(old.context()).is_some_and(|(new, old)| {
                if self.is_slice { new.names.free_no_word_of(&old.names) } else { new.names.agree_with(&old.names) }
            })
            && has_same_globals(old.bodies(), new.bodies())
            && self.pair(old, new).is_some_and(|pairings| {
                pairings.iter().all(|pairing| pairing.has_same_flow() && pairing.has_same_variables())
            })
    }
}

impl Pairing<'_> {
    fn fate(&self, block: BlockId) -> Option<(Fate, bool)> {
        self.plan.fates.get(&(self.old.id(), block)).copied()
    }

    fn bypass(&self, block: BlockId) -> Option<BlockId> {
        self.plan.bypasses.get(&(self.old.id(), block)).copied()
    }

    /// Where a new edge leads after the assignments that were planned on it. `None` if it does not make them.
    fn past_assignments(&self, from: BlockId, is_false: bool, to: Option<BlockId>) -> Option<BlockId> {
        let new = self.new.body();
        let mut names = self.plan.assigned_on.get(&(self.old.id(), from, is_false)).into_iter().flatten();
        names.try_fold(to?, |block, name| {
            new[block].action.place().filter(|place| new[place.variable()].name == *name).and(new[block].next)
        })
    }

    /// The new statement that has the blocks and the kind of an old one.
    fn statement(&self, id: StatementId) -> Option<StatementId> {
        let old = &self.old.body()[id];
        // What is put before this statement, or before one around it, is no part of it.
        let position = |block: u32| {
            let inserted =
                self.plan.insertions.get(&(self.old.id(), BlockId(block))).filter(|(_, before)| *before > id);
            self.positions[block as usize] - inserted.map_or(0, |(count, _)| *count)
        };
        let blocks = position(old.blocks.start)..position(old.blocks.end);
        let new = &self.new.body().statements;
        let first = new.partition_point(|statement| statement.blocks.start < blocks.start);
        let candidates = (first..new.len()).take_while(|&index| new[index].blocks.start == blocks.start);
        candidates.map(StatementId::new).find(|&candidate| {
            let new = &new[candidate.index()];
            // Declarations may have no blocks to tell them apart by.
            new.blocks == blocks
                && discriminant(&new.kind) == discriminant(&old.kind)
                && (old.kind != StatementKind::Declaration
                    || first_name(self.old, id) == first_name(self.new, candidate))
        })
    }

    /// Where the old edge from `from` to `to` should now lead. `None` if it is never taken.
    fn target(&self, from: BlockId, mut to: BlockId) -> Option<BlockId> {
        let body = self.old.body();
        loop {
            let position = self.positions[to.index()];
            if let Some((inserted, statement)) = self.plan.insertions.get(&(self.old.id(), to))
                && (!body[*statement].blocks.contains(&from.0) || body.is_jump(from))
            {
                return Some(BlockId(position - inserted));
            }
            match self.fate(to) {
                Some((Fate::Gone, true)) => to = self.bypass(to).or(body[to].next)?,
                Some((Fate::Gone, false)) => return None,
                _ => return Some(BlockId(position)),
            }
        }
    }

    fn has_same_flow(&self) -> bool {
        let (old, new): (&Body, &Body) = (self.old.body(), self.new.body());
        old.block_ids().all(|id| {
            let position = self.positions[id.index()];
            let inserted = self.plan.insertions.get(&(self.old.id(), id)).map_or(0, |(inserted, _)| *inserted);
            let runs_through =
                (position - inserted..position).all(|step| new[BlockId(step)].next == Some(BlockId(step + 1)));
            let before = &old[id];
            let after = &new[BlockId(position)];
            let keeps = |is_false, old_edge: Option<BlockId>, new_edge: Option<BlockId>| match old_edge {
                Some(to) => {
                    self.target(id, to).is_none_or(|to| self.past_assignments(id, is_false, new_edge) == Some(to))
                }
                None => new_edge.is_none(),
            };
            let keeps_edges = || match self.bypass(id) {
                Some(next) => keeps(false, Some(next), after.next),
                None => keeps(false, before.next, after.next) && keeps(true, before.otherwise, after.otherwise),
            };
            runs_through
                && match self.fate(id) {
                    Some((Fate::Gone, _)) => true,
                    Some((Fate::Skip, can_run)) => after.action == Action::Skip && (!can_run || keeps_edges()),
                    None => {
                        let target = |body: &'_ Body, action: &Action| {
                            action
                                .place()
                                .map(|place| body[place.variable()].clone())
                                .filter(|variable| !variable.is_hidden())
                                .map(|variable| variable.name)
                        };
                        discriminant(&before.action) == discriminant(&after.action)
                            && target(old, &before.action) == target(new, &after.action)
                            && before.action.expressions().count() == after.action.expressions().count()
                            && before
                                .action
                                .expressions()
                                .zip(after.action.expressions())
                                .all(|(a, b)| self.keeps(a, b))
                            && keeps_edges()
                    }
                }
        })
    }

    /// An expression that is left alone can still change. The order in which `print_all` writes is one example.
    fn keeps(&self, before: ExprId, after: ExprId) -> bool {
        let (old, new) = (self.old.body(), self.new.body());
        let is_replaced = |expression| self.plan.replaced.contains(&(self.old.id(), expression));
        let is_same_node = match (&old[before], &new[after]) {
            _ if is_replaced(before) => return true,
            // A sign before a numeral is part of it.
            (&Expr::Negate(operand), Expr::Number(_)) => return is_replaced(operand),
            (&Expr::Variable(a), &Expr::Variable(b)) | (&Expr::Element(a, _), &Expr::Element(b, _)) => {
                old[a].name == new[b].name || (old[a].is_hidden() && new[b].is_hidden())
            }
            (a, b) => a.map_operands(|_| before) == b.map_operands(|_| before),
        };
        is_same_node && old[before].operands().zip(new[after].operands()).all(|(a, b)| self.keeps(a, b))
    }

    fn has_same_variables(&self) -> bool {
        let (old, new) = (self.old.body(), self.new.body());
        let known: FxHashSet<_> = old.variables.iter().collect();
        let is_new =
            |variable: &Variable| self.plan.new_names.contains(&variable.name) && variable.is_global == new.is_main();
        new.variables.iter().all(|variable| known.contains(variable) || is_new(variable) || variable.is_hidden())
    }
}

/// A global's bounds and its secrecy hold in every body that names it, wherever they are declared.
fn has_same_globals(old: &Bodies, new: &Bodies) -> bool {
    new.all().iter().flat_map(|body| &body.variables).filter(|variable| variable.is_global).all(
        |Variable { name, .. }| {
            old.declared_arrays().contains(name) == new.declared_arrays().contains(name)
                && old.secrecy().get(name) == new.secrecy().get(name)
        },
    )
}

fn first_name(unit: &Unit, statement: StatementId) -> Option<&Name> {
    let name = unit.occurrences_from(unit.statement_span(statement).start + 1).next()?;
    Some(&unit.body()[name.variable].name)
}
