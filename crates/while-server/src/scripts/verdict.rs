//! What `verify` has found.

pub enum Verdict {
    Passed,
    Refuted,
    /// Its runs were too short to say anything.
    Untested,
}
