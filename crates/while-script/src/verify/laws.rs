//! The laws that make `join` a least upper bound, and `widen` an upper bound.

use fastrand::Rng;
use itertools::Itertools;

use super::Property;
use super::samples::Samples;
use crate::datum::Datum;
use crate::instance::Instance;
use crate::lattice::Lattice;
use crate::mistake::{Mistake, shortened};
use crate::runtime::Runtime;

const TRIPLES: usize = 20;

/// Adds the values in `value` of each lattice that is not built from others.
fn leaves<'a>(lattice: &'a Lattice, value: &'a Datum, found: &mut Vec<(&'a Lattice, Vec<&'a Datum>)>) {
    if matches!(lattice, Lattice::PerVariable(..) | Lattice::Product(_)) {
        lattice.parts(value).into_iter().for_each(|(part, component)| leaves(part, component, found));
    } else if let Some((_, values)) = found.iter_mut().find(|leaf| std::ptr::eq(leaf.0, lattice)) {
        values.push(value);
    } else {
        found.push((lattice, vec![value]));
    }
}

pub(super) fn test(
    instance: &Instance,
    samples: &Samples,
    effort: usize,
    rng: &mut Rng,
    laws: &mut Property,
) -> Result<(), Mistake> {
    let mut found = Vec::new();
    samples.0.iter().for_each(|fact| leaves(&instance.defined.lattice, fact, &mut found));
    for (lattice, values) in found {
        let values = values.into_iter().sorted().dedup().collect_vec();
        for _ in 0..(TRIPLES * effort).min(values.len().saturating_pow(3) * 3) {
            let triple = [(); 3].map(|()| values[rng.usize(..values.len())]);
            laws.cases += 1;
            if let Some(broken) = broken_law(&instance.runtime, lattice, triple)? {
                laws.refute(broken.len(), broken);
            }
        }
    }
    Ok(())
}

fn broken_law(runtime: &Runtime, lattice: &Lattice, [a, b, c]: [&Datum; 3]) -> Result<Option<String>, Mistake> {
    let join = |a: &Datum, b: &Datum| lattice.join_in_full(runtime, a, b);
    let show = |value: &Datum| shortened(&value.source(), 200);
    let (bottom, joined) = (lattice.bottom(), join(a, b)?);
    let [x, y, z] = [a, b, c].map(show);
    let equation = |law: &str, sides: [(String, &Datum); 2]| {
        let lines = sides.iter().map(|(term, value)| (term, show(value))).filter(|(term, value)| *term != value);
        let lines = lines.map(|(term, value)| format!("  {term} = {value}"));
        (sides[0].1 != sides[1].1).then(|| format!("{law}:\n{}", lines.format("\n")))
    };
    let mut broken = [
        equation("`join` is not idempotent", [(format!("join({x}, {x})"), &join(a, a)?), (x.clone(), a)]),
        equation(
            "`join` is not commutative",
            [(format!("join({x}, {y})"), &joined), (format!("join({y}, {x})"), &join(b, a)?)],
        ),
        equation(
            "`join` is not associative",
            [
                (format!("join(join({x}, {y}), {z})"), &join(&joined, c)?),
                (format!("join({x}, join({y}, {z}))"), &join(a, &join(b, c)?)?),
            ],
        ),
    ]
    .into_iter()
    .flatten()
    .next();
    // A `None` at the bottom is never joined: it stands for code that no run reaches.
    if broken.is_none() && bottom != Datum::None {
        let term = format!("join({}, {x})", show(&bottom));
        broken = equation("the bottom is not below every value", [(term, &join(&bottom, a)?), (x.clone(), a)]);
    }
    if broken.is_none() {
        let widened = lattice.widen(runtime, a, &joined)?;
        broken = (join(&joined, &widened)? != widened).then(|| {
            let (new, widened) = (show(&joined), show(&widened));
            format!("`widen` does not give an upper bound:\n  widen({x}, {new}) = {widened}, which is not above {new}")
        });
    }
    Ok(broken)
}
