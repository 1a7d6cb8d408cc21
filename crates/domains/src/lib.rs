//! Abstract domains. They know numbers and numbered variables, and nothing of programs.
//!
//! | Describes | Trait | Domains | Combinators |
//! |---|---|---|---|
//! | One number | `Value` | `interval`, `signs`, `constants` | `reduced_product` |
//! | Each variable on its own | | | `environment` |
//! | Relations between variables | `Shape` | `octagon`, `polyhedron` | `relational`, which adds `congruence` |
//! | Several states | `Lattice` | | `powerset`, `partition` |

pub mod budgets;
pub mod cone;
pub mod congruence;
pub mod constants;
pub mod environment;
pub mod interval;
pub mod linear;
pub mod linear_terms;
pub mod octagon;
pub mod parity;
pub mod partition;
pub mod polyhedron;
pub mod powerset;
pub mod reduced_product;
pub mod relational;
pub mod signs;
pub mod thresholds;
pub mod value;
pub mod zero;
