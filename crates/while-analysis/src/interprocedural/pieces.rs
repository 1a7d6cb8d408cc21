//! The pieces of a long procedure, as a query.

use crate::budgets;
use crate::flow::copying::KnownPieces;
use crate::flow::cutting::{cut, is_cut_by_content};
use crate::flow::inputs::{Db, Definition};
use crate::flow::piece::Placed;
use crate::flow::procedure::Procedure;
use crate::interprocedural::effects::procedure;

/// The playground's programs are short, and its download has no room for this.
const IS_SUPPORTED: bool = !cfg!(target_family = "wasm");

/// `None` if it is analysed as a whole. The results are the same either way.
#[inline(always)]
pub(crate) fn pieces<'a>(db: &'a Db, procedure: &Procedure) -> Option<&'a [Placed]> {
    // A short procedure is spared one more query to confirm after each edit.
    let is_long = IS_SUPPORTED && procedure.body.blocks.len() > budgets::LONGEST_WHOLE_BODY;
    is_long.then(|| cut_procedure(db, procedure.definition).as_deref()).flatten()
}

/// Salsa drops the old result only when it has the new one, so the pieces that they have in common are found again.
#[salsa::tracked(no_eq)]
fn cut_procedure(db: &dyn salsa::Database, definition: Definition) -> Option<Vec<Placed>> {
    IS_SUPPORTED.then(|| cut(procedure(db, definition), known_pieces(db), is_cut_by_content))?
}

#[salsa::tracked(no_eq)]
fn known_pieces(_db: &dyn salsa::Database) -> KnownPieces {
    KnownPieces::default()
}
