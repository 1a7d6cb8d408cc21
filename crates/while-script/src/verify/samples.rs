//! Facts to test with: those that the analysis has come upon, and others that are put together from their parts.

use fastrand::Rng;
use itertools::Itertools;

use crate::datum::Datum;
use crate::instance::Instance;
use crate::lattice::Lattice;

/// There is at least one.
pub(super) struct Samples(pub Vec<Datum>);

impl Samples {
    pub fn of(instance: &Instance) -> Samples {
        let latest = instance.latest.borrow();
        let seen = latest.values().flat_map(|(given, result)| result.iter().chain([given]));
        Samples(seen.chain([&instance.defined.start]).cloned().sorted().dedup().collect())
    }

    pub fn pick(&self, lattice: &Lattice, rng: &mut Rng) -> Datum {
        let [a, b] = [(); 2].map(|()| &self.0[rng.usize(..self.0.len())]);
        if rng.u8(..4) == 0 { a.clone() } else { cross(lattice, a, b, false, rng) }
    }
}

/// A value with something of `a` and something of `b`.
fn cross(lattice: &Lattice, a: &Datum, b: &Datum, is_of_variable: bool, rng: &mut Rng) -> Datum {
    match lattice {
        _ if *a == Datum::Bottom || *b == Datum::Bottom => a.clone(),
        // The empty set may stand for no number at all, and so be a value that no function expects.
        Lattice::Powerset | Lattice::DualPowerset(_) if is_of_variable => {
            let subset = a.elements().iter().chain(b.elements()).filter(|_| rng.bool()).cloned().collect_vec();
            if subset.is_empty() { a.clone() } else { Datum::set(subset) }
        }
        Lattice::Powerset => Datum::set(a.elements().iter().chain(b.elements()).filter(|_| rng.bool()).cloned()),
        Lattice::DualPowerset(universe) => Datum::set(universe.elements().iter().filter(|_| rng.bool()).cloned()),
        Lattice::Finite(order) if rng.bool() => {
            rng.choice(&order.elements[1..order.elements.len() - 1]).unwrap_or(a).clone()
        }
        Lattice::PerVariable(inner, _) => {
            let values = a.pairs().iter().map(|(_, value)| {
                let other = &b.pairs()[rng.usize(..b.pairs().len())].1;
                cross(inner, value, other, true, rng)
            });
            lattice.assemble(a, values.collect_vec())
        }
        Lattice::Product(_) => {
            let parts = lattice.parts(a).into_iter().zip(b.elements());
            lattice.assemble(a, parts.map(|((part, a), b)| cross(part, a, b, is_of_variable, rng)).collect_vec())
        }
        Lattice::Flat | Lattice::Finite(_) | Lattice::Custom { .. } => {
            // Most values in a table are TOP, which tests little.
            if *b != Datum::Top && (*a == Datum::Top || rng.bool()) { b } else { a }.clone()
        }
    }
}
