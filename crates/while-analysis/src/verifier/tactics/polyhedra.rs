//! Proves what follows from linear equalities and inequalities over any number of variables.
//!
//! ```text
//! i := 0; j := 0;
//! while i < n do (i := i + 1; j := j + 2);
//! assert j = 2 * i
//! ```

use crate::domains::polyhedron::Polyhedron;
use crate::verifier::history::Partitioning;
use crate::verifier::slicing::Width;
use crate::verifier::tactics::on_slices::Attempt;

pub(super) fn prove(attempt: &mut Attempt<'_>) {
    attempt.on_slices::<Polyhedron>(Width::Narrow, Partitioning::COARSE);
}
