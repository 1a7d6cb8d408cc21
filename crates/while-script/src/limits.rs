//! What a script may spend. A step is one call or one round of a loop.

/// A transfer function takes a few steps for each fact, so this leaves room for very large ones.
pub const STEPS_PER_CALL: u64 = 3_000_000;
/// For all the calls on one program, which would otherwise multiply the limit above.
pub const STEPS_PER_PROGRAM: u64 = 100_000_000;
/// A call costs about as much as this many steps before it has taken one.
pub const STEPS_TO_CALL: u64 = 100;
pub const HEAP_BYTES: usize = 128 << 20;
/// Enough to recurse through the longest sums that people write.
pub const CALL_DEPTH: usize = 400;

/// The parts of one fact. A list that holds another twice is small for Starlark, and would be exponential as a tree.
pub const FACT_PARTS: usize = 1_000_000;
/// This also stops at a list that holds itself.
pub const FACT_DEPTH: usize = 100;
pub const NUMBER_BITS: u64 = 1 << 14;

/// The rounds of one loop, beyond two for each block of its procedure.
pub const ROUNDS: u32 = 1000;
/// A limit that is met after this many rounds of one loop is blamed on the loop.
pub const SUSPECT_ROUNDS: u32 = 6;

/// A log or a page must hold all that a script prints.
pub const PRINTED_BYTES: usize = 8 << 20;

pub const SOURCE_BYTES: usize = 1 << 20;
pub const LOADED_FILES: usize = 64;
