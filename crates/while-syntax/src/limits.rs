//! How large a program may be. The limits bound memory, and the depth of every recursion over a program.

pub const FILE_BYTES: usize = 16 << 20;
/// Bodies and blocks inside one another. The scanner's stack has room for a few more.
pub const NESTING: usize = 250;
/// Operators and brackets inside one another. A sum of `n` terms is `n` deep.
pub const EXPRESSION_DEPTH: usize = 1000;
pub const NUMERAL_DIGITS: usize = 30_000;
pub const SYNTAX_ERRORS: usize = 100;
