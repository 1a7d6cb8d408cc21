//! Looks up the names of the statements that are only half typed, once the body has all its variables.

use itertools::Itertools;

use super::Lowering;
use crate::{BlockId, Fragment, Name, Var, Variable, VariableKind};

/// A [`Fragment`] before its names are looked up.
#[derive(Debug)]
pub(super) struct FragmentSyntax {
    pub block: BlockId,
    pub targets: Vec<Name>,
    pub names: Vec<Name>,
    pub may_affect_any: bool,
}

impl Lowering<'_> {
    pub(super) fn resolve_fragments(&mut self) {
        let variables = &self.body.variables;
        // A name may stand for the variable of an inner block, or for a field.
        let meant = |names: &[Name]| {
            let is_meant = |variable: &Variable| {
                !variable.is_hidden()
                    && variable.written_name.split('.').any(|part| names.iter().any(|name| name == part))
            };
            variables.iter().positions(is_meant).map(Var::new).collect_vec()
        };
        let resolve = |syntax: &FragmentSyntax| Fragment {
            block: syntax.block,
            assigned: meant(&syntax.targets)
                .into_iter()
                .filter(|&variable| self.body[variable].kind == VariableKind::Scalar)
                .collect(),
            names: syntax
                .names
                .iter()
                .cloned()
                .chain(meant(&syntax.names).iter().map(|&variable| self.body[variable].name.clone()))
                .unique()
                .collect(),
            may_affect_any: syntax.may_affect_any,
        };
        let mut fragments: Vec<_> = self.fragments.iter().map(resolve).collect();
        fragments.sort_by_key(|fragment| fragment.block);
        fragments.dedup_by_key(|fragment| fragment.block);
        self.body.damage.iter_mut().for_each(|damage| damage.fragments = std::mem::take(&mut fragments));
    }
}
