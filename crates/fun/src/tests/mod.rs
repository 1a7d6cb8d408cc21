//! The tests are inside the crate, because they compare its analyses with what its interpreter does at each expression.

mod editing;
mod examples;
mod generate;
mod soundness;

use base::Settings;

use crate::Analysis;

fn analyse(text: &str) -> Analysis {
    Analysis::new(text, &Settings::default())
}
