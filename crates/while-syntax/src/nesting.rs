//! Where control goes by the nesting of statements alone, for those who add or remove whole statements.

use crate::{Action, BlockId, Body, StatementId, StatementKind};

impl Body {
    /// For each block, the innermost statement whose text it comes from. Unlike a block's `statement`, it is there for
    /// hidden blocks too.
    pub fn owners(&self) -> Vec<Option<StatementId>> {
        let mut owners = vec![None; self.blocks.len()];
        for statement in self.statement_ids() {
            self[statement].block_ids().for_each(|block| owners[block.index()] = Some(statement));
        }
        self.block_ids().map(|block| owners[block.index()].or_else(|| self.statement_of(block))).collect()
    }

    /// Whether a statement is one of the guards of a guarded command, with its branch.
    pub fn is_guard(&self, statement: StatementId) -> bool {
        let StatementKind::If { then, otherwise: None } = self[statement].kind else { return false };
        self[then].statements.last().is_some_and(|&last| self[last].blocks.end < self[statement].blocks.end)
    }

    /// The block at which each round of a `while` or a `for` starts.
    pub fn loop_head(&self, statement: StatementId) -> Option<BlockId> {
        let (test, blocks) = (self.loop_test(statement)?, &self[statement].blocks);
        let later = (test.0 + 1..blocks.end).rev().map(|block| &self[BlockId(block)]);
        let mut targets = later.flat_map(|block| block.next.into_iter().chain(block.otherwise));
        Some(targets.find(|target| (blocks.start..=test.0).contains(&target.0)).unwrap_or(test))
    }

    /// Where control goes when a statement ends without a jump.
    fn after(&self, statement: StatementId) -> BlockId {
        let (sequence, end) = (&self[self[statement].sequence], BlockId(self[statement].blocks.end));
        let is_last = sequence.statements.last().is_some_and(|&last| self[last].blocks.end == end.0);
        let Some(owner) = sequence.owner.filter(|_| is_last) else { return end };
        match self[owner].kind {
            StatementKind::While(_) | StatementKind::For(_) if self[owner].blocks.end == end.0 => {
                self.loop_head(owner).unwrap_or(end)
            }
            StatementKind::While(_) | StatementKind::For(_) | StatementKind::Repeat(_) => end,
            _ if self.is_guard(owner) => end,
            _ => self.after(owner),
        }
    }

    /// For each block of a removed statement, where control goes in its place: to a later block, or to the head of a
    /// loop that stays. `is_removed` must also hold for what is inside such a statement.
    pub fn detours(&self, is_removed: impl Fn(StatementId) -> bool) -> Vec<Option<BlockId>> {
        let detour = |(block, owner): (BlockId, Option<StatementId>)| {
            let owner = owner.filter(|&owner| is_removed(owner))?;
            let outermost = self.ancestors(owner).take_while(|&outer| is_removed(outer)).last().unwrap_or(owner);
            // The blocks of an `ensures` lie outside it.
            Some(if self[outermost].blocks.contains(&block.0) { self.after(outermost) } else { block.following() })
        };
        self.block_ids().zip(self.owners()).map(detour).collect()
    }

    /// The edges by which a statement ends without a jump: each is a block, and whether it is that block's false edge.
    pub fn exits(&self, statement: StatementId) -> Vec<(BlockId, bool)> {
        let after = Some(self.after(statement));
        let falls_through = |block: BlockId| match self[block].action {
            Action::Halt => false,
            Action::Break | Action::Continue => {
                let mut around = self[block].statement.into_iter().flat_map(|innermost| self.ancestors(innermost));
                around.find(|&outer| self.loop_test(outer).is_some()).is_some_and(|innermost| innermost >= statement)
            }
            _ => self.is_hidden(block) || !self.is_jump(block),
        };
        let edges = self[statement].block_ids().flat_map(|block| {
            let next = (self[block].next == after && falls_through(block)).then_some((block, false));
            next.into_iter().chain((self[block].otherwise == after).then_some((block, true)))
        });
        edges.collect()
    }
}
