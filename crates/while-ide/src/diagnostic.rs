//! What a diagnostic of WHILE has beyond its text.

use while_prover::witness::Witness;
use while_syntax::{BlockId, UnitId};

use crate::finding::Fix;

pub type Diagnostic = base::Diagnostic<Detail>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Detail {
    pub witness: Option<Witness>,
    pub(crate) block: Option<(UnitId, BlockId)>,
    pub(crate) fix: Option<(UnitId, Fix)>,
    /// Other diagnostics of its rule may have the same span, and say something else.
    pub(crate) may_share_span: bool,
}

impl Detail {
    pub(crate) fn fixed_by(unit: UnitId, fix: Fix) -> Detail {
        Detail { fix: Some((unit, fix)), ..Detail::default() }
    }

    pub fn has_preferred_fix(&self) -> bool {
        self.fix.as_ref().is_some_and(|(_, fix)| fix.is_preferred)
    }
}
