//! A whole program without its text: all that is needed to run it.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Body, Name, Secrecy, VariableKind};

/// The position of a unit in its program: the main statement, then the procedures in text order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UnitId(pub usize);

impl UnitId {
    pub const MAIN: UnitId = UnitId(0);
}

#[derive(Debug, PartialEq, Eq)]
pub struct Bodies {
    bodies: Vec<Arc<Body>>,
    procedures: FxHashMap<Name, UnitId>,
    declared_arrays: FxHashSet<Name>,
    secrecy: FxHashMap<Name, Secrecy>,
    has_secret: bool,
    unparsed_names: FxHashSet<Name>,
}

impl Bodies {
    /// The main statement comes first.
    pub fn new(bodies: Vec<Arc<Body>>) -> Bodies {
        // Of two procedures with one name, the first counts.
        let procedures =
            bodies.iter().enumerate().rev().filter_map(|(id, body)| Some((body.name.clone()?, UnitId(id)))).collect();
        let (mut declared_arrays, mut secrecy, mut has_secret) = (FxHashSet::default(), FxHashMap::default(), false);
        for variable in bodies.iter().flat_map(|body| &body.variables) {
            has_secret |= variable.secrecy == Some(Secrecy::High);
            if variable.is_global {
                let has_bounds = variable.is_declared && variable.kind == VariableKind::Array;
                declared_arrays.extend(has_bounds.then(|| variable.name.clone()));
                secrecy.extend(variable.secrecy.map(|level| (variable.name.clone(), level)));
            }
        }
        let unparsed_names = bodies.iter().flat_map(|body| body.unparsed_names()).cloned().collect();
        Bodies { bodies, procedures, declared_arrays, secrecy, has_secret, unparsed_names }
    }

    pub fn all(&self) -> &[Arc<Body>] {
        &self.bodies
    }

    pub fn procedure(&self, name: &str) -> Option<UnitId> {
        self.procedures.get(name).copied()
    }

    pub fn is_in_unparsed_text(&self, name: &str) -> bool {
        self.unparsed_names.contains(name)
    }

    /// The globals that are declared `high` or `low`.
    pub fn secrecy(&self) -> &FxHashMap<Name, Secrecy> {
        &self.secrecy
    }

    pub(crate) fn has_secret(&self) -> bool {
        self.has_secret
    }

    /// The global arrays that some statement declares or assigns a literal. Any other is unbounded.
    pub fn declared_arrays(&self) -> &FxHashSet<Name> {
        &self.declared_arrays
    }
}

impl Index<UnitId> for Bodies {
    type Output = Body;

    fn index(&self, unit: UnitId) -> &Body {
        &self.bodies[unit.0]
    }
}
