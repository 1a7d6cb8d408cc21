//! The limits on the precision of a domain, each with its reason.

/// A larger bound is rounded outward, or `x := x * x` would double the work with each line.
pub const BOUND_BITS: u64 = 4096;

/// An octagon bounds a sum by pairing its terms off in every way, which is exponential. A longer sum is bounded term by
/// term.
pub const PAIRED_TERMS: usize = 4;
/// Each part of an instruction that is not linear takes a temporary variable, which a slice then cannot use.
pub const TEMPORARIES: usize = 3;

/// For this many rounds, widening keeps the hints that still hold.
pub const ROUNDS_WITH_HINTS: u32 = 8;
/// After this many rounds a shape is given up, which ends the iteration whatever the shape does.
pub const RELATIONAL_WIDENINGS: u32 = 24;
