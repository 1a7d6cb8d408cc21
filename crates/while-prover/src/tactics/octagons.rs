//! Proves what follows from bounds on the sum or the difference of two variables.
//!
//! ```text
//! read n; assume n >= 0; array a[n];
//! for i := 0 to n - 1 do a[i] := 0          i < n and n = length(a)
//! ```

use crate::slices::answers::Domain;
use crate::slices::history::Partitioning;
use crate::slices::slicing::Width;
use crate::tactics::on_slices::Attempt;

pub(super) fn prove(attempt: &mut Attempt<'_>) {
    attempt.on_slices(Domain::Octagons, Width::Narrow, Partitioning::COARSE);
}
