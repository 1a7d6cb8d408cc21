//! Whether `transfer` and `edge` are monotone, and whether they distribute over the join.

use fastrand::Rng;
use itertools::Itertools;
use while_analysis::{Db, Definition, procedure};
use while_syntax::{Label, Program};

use super::samples::Samples;
use super::{Findings, Property};
use crate::blocks::ScriptBlock;
use crate::datum::Datum;
use crate::instance::Instance;
use crate::lattice::Lattice;
use crate::mistake::{Mistake, shortened};

/// Of one program, so many functions are tried, each on so many pairs of facts.
const FUNCTIONS: usize = 20;
const PAIRS: usize = 5;
/// A large fact is shrunk only this far.
const SHRINKING_ATTEMPTS: usize = 500;

/// `transfer` for one block, or `edge` for one of its outcomes.
struct Function<'a> {
    instance: &'a Instance,
    label: Label,
    step: &'a ScriptBlock,
    outcome: Option<bool>,
}

/// What a function makes of two facts and of their join. `None` is unreachable.
struct Images {
    joined: Datum,
    of_first: Option<Datum>,
    of_second: Option<Datum>,
    of_joined: Option<Datum>,
}

#[derive(Clone, Copy, PartialEq)]
enum Law {
    Monotone,
    Distributive,
}

pub(super) fn test(
    instance: &Instance,
    db: &Db,
    program: &Program,
    samples: &Samples,
    effort: usize,
    rng: &mut Rng,
    found: &mut Findings,
) -> Result<(), Mistake> {
    let mut functions = Vec::new();
    for procedure in program.units().iter().map(|unit| &**procedure(db, Definition::of(db, unit.id()))) {
        for id in procedure.body.block_ids() {
            let block = instance.block(procedure, id);
            let has_edges = procedure.body[id].otherwise.is_some() && instance.defined.edge.is_some();
            let outcomes = [None, Some(true), Some(false)].into_iter().take(if has_edges { 3 } else { 1 });
            let steps = block.steps.iter().filter(|step| !step.is_binding).cartesian_product(outcomes);
            functions.extend(steps.map(|(step, outcome)| Function { instance, label: block.label, step, outcome }));
        }
    }
    rng.shuffle(&mut functions);
    for function in functions.iter().take(FUNCTIONS * effort) {
        for _ in 0..PAIRS * effort {
            let [Some(a), Some(b)] = [(); 2].map(|()| instance.reachable(samples.pick(&instance.defined.lattice, rng)))
            else {
                continue;
            };
            let images = function.images(&a, &b)?;
            for (law, property) in [(Law::Monotone, &mut found.monotone), (Law::Distributive, &mut found.distributive)]
            {
                property.cases += 1;
                if property.wants(function.step.text.len()) && function.breaks(law, &images)? {
                    function.refute(law, [a.clone(), b.clone()], property)?;
                }
            }
        }
    }
    Ok(())
}

/// Pairs that are a little more alike, or a little smaller.
fn simpler(lattice: &Lattice, [a, b]: &[Datum; 2]) -> Vec<[Datum; 2]> {
    let without =
        |set: &Datum, element: &Datum| Datum::set(set.elements().iter().filter(|member| *member != element).cloned());
    let mut pairs = Vec::new();
    if matches!(lattice, Lattice::Powerset | Lattice::DualPowerset(_)) {
        let elements = a.elements().iter().merge(b.elements()).dedup();
        pairs.extend(elements.map(|element| [a, b].map(|set| without(set, element))));
    }
    let (first, second) = (lattice.parts(a), lattice.parts(b));
    for (at, (&(part, x), &(_, y))) in first.iter().zip(&second).enumerate() {
        let with = |whole: &Datum, parts: &[(&Lattice, &Datum)], value: &Datum| {
            lattice.assemble(
                whole,
                parts.iter().enumerate().map(|(position, part)| if position == at { value } else { part.1 }.clone()),
            )
        };
        let alike = (x != y).then(|| [x.clone(), x.clone()]);
        let smaller =
            if matches!(lattice, Lattice::Product(_)) { simpler(part, &[x.clone(), y.clone()]) } else { Vec::new() };
        pairs.extend(alike.into_iter().chain(smaller).map(|[x, y]| [with(a, &first, &x), with(b, &second, &y)]));
    }
    pairs
}

impl Function<'_> {
    fn apply(&self, fact: &Datum) -> Result<Option<Datum>, Mistake> {
        match self.outcome {
            Some(outcome) => self.instance.take_edge(self.label, self.step, outcome, fact),
            None => self.instance.take_step(self.label, self.step, fact),
        }
    }

    fn images(&self, a: &Datum, b: &Datum) -> Result<Images, Mistake> {
        let joined = self.instance.defined.lattice.join(&self.instance.runtime, a, b)?;
        Ok(Images { of_first: self.apply(a)?, of_second: self.apply(b)?, of_joined: self.apply(&joined)?, joined })
    }

    fn breaks(&self, law: Law, images: &Images) -> Result<bool, Mistake> {
        let other = if law == Law::Monotone { &images.of_joined } else { &images.of_second };
        Ok(self.instance.join_reachable(images.of_first.clone(), other.clone())? != images.of_joined)
    }

    fn refute(&self, law: Law, mut pair: [Datum; 2], property: &mut Property) -> Result<(), Mistake> {
        let (mut position, mut candidates) = (0, simpler(&self.instance.defined.lattice, &pair));
        for _ in 0..SHRINKING_ATTEMPTS {
            let Some([a, b]) = candidates.get(position) else { break };
            if self.breaks(law, &self.images(a, b)?)? {
                pair = candidates.swap_remove(position);
                candidates = simpler(&self.instance.defined.lattice, &pair);
            } else {
                position += 1;
            }
        }
        property.refute(self.step.text.len(), self.explain(law, &pair)?);
        Ok(())
    }

    fn explain(&self, law: Law, [a, b]: &[Datum; 2]) -> Result<String, Mistake> {
        let Images { joined, of_first, of_second, of_joined } = self.images(a, b)?;
        let (text, after) =
            (shortened(&self.step.text, 80), self.instance.join_reachable(of_first.clone(), of_second.clone())?);
        let name = match self.outcome {
            Some(outcome) => format!("`edge` for the {} edge of `{text}`", if outcome { "True" } else { "False" }),
            None => format!("`transfer` for `{text}`"),
        };
        let [a, b, joined] = [a, b, &joined].map(|fact| Some(fact.clone()));
        let (claim, rows) = match law {
            Law::Monotone => (
                "A is below B, but f(A) is not below f(B)",
                vec![("A", a), ("B", joined), ("f(A)", of_first), ("f(B)", of_joined)],
            ),
            Law::Distributive => (
                "f(A ⊔ B) is not f(A) ⊔ f(B)",
                vec![("A", a), ("B", b), ("f(A) ⊔ f(B)", after), ("f(A ⊔ B)", of_joined)],
            ),
        };
        // Of a state, only the variables that the block mentions or on which the facts differ.
        let matters = |name: &Datum| {
            name.mentions(&|own| self.step.variables.contains(own))
                || !rows.iter().filter_map(|row| row.1.as_ref()).map(|fact| fact.get(name)).all_equal()
        };
        let show = |fact: &Option<Datum>| match fact {
            None => "unreachable".to_owned(),
            Some(Datum::Dict(pairs)) => {
                Datum::Dict(pairs.iter().filter(|pair| matters(&pair.0)).cloned().collect()).to_string()
            }
            Some(other) => other.to_string(),
        };
        let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let lines = rows.iter().map(|(name, fact)| format!("  {name:<width$} = {}", shortened(&show(fact), 200)));
        Ok(format!("Where f is {name}, {claim}:\n{}", lines.format("\n")))
    }
}
