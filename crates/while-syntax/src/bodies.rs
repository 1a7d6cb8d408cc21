//! A whole program without its text: all that is needed to run it.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Body, Name, UnitId, VariableKind};

#[derive(Debug, PartialEq, Eq)]
pub struct Bodies {
    bodies: Vec<Arc<Body>>,
    procedures: FxHashMap<Name, UnitId>,
    declared_arrays: FxHashSet<Name>,
    unparsed_names: FxHashSet<Name>,
}

impl Bodies {
    /// The main statement comes first.
    pub fn new(bodies: Vec<Arc<Body>>) -> Bodies {
        // Of two procedures with one name, the first counts.
        let procedures =
            bodies.iter().enumerate().rev().filter_map(|(id, body)| Some((body.name.clone()?, UnitId(id)))).collect();
        let arrays =
            bodies[0].variables.iter().filter(|variable| variable.kind == VariableKind::Array && variable.is_declared);
        let declared_arrays = arrays.map(|array| array.name.clone()).collect();
        let unparsed_names = bodies.iter().flat_map(|body| body.unparsed_names()).cloned().collect();
        Bodies { bodies, procedures, declared_arrays, unparsed_names }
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

    /// The arrays that the main statement declares. Any other global array is unbounded.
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
