//! Proves what needs an invariant about the cells of an array, a polynomial or the result of a recursion.
//!
//! ```text
//! for i := 0 to n - 1 do a[i] := i + 1;          forall k: 0 <= k and k < i implies a[k] = k + 1
//! for i := 0 to n - 1 do write 100 / a[i]
//! ```

use itertools::Itertools;

use crate::goal::Proof;
use crate::induction::claims::prove_checks;
use crate::tactics::on_slices::Attempt;

pub(super) fn prove(attempt: &mut Attempt<'_>) {
    let open = attempt.open_goals().map(|goal| goal.check).sorted_unstable().collect_vec();
    attempt.inductions =
        prove_checks(attempt.prover.db, attempt.prover.inlined.root().definition, &open, attempt.shares);
    let proved = attempt.inductions.iter().flat_map(|induction| &induction.checks);
    attempt.proofs.extend(proved.map(|&check| (check, Proof::NeverFails)));
}
