//! Proves what holds for a different reason on each path. It keeps the branches of the last few `if`s apart, and also
//! follows the tests that share no variable with the check.
//!
//! ```text
//! if c > 0 then d := 1 else d := 0;
//! if c > 0 then write 1 / d
//! ```

use crate::budgets;
use crate::slices::answers::Domain;
use crate::slices::history::Partitioning;
use crate::slices::slicing::Width;
use crate::tactics::on_slices::Attempt;

pub(super) fn prove(attempt: &mut Attempt<'_>) {
    let partitioning = Partitioning { loops: 1, choices: budgets::REMEMBERED_BRANCHES, branches: true };
    attempt.on_slices(Domain::Polyhedra, Width::Wide, partitioning);
}
