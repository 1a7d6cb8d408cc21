//! A stretch of a long body, as a procedure of its own.
//!
//! Control enters a piece only at its first block, and leaves it only for the block after its last. It numbers its own
//! blocks, expressions and variables, so it stays equal when the text around it is edited, and its results can be kept.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dataflow::{BitSet, Direction};
use while_syntax::{BlockId, Body, ExprId};

use crate::budgets;
use crate::flow::procedure::Procedure;

pub(crate) struct Piece {
    /// Its entry and exit do nothing, and its variables have no names. A `halt` needs no results, as in a connected piece
    /// it leads to the end of the program.
    pub procedure: Procedure,
    /// Every block is on a path from the entry to the exit.
    pub is_connected: bool,
    /// The variables that it is seen to change.
    pub changed: BitSet,
    pub may_halt: bool,
    /// Each is a question with its answer. The latest is last.
    results: Mutex<Vec<Box<dyn Any + Send>>>,
}

/// A piece, with what its numbers stand for in the whole body.
pub(crate) struct Placed {
    pub piece: Arc<Piece>,
    pub blocks: Range<u32>,
    pub expressions: Vec<ExprId>,
    /// Sorted. Those that carry arguments come last.
    pub variables: Arc<[u32]>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Piece {
    /// `answer` may depend on nothing but the piece and the `question`. The two types tell the analyses apart.
    pub fn remembered<Q: PartialEq + Send + 'static, A: Send + Sync + 'static>(
        &self,
        question: Q,
        answer: impl FnOnce(&Q) -> A,
    ) -> Arc<A> {
        let known = |entry: &dyn Any| {
            entry.downcast_ref::<(Q, Arc<A>)>().filter(|(asked, _)| *asked == question).map(|(_, known)| known.clone())
        };
        let mut results = lock(&self.results);
        if let Some((position, known)) = results.iter().enumerate().find_map(|(at, own)| Some((at, known(&**own)?))) {
            results[position..].rotate_left(1);
            return known;
        }
        drop(results);
        let answer = Arc::new(answer(&question));
        let mut results = lock(&self.results);
        if results.len() == budgets::RESULTS_PER_PIECE {
            results.remove(0);
        }
        results.push(Box::new((question, answer.clone())));
        answer
    }

    pub(super) fn new(procedure: Procedure) -> Piece {
        let Procedure { body, cfg, .. } = &procedure;
        let reaches_all = |(end, direction): (BlockId, _)| {
            cfg.graph.postorder([end.index()], direction, |_| {}).len() == body.blocks.len()
        };
        let is_connected =
            [(Body::ENTRY, Direction::Forward), (body.exit(), Direction::Backward)].into_iter().all(reaches_all);
        let mut changed = BitSet::new();
        body.block_ids().for_each(|block| changed.union(&procedure.seen_to_change(block)));
        let may_halt = procedure.may_halt();
        Piece { procedure, is_connected, changed, may_halt, results: Mutex::default() }
    }
}

impl Placed {
    /// The block of the body that one of the piece stands for.
    pub fn block(&self, own: BlockId) -> BlockId {
        BlockId(self.blocks.start + own.0 - 1)
    }

    pub fn variable(&self, own: usize) -> usize {
        self.variables[own] as usize
    }
}

/// What a block is in the piece that has `blocks`.
pub(crate) fn own_block(blocks: &Range<u32>, block: BlockId) -> BlockId {
    BlockId(block.0 - blocks.start + 1)
}
