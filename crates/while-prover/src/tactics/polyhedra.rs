//! Proves what follows from linear equalities and inequalities over any number of variables.
//!
//! ```text
//! i := 0; j := 0;
//! while i < n do (i := i + 1; j := j + 2);
//! assert j = 2 * i
//! ```

use crate::slices::answers::Domain;
use crate::slices::history::Partitioning;
use crate::slices::slicing::Width;
use crate::tactics::on_slices::Attempt;

pub(super) fn prove(attempt: &mut Attempt<'_>) {
    attempt.on_slices(Domain::Polyhedra, Width::Narrow, Partitioning::COARSE);
}
