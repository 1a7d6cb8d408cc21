//! The limits on the size of terms and the work of the solver, each with its reason.

/// Nor may one goal. Most take a few hundred.
pub const OPERATIONS_PER_GOAL: i64 = 150_000;
/// No formula has a larger term, for the same reason.
pub const TERM_SIZE: usize = 4_000;
/// A product with more terms is not multiplied out.
pub const POLYNOMIAL_TERMS: usize = 300;
/// Nor is one of a higher degree.
pub const POLYNOMIAL_DEGREE: usize = 12;
/// Nor one with larger coefficients, as an operation on them is charged like one on small numbers.
pub const COEFFICIENT_BITS: u64 = 160;
/// A quantifier is applied to the cells that its own instances bring in, but only this often in a row.
pub const INSTANCE_GENERATIONS: u32 = 2;
/// Splitting on a fraction or a factor need not end, so one branch of a search does it this often at most.
pub const REPAIRS: u32 = 10;
/// This many inequalities are multiplied with each other.
pub const MULTIPLIED_INEQUALITIES: usize = 24;
