//! The ways of guessing an invariant. A wrong guess costs time and never a proof. To add a way, give it a file here and
//! a place in [`STAGES`].

mod bounds;
mod cases;
mod equalities;
mod remainders;
mod segments;
mod vanishing;

use logic::term::Formula;

use crate::induction::site::Site;

pub(super) type Guess = fn(&Site<'_>) -> Vec<Formula>;

/// A stage is tried only if the claims are still open after those before it.
pub(super) const STAGES: &[&[Guess]] =
    &[&[equalities::guess, bounds::guess, remainders::guess], &[segments::guess], &[cases::guess]];
