//! Every analysis in pieces gives what it gives on the whole body, which other tests compare with the interpreter.

use std::sync::Arc;

use dataflow::BitSet;
use while_syntax::{BlockId, Program};
use while_testing::{Rng, assert_checked, edit, program, seeds};

use crate::database::Database;
use crate::flow::copying::KnownPieces;
use crate::flow::cutting::{cut, is_cut_by_content};
use crate::flow::inputs::{Db, Definition, File};
use crate::flow::piece::Placed;
use crate::flow::procedure::{CallSite, Procedure};
use crate::interprocedural::effects::procedure;
use crate::interprocedural::expressions::hears_from_callees;
use crate::interprocedural::liveness::live_at_exit;
use crate::interprocedural::repetitions::Repetitions;
use crate::interprocedural::unread::{Liveness, unread};
use crate::options::{Options, Widening};
use crate::values::contexts::Frame;
use crate::values::facts::ValueFacts;
use crate::values::in_pieces::solve;
use crate::values::observations::Ranges;
use crate::values::queries::value_facts;
use crate::values::transfer::{ValueAnalysis, arbitrary_entry, enter, resume};

fn compare_ranges(db: &Db, whole: &Arc<Procedure>, pieces: &[Placed], text: &str) {
    // This callee returns what it is given, so a variable that is mixed up shows.
    let call = |site: &CallSite, state: &mut Ranges| *state = resume(whole, site, state, &enter(whole, site, state));
    let called = value_facts(db, whole.definition).frames.iter().map(|frame| frame.entry.clone());
    let mut frames = [Vec::new(), Vec::new()];
    for entry in called.take(3).chain([arbitrary_entry(whole)]) {
        let analysis = || ValueAnalysis::new(db, whole, &entry, &call);
        let solutions = [analysis().solve(&call), solve(db, analysis(), pieces, [&call, &call])];
        assert_eq!(solutions[0], solutions[1], "{text}");
        for (frames, before) in frames.iter_mut().zip(solutions) {
            let (procedure, entry, exit) = (whole.clone(), entry.clone(), entry.clone());
            let frame = Frame { procedure, call_string: None, is_shared: false, entry, exit, before, calls: vec![] };
            frames.push(Arc::new(frame));
        }
    }
    let [of_whole, of_pieces] = frames;
    let facts = [ValueFacts::new(whole, None, of_whole), ValueFacts::new(whole, Some(pieces), of_pieces)];
    let [wanted, found] = facts.each_ref().map(|facts| {
        let edges = whole.cfg.graph.edges().map(|edge| whole.cfg.edge(edge));
        let taken: Vec<_> = edges.map(|(from, kind)| facts.can_take(from, kind)).collect();
        let expressions = (0..whole.body.expressions.len()).map(while_syntax::ExprId::new);
        (&facts.verdicts, taken, expressions.map(|own| facts.constant(own)).collect::<Vec<_>>())
    });
    assert_eq!(wanted, found, "{text}");
}

/// Returns how many expressions were found to be available.
fn compare_sets(db: &Db, whole: &Procedure, pieces: &[Placed], text: &str) -> usize {
    for liveness in [Liveness::Plain, Liveness::Strong] {
        let [wanted, found] = [None, Some(pieces)].map(|pieces| {
            let mut found = unread(whole, pieces, liveness, live_at_exit(db, whole.definition));
            // The variables that carry arguments mean nothing here.
            found.at_entry.intersect(&whole.everything);
            (found.unread, found.at_entry)
        });
        assert_eq!(wanted, found, "{text}");
    }
    if (0..2).any(|which| hears_from_callees(db, whole, which)) {
        return 0;
    }
    let [wanted, found] = [None, Some(pieces)].map(|pieces| Repetitions::new(db, whole, pieces));
    assert_eq!(wanted.recomputed(), found.recomputed(), "{text}");
    for placed in pieces {
        let own: BitSet = placed.expressions.iter().filter_map(|&own| wanted.expressions().number(own)).collect();
        for block in placed.blocks.clone().map(BlockId) {
            let [wanted, found] = [&wanted, &found].map(|repetitions| {
                let mut busy = own.clone();
                repetitions.keep_very_busy(db, whole, block, &mut busy);
                busy
            });
            assert_eq!(wanted, found, "{block:?} in {text}");
        }
    }
    found.recomputed().len()
}

#[test]
fn pieces_give_the_results_of_the_whole_body_through_edits() {
    let (mut cuts, mut calls, mut damaged, mut available, mut reused) = (0, 0, 0, 0, 0);
    for seed in seeds(500) {
        let (mut rng, mut text, known) = (Rng::with_seed(seed), program(seed), KnownPieces::default());
        let mut kept: Vec<Placed> = Vec::new();
        for _ in 0..3 {
            let widening = if rng.u8(..4) == 0 { Widening::Plain } else { Options::default().widening };
            let options = Options { widening, narrowing: rng.u8(..4) > 0, ..Options::default() };
            let db = &Database::new(&Program::parse(text.as_str()), options);
            for &definition in File::get(db).definitions(db) {
                let whole = procedure(db, definition);
                let Some(pieces) = cut(whole, &known, |_, _, length| length as u64 > seed % 3) else { continue };
                compare_ranges(db, whole, &pieces, &text);
                available += compare_sets(db, whole, &pieces, &text);
                cuts += pieces.len().saturating_sub(1);
                for Placed { piece, .. } in &pieces {
                    calls += piece.procedure.calls.len();
                    damaged += usize::from(piece.procedure.body.damage.is_some());
                    reused += usize::from(kept.iter().any(|old| Arc::ptr_eq(&old.piece, piece)));
                }
                kept.extend(pieces);
            }
            let (range, typed) = edit(&mut rng, &text);
            text.replace_range(range, &typed);
        }
    }
    assert_checked("cuts", cuts, 5000);
    assert_checked("calls in pieces", calls, 500);
    assert_checked("pieces that do not parse", damaged, 300);
    assert_checked("available expressions", available, 500);
    assert_checked("pieces of an earlier version", reused, 3000);
}

#[test]
fn a_new_statement_with_a_new_variable_leaves_the_other_pieces_of_a_long_body() {
    let step = |k| format!("read x{}; if x{} > {k} then y := y + x{};\n", k % 7, k % 5, k % 3);
    let text: String = (0..1000).map(step).collect();
    let known = KnownPieces::default();
    let [old, new] = [text.clone(), text.replace(&step(300), &format!("z := 1; {}", step(300)))].map(|text| {
        let db = Database::new(&Program::parse(text), Options::default());
        cut(procedure(&db, Definition::of(&db, while_syntax::UnitId::MAIN)), &known, is_cut_by_content).unwrap()
    });
    let is_new = |placed: &&Placed| !old.iter().any(|old| Arc::ptr_eq(&old.piece, &placed.piece));
    assert!(new.len() > 30, "{}", new.len());
    assert!((1..=2).contains(&new.iter().filter(is_new).count()));
}
