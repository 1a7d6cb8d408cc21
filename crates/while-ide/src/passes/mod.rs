//! The optimizations that mend no diagnostic. Each looks at one procedure, and gives remedies that can be made together.

pub(crate) mod partial_redundancy;
pub(crate) mod propagation;
pub(crate) mod sites;
