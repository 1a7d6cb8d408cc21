//! The default rule for calls: what a fact says of the caller's locals waits in the caller, and the rest goes through
//! the callee. The callee's locals begin as `start` has them.

use while_syntax::Name;

use crate::datum::Datum;
use crate::lattice::Lattice;

impl Lattice {
    /// `fact`, with what it says of the `chosen` variables taken from `other`.
    ///
    /// What must hold, and so has to be shown anew once an operand changes, is not taken if it mentions a `changed` variable.
    pub fn mix(
        &self,
        fact: &Datum,
        other: &Datum,
        chosen: &impl Fn(&Name) -> bool,
        changed: &impl Fn(&Name) -> bool,
    ) -> Datum {
        match self {
            _ if *other == Datum::Bottom || *fact == Datum::Bottom => fact.clone(),
            Lattice::Powerset | Lattice::DualPowerset(_) => {
                let survives = |element: &&Datum| matches!(self, Lattice::Powerset) || !element.mentions(changed);
                let kept = fact.elements().iter().filter(|element| !element.mentions(chosen));
                Datum::set(
                    kept.chain(other.elements().iter().filter(|element| element.mentions(chosen)).filter(survives))
                        .cloned(),
                )
            }
            Lattice::PerVariable(..) => {
                let pairs = fact.pairs().iter().zip(other.pairs());
                Datum::Dict(
                    pairs.map(|(pair, other)| if pair.0.mentions(chosen) { other } else { pair }).cloned().collect(),
                )
            }
            Lattice::Product(parts) => {
                let values = parts.iter().zip(fact.elements().iter().zip(other.elements()));
                Datum::Tuple(values.map(|(part, (value, other))| part.mix(value, other, chosen, changed)).collect())
            }
            // These are not known to speak of variables.
            Lattice::Flat | Lattice::Finite(_) | Lattice::Custom { .. } => fact.clone(),
        }
    }
}
