//! Other first values for the globals that a declaration starts at 0.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use crate::{Access, Action, Expr, Int, Name, Place, Program, StatementKind};

impl Program {
    /// The program in which `int x` starts `x` at its value in `values`, and the names for which that is not 0.
    pub fn starting_with(&self, values: &BTreeMap<Name, Int>) -> (Program, Vec<Name>) {
        let (main, mut changed) = (self.main(), Vec::new());
        let mut body = crate::Body::clone(main.body());
        // A first value is given by name, so it may be meant for such a local.
        let is_local = |name: &Name| {
            self.bodies().all().iter().flat_map(|body| &body.variables).any(|x| !x.is_global && x.name == *name)
        };
        let first_uses = main.occurrences().unique_by(|name| name.variable);
        for first in first_uses.filter(|name| name.access == Access::Declare) {
            let (name, block) = (&main.body()[first.variable].name, &main.body()[first.block]);
            if let Some(value) = values.get(name).filter(|value| !value.is_zero() && !is_local(name))
                && let Action::Assign(Place::Scalar(target), zero) = block.action
                && block.statement.is_some_and(|statement| body[statement].kind == StatementKind::Declaration)
                && (target, body.is_written(zero)) == (first.variable, false)
            {
                body.expressions[zero.index()] = Expr::Number(value.clone());
                changed.push(name.clone());
            }
        }
        (self.with_main(Arc::new(body)), changed)
    }
}
