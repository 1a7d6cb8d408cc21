//! What the rules need of available and very busy expressions. A long body gives that in pieces.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use dataflow::{BitSet, Direction};
use itertools::Itertools;
use while_syntax::{BlockId, Body, Var};

use crate::analyses::expressions::Expressions;
use crate::analyses::gen_kill::Solved;
use crate::analyses::{available, very_busy};
use crate::flow::inputs::{Db, Definition};
use crate::flow::piece::{Placed, own_block};
use crate::flow::procedure::Procedure;
use crate::interprocedural::effects::procedure;
use crate::interprocedural::expressions::{hears_from_callees, solution};
use crate::interprocedural::pieces::pieces;

/// Where a procedure computes an expression that it has computed before, or is going to.
pub struct Repetitions {
    expressions: Expressions,
    recomputed: Vec<(BlockId, usize)>,
    solutions: Solutions,
}

enum Solutions {
    /// Few procedures have an expression in both branches of a test, so `very_busy` waits to be asked for.
    Whole {
        available: Box<Solved>,
        very_busy: OnceCell<Box<Solved>>,
    },
    VeryBusyInPieces(Vec<VeryBusy>),
}

/// The solution in the piece that has these blocks, and the body's number for each of its expressions.
struct VeryBusy {
    blocks: Range<u32>,
    numbers: Vec<Option<usize>>,
    solved: Arc<Solved>,
}

pub fn repetitions(db: &Db, definition: Definition) -> Repetitions {
    let procedure = procedure(db, definition);
    // A callee's expression may be one that only another piece has.
    let pieces = pieces(db, procedure).filter(|_| (0..2).all(|which| !hears_from_callees(db, procedure, which)));
    Repetitions::new(db, procedure, pieces)
}

impl Repetitions {
    pub(crate) fn new(db: &Db, whole: &Procedure, pieces: Option<&[Placed]>) -> Repetitions {
        let expressions = Expressions::of(whole);
        let Some(pieces) = pieces else {
            let (available, very_busy) = (Box::new(solution(db, whole, &expressions, 0)), OnceCell::new());
            let recomputed = recomputed(whole, &expressions, &available);
            return Repetitions { expressions, recomputed, solutions: Solutions::Whole { available, very_busy } };
        };
        let pieces = pieces.iter().map(|placed| Numbered::new(placed, &expressions)).collect_vec();
        let recomputed = recomputed_in_pieces(&pieces, &expressions);
        let solutions = Solutions::VeryBusyInPieces(very_busy_in_pieces(pieces, &expressions));
        Repetitions { expressions, recomputed, solutions }
    }

    pub fn expressions(&self) -> &Expressions {
        &self.expressions
    }

    /// Each expression that a block has and that is available before it, sorted.
    pub fn recomputed(&self) -> &[(BlockId, usize)] {
        &self.recomputed
    }

    /// Given that an expression is available after a call: whether it was not before.
    pub fn is_owed_to_callee(&self, call: BlockId, number: usize) -> bool {
        matches!(&self.solutions, Solutions::Whole { available, .. } if !available.exit(call).contains(number))
    }

    /// Of the expressions that occur in a test's branches, leaves those that are very busy after it.
    pub fn keep_very_busy(&self, db: &Db, whole: &Procedure, test: BlockId, candidates: &mut BitSet) {
        candidates.intersect(&match &self.solutions {
            Solutions::Whole { very_busy, .. } => {
                very_busy.get_or_init(|| solution(db, whole, &self.expressions, 1).into()).exit(test)
            }
            Solutions::VeryBusyInPieces(pieces) => {
                let piece = &pieces[pieces.partition_point(|piece| piece.blocks.end <= test.0)];
                let busy = piece.solved.exit(own_block(&piece.blocks, test));
                busy.iter().filter_map(|own| piece.numbers[own]).collect()
            }
        });
    }
}

fn recomputed(procedure: &Procedure, expressions: &Expressions, available: &Solved) -> Vec<(BlockId, usize)> {
    let mut found = Vec::new();
    available.sweep(|block, available| {
        for root in procedure.evaluated(block).filter(|_| !available.is_empty()) {
            procedure.body.walk(root, &mut |occurrence, _| {
                let number = expressions.number(occurrence).filter(|&number| available.contains(number));
                found.extend(number.map(|number| (block, number)));
            });
        }
    });
    found.sort_unstable();
    found.dedup();
    found
}

/// A piece, with the body's number for each of its expressions.
struct Numbered<'a> {
    placed: &'a Placed,
    own: Arc<Expressions>,
    /// `None` for one that has a hidden variable.
    numbers: Vec<Option<usize>>,
}

impl<'a> Numbered<'a> {
    fn new(placed: &'a Placed, whole: &Expressions) -> Numbered<'a> {
        let own = placed.piece.remembered((), |()| Expressions::of(&placed.piece.procedure));
        let in_whole = |number| whole.number(placed.expressions[own.first_occurrence(number).index()]);
        Numbered { placed, numbers: (0..own.count()).map(in_whole).collect(), own }
    }
}

/// The expressions that hold at a cut, in the body's numbers. An expression holds if a piece has said so since its
/// operands last changed. A set would have to be searched for those of each changed variable.
struct Holding {
    /// For each expression, the number of pieces that had been passed when it was last known to hold.
    held: Vec<Option<usize>>,
    /// The same for when each variable last changed, and for when the program last could halt.
    changed: Vec<usize>,
    halted: usize,
    passed: usize,
}

impl Holding {
    fn new(expressions: &Expressions) -> Holding {
        let (held, changed) = (vec![None; expressions.count()], vec![0; expressions.mentioning.len()]);
        Holding { held, changed, halted: 0, passed: 0 }
    }

    /// In the piece's numbers.
    fn known_to(&self, piece: &Numbered<'_>) -> BitSet {
        let holds = |own: usize| {
            let Some(since) = piece.numbers[own].and_then(|number| self.held[number]) else { return false };
            let has_changed = |x: Var| self.changed[piece.placed.variable(x.index())] > since;
            let body = &piece.placed.piece.procedure.body;
            since >= self.halted
                && !body.any_in(piece.own.first_occurrence(own), &|part| part.variable().is_some_and(has_changed))
        };
        (0..piece.numbers.len()).filter(|&own| holds(own)).collect()
    }

    /// Goes past a piece, at whose other end its expressions in `own` hold.
    fn pass(&mut self, piece: &Numbered<'_>, own: &BitSet, direction: Direction) {
        self.passed += 1;
        if direction == Direction::Backward && piece.placed.piece.may_halt {
            self.halted = self.passed;
        }
        piece.placed.piece.changed.iter().for_each(|x| self.changed[piece.placed.variable(x)] = self.passed);
        piece.numbers.iter().flatten().for_each(|&number| self.held[number] = None);
        own.iter().filter_map(|own| piece.numbers[own]).for_each(|number| self.held[number] = Some(self.passed));
    }
}

fn recomputed_in_pieces(pieces: &[Numbered<'_>], expressions: &Expressions) -> Vec<(BlockId, usize)> {
    let (mut holding, mut found) = (Holding::new(expressions), Vec::new());
    for piece in pieces {
        let procedure = &piece.placed.piece.procedure;
        let solved = piece.placed.piece.remembered(holding.known_to(piece), |before| {
            let solved = available::problem(procedure, &piece.own).starting_with(before.clone()).solve();
            (recomputed(procedure, &piece.own, &solved), solved.entry(procedure.body.exit()))
        });
        let (recomputed, after) = &*solved;
        holding.pass(piece, after, Direction::Forward);
        found.extend(
            recomputed.iter().filter_map(|&(block, own)| Some((piece.placed.block(block), piece.numbers[own]?))),
        );
    }
    found.sort_unstable();
    found
}

fn very_busy_in_pieces(pieces: Vec<Numbered<'_>>, expressions: &Expressions) -> Vec<VeryBusy> {
    let mut holding = Holding::new(expressions);
    let solve = |piece: Numbered<'_>| {
        let procedure = &piece.placed.piece.procedure;
        let solved = piece.placed.piece.remembered(holding.known_to(&piece), |after| {
            very_busy::problem(procedure, &piece.own).starting_with(after.clone()).solve()
        });
        holding.pass(&piece, &solved.exit(Body::ENTRY), Direction::Backward);
        VeryBusy { blocks: piece.placed.blocks.clone(), numbers: piece.numbers, solved }
    };
    let mut solved = pieces.into_iter().rev().map(solve).collect_vec();
    solved.reverse();
    solved
}
