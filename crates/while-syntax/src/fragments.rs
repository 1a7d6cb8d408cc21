//! What can be told of a statement that is only half typed.

use itertools::Itertools;

use crate::{BlockId, Name, Program, UnitId, Var, Variable, VariableKind};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fragment {
    pub block: BlockId,
    /// The scalars that it is seen to assign.
    pub assigned: Vec<Var>,
    /// The names of the variables that it may change or constrain once it is finished.
    pub names: Vec<Name>,
    /// Its missing part may constrain or assign any variable, as that of an `assume` does.
    pub may_affect_any: bool,
    /// It names a procedure, which may assign any global.
    pub may_call: bool,
}

/// A [`Fragment`] before its names are looked up.
#[derive(Debug)]
pub(crate) struct FragmentSyntax {
    pub block: BlockId,
    pub targets: Vec<Name>,
    pub names: Vec<Name>,
    pub may_affect_any: bool,
}

impl Program {
    /// The fragments of a unit, in the order of their blocks. Past many errors, the rest is garbled instead.
    pub fn fragments(&self, unit: UnitId) -> Vec<Fragment> {
        let unit = self.unit(unit);
        let variables = &unit.body().variables;
        // A name may stand for the variable of an inner block, or for a field.
        let meant = |names: &[Name]| {
            let is_meant = |own: &Variable| {
                !own.is_hidden() && own.written_name().split('.').any(|part| names.iter().any(|name| name == part))
            };
            variables.iter().positions(is_meant).map(Var::new).collect_vec()
        };
        let resolve = |syntax: &FragmentSyntax| Fragment {
            block: syntax.block,
            assigned: meant(&syntax.targets)
                .into_iter()
                .filter(|&own| unit.body()[own].kind == VariableKind::Scalar)
                .collect(),
            names: syntax
                .names
                .iter()
                .cloned()
                .chain(meant(&syntax.names).iter().map(|&own| unit.body()[own].name.clone()))
                .unique()
                .collect(),
            may_affect_any: syntax.may_affect_any,
            may_call: syntax.names.iter().any(|name| self.procedure(name).is_some()),
        };
        let mut fragments: Vec<_> = unit.map().fragments.iter().map(resolve).collect();
        fragments.sort_by_key(|fragment| fragment.block);
        fragments.dedup_by_key(|fragment| fragment.block);
        fragments
    }
}
