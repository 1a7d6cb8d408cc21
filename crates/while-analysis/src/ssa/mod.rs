//! Translations of a program: static single assignment, and three-address code.

mod assembler;
mod executable;
mod form;
mod numbering;
mod three_address;

use while_syntax::{FreshNames, Program};

pub use executable::executable;
pub use form::{Placement, Ssa, Version};
pub use three_address::three_address_code;

use crate::flow::inputs::{Db, File};

/// The SSA form of each unit of a well-formed program.
pub fn ssa(db: &Db, program: &Program, placement: Placement, numbers_values: bool) -> Vec<Ssa> {
    let bodies = assembler::plain_bodies(program, &mut FreshNames::new(program));
    let names: Vec<_> = bodies.iter().flat_map(|body| &body.variables).map(|variable| &variable.name).collect();
    let looks_versioned = |name: &str, separator: &str| {
        name.trim_end_matches(['\'', '′', '’'])
            .rsplit_once(separator)
            .is_some_and(|(_, version)| version.parse::<u32>().is_ok())
    };
    let is_free = |separator: &String| !names.iter().any(|name| looks_versioned(name, separator));
    let separator = (1..).map(|length| "_".repeat(length)).find(is_free).unwrap_or_default();
    let build = |(&definition, plain)| {
        let mut ssa = Ssa::new(db, definition, plain, placement, separator.clone());
        if numbers_values {
            ssa.equal = numbering::equal_versions(&ssa);
        }
        ssa
    };
    File::get(db).definitions(db).iter().zip(bodies).map(build).collect()
}
