//! Writes formulas in the house spelling of WHILE.

use std::cmp::Reverse;

use itertools::Itertools;
use logic::term::{Atom, Formula, Kind, Monomial, Name, Polynomial, Relation};
use while_analysis::flow::procedure::Procedure;
use while_syntax::{Int, Mode};

use crate::induction::routine::{Aspect, Origin, Routine};

/// Its methods give `None` for what has no name, or no short way of being written.
pub(super) struct Notation<'a>(Box<dyn Fn(Name) -> Option<String> + 'a>);

impl<'a> Notation<'a> {
    /// With the names of the routine's procedure. Unless it `marks_old`, a parameter stands for its first value.
    pub fn of(procedure: &'a Procedure, routine: &'a Routine, origin: &'a Origin, marks_old: bool) -> Notation<'a> {
        Notation(Box::new(move |name| {
            let variable = match name {
                Name::Now(variable) | Name::Old(variable) => variable,
                Name::Bound => {
                    let is_free =
                        |name: &String| procedure.variables.iter().all(|variable| variable.shown_name() != name);
                    return ["k", "j", "p"]
                        .map(String::from)
                        .into_iter()
                        .chain((0..).map(|n| format!("k{n}")))
                        .find(is_free);
                }
                Name::Symbol(_) | Name::Auxiliary(_) => return None,
            };
            let (slot, aspect) = (origin.slots[variable], routine.variables[variable]);
            let declared = procedure.variables.get(slot).filter(|_| aspect != Aspect::Assigned)?;
            if declared.is_hidden() && procedure.parameters(Mode::Res).any(|result| result.index() == slot) {
                return matches!(name, Name::Now(_)).then(|| "result".to_owned());
            }
            procedure.visible_variables().find(|visible| visible.index() == slot)?;
            Some(if matches!(name, Name::Old(_)) && (marks_old || declared.is_global) {
                format!("old({declared})")
            } else {
                declared.to_string()
            })
        }))
    }

    fn name(&self, name: Name) -> Option<String> {
        self.0(name)
    }

    fn operand(&self, term: &Polynomial) -> Option<String> {
        let is_simple = term.as_atom().is_some_and(|atom| atom.name().is_some())
            || term.constant().is_some_and(|constant| constant.sign().is_ge());
        self.term(term).map(|text| if is_simple { text } else { format!("({text})") })
    }

    fn atom(&self, atom: &Atom) -> Option<String> {
        Some(match atom.kind() {
            Kind::Variable(name) => self.name(*name)?,
            Kind::Cell(array, index) => format!("{}[{}]", self.name(*array)?, self.term(index)?),
            Kind::Quotient(a, b) => format!("({} / {})", self.operand(a)?, self.operand(b)?),
            Kind::Product(..) | Kind::Choice(..) => return None,
        })
    }

    /// The summands with a plus and those with a minus. A quotient is written as a remainder where that is shorter.
    fn summands(&self, term: &Polynomial) -> Option<[Vec<String>; 2]> {
        let mut sides = [Vec::new(), Vec::new()];
        let mut add = |coefficient: &Int, factors: Vec<String>| {
            let number = (coefficient.abs() != Int::ONE || factors.is_empty()).then(|| coefficient.abs().to_string());
            sides[usize::from(coefficient.sign().is_lt())].push(number.into_iter().chain(factors).join(" * "));
        };
        let as_remainder = |(monomial, coefficient): &(Monomial, Int)| {
            let Kind::Quotient(a, b) = monomial.atoms().iter().exactly_one().ok()?.kind() else { return None };
            let times = -&coefficient.checked_div(&b.constant()?).filter(|factor| factor.abs() == Int::ONE)?;
            let rest = Some(term - &a.remainder(b).scaled(&times)).filter(|rest| rest.size() < term.size())?;
            Some((times, format!("{} % {}", self.operand(a)?, self.operand(b)?), rest))
        };
        let rest = term.terms().iter().find_map(as_remainder).map_or(term.clone(), |(times, text, rest)| {
            add(&times, vec![text]);
            rest
        });
        for (monomial, coefficient) in
            rest.terms().iter().rev().sorted_by_key(|(monomial, _)| Reverse(monomial.degree()))
        {
            add(coefficient, monomial.atoms().iter().rev().map(|atom| self.atom(atom)).collect::<Option<_>>()?);
        }
        Some(sides)
    }

    pub fn term(&self, term: &Polynomial) -> Option<String> {
        let [plus, minus] = self.summands(term)?;
        let first = if plus.is_empty() { "0".to_owned() } else { plus.join(" + ") };
        Some([first].into_iter().chain(minus).join(" - "))
    }

    fn literal(&self, relation: Relation, side: &Polynomial) -> Option<String> {
        let is_strict = relation == Relation::NonNegative && side.split_constant().1 == Int::from(-1);
        let sides = self.summands(&side.shifted(is_strict.into()))?;
        let [plus, minus] = sides.map(|side| if side.is_empty() { "0".to_owned() } else { side.join(" + ") });
        // A number goes on the right, and else the longer side.
        let weight = |side: &&String| (side.parse::<Int>().is_ok(), side.len());
        let (short, long) = [&plus, &minus].into_iter().sorted_by_cached_key(weight).collect_tuple()?;
        Some(match relation {
            Relation::NonNegative => format!("{minus} {} {plus}", if is_strict { "<" } else { "<=" }),
            Relation::Zero => format!("{short} = {long}"),
            Relation::NonZero => format!("{short} != {long}"),
        })
    }

    pub fn condition(&self, formula: &Formula) -> Option<String> {
        let (parts, word) = match formula {
            _ if formula.truth().is_some() => return formula.truth().map(|truth| truth.to_string()),
            Formula::Literal(relation, side) => return self.literal(*relation, side),
            Formula::And(parts) => (parts, " and "),
            Formula::Or(parts) => (parts, " or "),
        };
        let bracketed = |part: &Formula| {
            self.condition(part).map(|text| if let Formula::Or(_) = part { format!("({text})") } else { text })
        };
        Some(parts.iter().map(bracketed).collect::<Option<Vec<_>>>()?.join(word))
    }

    /// The last case of a disjunction is written as a conclusion from the others.
    pub fn formula(&self, formula: &Formula) -> Option<String> {
        let text = match formula {
            Formula::Or(parts) => {
                let (conclusion, others) = parts.split_last()?;
                let premise = Formula::all(others.iter().map(|other| !other));
                format!("{} implies {}", self.condition(&premise)?, self.condition(conclusion)?)
            }
            _ => self.condition(formula)?,
        };
        Some(if formula.is_universal() { format!("forall {}: {text}", self.name(Name::Bound)?) } else { text })
    }
}
