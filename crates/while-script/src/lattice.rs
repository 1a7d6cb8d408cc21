//! The lattices that a script can build, with what belongs to each and how two of its values are joined.

use std::sync::Arc;

use dataflow::BitSet;
use itertools::Itertools;

use crate::datum::Datum;
use crate::mistake::{Mistake, shortened};
use crate::runtime::{Function, Runtime};

pub(crate) enum Lattice {
    Powerset,
    /// The subsets of this set, where the smaller is the higher.
    DualPowerset(Datum),
    Flat,
    Finite(Finite),
    /// With the set of the variables.
    PerVariable(Box<Lattice>, Datum),
    Product(Vec<Lattice>),
    Custom {
        bottom: Datum,
        join: Function,
        widen: Option<Function>,
    },
}

pub(crate) struct Finite {
    /// Sorted, from `BOTTOM` to `TOP`.
    pub elements: Vec<Datum>,
    /// For each element, itself and all above it.
    above: Vec<BitSet>,
}

/// The check that each pair has a join takes cubic time.
const MOST_FINITE_ELEMENTS: usize = 256;

pub(crate) fn quoted(value: &Datum) -> String {
    format!("`{}`", shortened(&value.source(), 80))
}

impl Finite {
    /// From the pairs of an element and one just above it. The error says why that is no lattice.
    pub fn new(listed: Vec<Datum>, covers: &[(Datum, Datum)]) -> Result<Finite, String> {
        let upper = covers.iter().map(|pair| pair.1.clone());
        let elements =
            listed.into_iter().chain(upper).chain([Datum::Bottom, Datum::Top]).sorted().dedup().collect_vec();
        let count = elements.len();
        if count > MOST_FINITE_ELEMENTS {
            return Err(format!("`finite` takes at most {MOST_FINITE_ELEMENTS} elements; use `custom` for more"));
        }
        let mut order =
            Finite { elements, above: (0..count).map(|element| [element, count - 1].into_iter().collect()).collect() };
        order.above[0] = BitSet::full(count);
        for [low, high] in
            covers.iter().map(|(low, high)| [low, high].map(|element| order.position(element))).collect_vec()
        {
            order.above[low].insert(high);
        }
        for (middle, low) in (0..count).cartesian_product(0..count) {
            if order.above[low].contains(middle) {
                let higher = order.above[middle].clone();
                order.above[low].union(&higher);
            }
        }
        for (a, b) in (0..count).tuple_combinations() {
            let [first, second] = [a, b].map(|element| quoted(&order.elements[element]));
            if order.above[a] == order.above[b] {
                return Err(format!("this is not a lattice: {first} and {second} are each above the other"));
            } else if let bounds @ [_, _, ..] = &order.minimal_upper_bounds(a, b)[..] {
                let bounds = bounds.iter().map(|&bound| quoted(&order.elements[bound])).join(" and ");
                return Err(format!(
                    "this is not a lattice: {first} and {second} have no least upper bound, as {bounds} are above both, \
                     and neither is below the other"
                ));
            }
        }
        Ok(order)
    }

    fn position(&self, element: &Datum) -> usize {
        self.elements.binary_search(element).expect("values are checked when a script returns them")
    }

    fn minimal_upper_bounds(&self, a: usize, b: usize) -> Vec<usize> {
        let bounds = self.above[a].iter().filter(|&bound| self.above[b].contains(bound)).collect_vec();
        if let Some(&least) = bounds.iter().find(|&&bound| self.above[bound].iter().count() == bounds.len()) {
            return vec![least];
        }
        let is_minimal =
            |&bound: &usize| !bounds.iter().any(|&other| other != bound && self.above[other].contains(bound));
        bounds.iter().copied().filter(is_minimal).collect()
    }
}

impl Lattice {
    pub fn bottom(&self) -> Datum {
        match self {
            Lattice::Powerset => Datum::set([]),
            Lattice::DualPowerset(universe) => universe.clone(),
            Lattice::Flat | Lattice::Finite(_) | Lattice::PerVariable(..) => Datum::Bottom,
            Lattice::Product(parts) => Datum::Tuple(parts.iter().map(Lattice::bottom).collect()),
            Lattice::Custom { bottom, .. } => bottom.clone(),
        }
    }

    /// The lattices that it is built from, each with its share of `value`.
    pub fn parts<'a>(&'a self, value: &'a Datum) -> Vec<(&'a Lattice, &'a Datum)> {
        match self {
            Lattice::PerVariable(inner, _) => value.pairs().iter().map(|pair| (&**inner, &pair.1)).collect(),
            Lattice::Product(parts) => parts.iter().zip(value.elements()).collect(),
            _ => Vec::new(),
        }
    }

    /// `like`, with these in place of its [`Lattice::parts`].
    pub fn assemble(&self, like: &Datum, parts: impl IntoIterator<Item = Datum>) -> Datum {
        match self {
            Lattice::PerVariable(..) => {
                Datum::Dict(like.pairs().iter().map(|pair| pair.0.clone()).zip(parts).collect())
            }
            _ => Datum::Tuple(parts.into_iter().collect()),
        }
    }

    pub fn widens(&self) -> bool {
        match self {
            Lattice::PerVariable(inner, _) => inner.widens(),
            Lattice::Product(parts) => parts.iter().any(Lattice::widens),
            _ => matches!(self, Lattice::Custom { widen: Some(_), .. }),
        }
    }

    /// Whether a variable in `value` is `BOTTOM`, which no run can bring about.
    pub fn has_impossible_variable(&self, value: &Datum) -> bool {
        let is_bottom = |part: &Lattice, component: &Datum| {
            *component == Datum::Bottom || part.parts(component).iter().any(|(_, inner)| **inner == Datum::Bottom)
        };
        let parts = self.parts(value);
        match self {
            Lattice::PerVariable(..) => {
                *value == Datum::Bottom || parts.iter().any(|(part, component)| is_bottom(part, component))
            }
            _ => parts.iter().any(|(part, component)| part.has_impossible_variable(component)),
        }
    }

    /// Whether any part of `value` is `BOTTOM`, or the `None` that a custom lattice has in its place.
    pub fn has_bottom(&self, value: &Datum) -> bool {
        *value == Datum::Bottom
            || matches!((self, value), (Lattice::Custom { bottom: Datum::None, .. }, Datum::None))
            || self.parts(value).iter().any(|(part, component)| part.has_bottom(component))
    }

    /// The error names the value, and says what was expected in its place.
    pub fn check(&self, value: &Datum) -> Result<(), String> {
        let wrong = |expected: &str| Err(format!("{}, where {expected} was expected", quoted(value)));
        match (self, value) {
            (Lattice::Powerset, Datum::Set(_)) | (Lattice::PerVariable(..), Datum::Bottom) => Ok(()),
            (Lattice::DualPowerset(universe), Datum::Set(elements)) => {
                match elements.iter().find(|element| universe.elements().binary_search(element).is_err()) {
                    Some(own) => {
                        Err(format!("a set with {}, which is not in the universe of `dual_powerset`", quoted(own)))
                    }
                    None => Ok(()),
                }
            }
            (Lattice::Powerset | Lattice::DualPowerset(_), _) => wrong("a set, such as `set()` or `set([x, y])`,"),
            (Lattice::Flat, Datum::None | Datum::List(_) | Datum::Set(_) | Datum::Dict(_)) => {
                wrong("an element of `flat()` (TOP, BOTTOM, a number, a string or a tuple)")
            }
            (Lattice::Finite(order), _) if order.elements.binary_search(value).is_err() => {
                wrong(&format!("one of {}", shortened(&order.elements.iter().map(Datum::source).join(", "), 200)))
            }
            (Lattice::PerVariable(inner, variables), Datum::Dict(pairs)) => {
                if !pairs.iter().map(|pair| &pair.0).eq(variables.elements()) {
                    let extra = pairs.iter().find(|pair| variables.elements().binary_search(&pair.0).is_err());
                    let missing = variables.elements().iter().find(|name| value.get(name).is_none());
                    return Err(match (extra, missing) {
                        (Some((key, _)), _) => format!("a state with the key {}, which is not a variable", quoted(key)),
                        (_, name) => format!(
                            "a state that lacks `{}`; it needs a value for each of `program.variables`",
                            name.unwrap_or(&Datum::None)
                        ),
                    });
                }
                let mut possible = pairs.iter().filter(|pair| pair.1 != Datum::Bottom);
                possible.try_for_each(|(name, inner_value)| {
                    inner.check(inner_value).map_err(|why| format!("a state in which `{name}` is {why}"))
                })
            }
            (Lattice::PerVariable(..), _) => wrong("a dict with a value for each variable"),
            (Lattice::Product(parts), Datum::Tuple(values)) if parts.len() == values.len() => self
                .parts(value)
                .iter()
                .try_for_each(|(part, component)| part.check(component).map_err(|why| format!("a tuple with {why}"))),
            (Lattice::Product(parts), _) => wrong(&format!("a tuple of {} values", parts.len())),
            (Lattice::Custom { bottom, .. }, Datum::None) if *bottom != Datum::None => wrong("a value of the lattice"),
            (Lattice::Flat | Lattice::Finite(_) | Lattice::Custom { .. }, _) => Ok(()),
        }
    }

    /// Calls `function`, which must give a value of this lattice.
    pub fn call(&self, runtime: &Runtime, function: &Function, arguments: &[&Datum]) -> Result<Datum, Mistake> {
        let value = runtime.call(function, arguments)?;
        let Err(why) = self.check(&value) else { return Ok(value) };
        let mistake = Mistake::at(&function.place, format!("`{}` returned {why}", function.name));
        Err(if why.contains("`None`, where") {
            mistake.note("A function that ends without `return` gives None.")
        } else {
            mistake
        })
    }

    pub fn join(&self, runtime: &Runtime, a: &Datum, b: &Datum) -> Result<Datum, Mistake> {
        if a == b { Ok(a.clone()) } else { self.join_in_full(runtime, a, b) }
    }

    /// As [`Lattice::join`], but it does not take for granted that a value joined with itself is that value.
    pub fn join_in_full(&self, runtime: &Runtime, a: &Datum, b: &Datum) -> Result<Datum, Mistake> {
        let merged = || a.elements().iter().merge_join_by(b.elements(), |a, b| a.cmp(b));
        Ok(match (self, a, b) {
            (_, Datum::Bottom, other) | (_, other, Datum::Bottom) => other.clone(),
            (_, Datum::Top, _) | (_, _, Datum::Top) => Datum::Top,
            (Lattice::Powerset, ..) => Datum::Set(merged().map(|element| element.into_left().clone()).collect()),
            (Lattice::DualPowerset(_), ..) => {
                Datum::Set(merged().filter_map(|element| Some(element.both()?.0.clone())).collect::<Arc<_>>())
            }
            (Lattice::Flat, ..) => {
                if a == b {
                    a.clone()
                } else {
                    Datum::Top
                }
            }
            (Lattice::Finite(order), ..) => {
                order.elements[order.minimal_upper_bounds(order.position(a), order.position(b))[0]].clone()
            }
            (Lattice::PerVariable(..) | Lattice::Product(_), ..) => {
                self.by_parts(a, b, |part, a, b| part.join(runtime, a, b))?
            }
            (Lattice::Custom { join, .. }, ..) => {
                self.call(runtime, join, &[a, b]).map_err(|mistake| given(mistake, "join", a, b))?
            }
        })
    }

    /// `new` is above `old`.
    pub fn widen(&self, runtime: &Runtime, old: &Datum, new: &Datum) -> Result<Datum, Mistake> {
        match self {
            _ if old == new || *old == Datum::Bottom || *new == Datum::Top => Ok(new.clone()),
            Lattice::PerVariable(..) | Lattice::Product(_) => {
                self.by_parts(old, new, |part, a, b| part.widen(runtime, a, b))
            }
            Lattice::Custom { widen: Some(widen), .. } => {
                self.call(runtime, widen, &[old, new]).map_err(|mistake| given(mistake, "widen", old, new))
            }
            _ => Ok(new.clone()),
        }
    }

    fn by_parts(
        &self,
        a: &Datum,
        b: &Datum,
        combine: impl Fn(&Lattice, &Datum, &Datum) -> Result<Datum, Mistake>,
    ) -> Result<Datum, Mistake> {
        let parts = self.parts(a).into_iter().zip(self.parts(b)).map(|((part, a), (_, b))| combine(part, a, b));
        parts.process_results(|parts| self.assemble(a, parts))
    }
}

fn given(mistake: Mistake, function: &str, a: &Datum, b: &Datum) -> Mistake {
    mistake.note(format!("This happened in `{function}`, given {} and {}.", quoted(a), quoted(b)))
}
