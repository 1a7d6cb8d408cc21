//! Checks a student's table, and tells a slip from its consequences.
//!
//! A wrong cell is a *cause* if it breaks its own equation with the student's other values put in. One that keeps its
//! equation only follows from others. If no equation is broken, the table is a fixpoint, but not the right one.

use std::collections::{BTreeMap, HashMap};

use dataflow::Direction;
use itertools::Itertools;
use while_syntax::{Label, Program};

use crate::report::fact::Fact;
use crate::report::presentation::{Chains, Presentation};
use crate::report::request::Request;
use crate::report::sheet::Sheet;
use crate::report::substitution::Substitution;
use crate::report::system::{Side, Unknown, unknown_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Column {
    Kill,
    Gen,
    Entry,
    Exit,
    Chains,
}

impl Column {
    pub fn name(self) -> &'static str {
        ["kill", "gen", "entry", "exit", "chains"][self as usize]
    }
}

/// The label is `None` in the row for the end of the program.
pub type Cell = (Option<Label>, Column);

/// The cells to check. One that was left empty is `None`.
pub type Answer = BTreeMap<Cell, Option<Fact>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    Correct,
    /// Every equation holds, but the fixpoint says less than it could.
    NotLeast,
    Wrong,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mistake {
    pub cell: Cell,
    pub given: Option<Fact>,
    pub right: Fact,
    pub missing: Vec<String>,
    pub extra: Vec<String>,
    pub is_cause: bool,
    /// For a cause, its equation with the student's values, and the value of that.
    pub equation: Option<(String, Fact)>,
    /// For a cause, the student's cells that are put into that equation.
    pub sources: Vec<Cell>,
    /// For a cause, the wrong cells that follow from it.
    pub consequences: Vec<Cell>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grade {
    pub verdict: Verdict,
    pub mistakes: Vec<Mistake>,
    /// The table differs from the analysis's own only by being a more precise fixpoint, which widening has missed.
    pub is_better: bool,
}

impl Sheet {
    /// The right value of each cell that a student can fill in. A chain is a set of pairs such as `(x,2)`.
    pub fn cells(&self) -> BTreeMap<Cell, Fact> {
        let pairs = |chains: &Chains| {
            let shown = |label: &Option<Label>| label.map_or("?".to_owned(), |label| label.to_string());
            Fact::set(
                chains.iter().flat_map(|(x, labels)| labels.iter().map(move |own| format!("({x},{})", shown(own)))),
            )
        };
        let mut cells = BTreeMap::from_iter(self.end.clone().map(|end| ((None, Column::Entry), end)));
        for row in &self.rows {
            let facts = &row.point.facts;
            let sides = [(Column::Entry, facts.entry.clone()), (Column::Exit, facts.exit.clone())];
            let sets = [Column::Kill, Column::Gen].into_iter().zip(facts.kill_and_gen.clone().into_iter().flatten());
            let own = sides.into_iter().chain(sets).chain(row.chains.as_ref().map(|own| (Column::Chains, pairs(own))));
            cells.extend(own.map(|(column, fact)| ((Some(row.point.label), column), fact)));
        }
        cells
    }
}

fn cell_of((label, side): Unknown) -> Cell {
    (Some(label), if side == Side::Entry { Column::Entry } else { Column::Exit })
}

/// The elements that `given` lacks, and those that it has too many.
fn differences(given: &Fact, right: &Fact) -> [Vec<String>; 2] {
    let (given, right) = (given.elements(), right.elements());
    [(&right, &given), (&given, &right)]
        .map(|(all, other)| all.iter().filter(|own| !other.contains(own)).cloned().collect())
}

pub(super) struct Grader<'a> {
    pub program: &'a Program,
    pub shown: &'a dyn Presentation,
    pub symbol: &'a str,
    pub request: Request,
    pub cells: BTreeMap<Cell, Fact>,
}

impl Grader<'_> {
    pub fn grade(&self, answer: &Answer) -> Grade {
        let mut mistakes = answer.iter().filter_map(|(cell, given)| self.mistake(*cell, given.as_ref())).collect_vec();
        if mistakes.is_empty() {
            return Grade { verdict: Verdict::Correct, mistakes, is_better: false };
        }
        let equations = self.equations(answer);
        let wrong: HashMap<Cell, usize> = mistakes.iter().map(|own| own.cell).zip(0..).collect();
        let mut is_fixpoint = mistakes.iter().all(|own| equations.contains_key(&own.cell) || own.cell.0.is_none());
        // For each mistake, those that it leads to.
        let mut leads_to = vec![Vec::new(); mistakes.len()];
        for (cell, equation) in &equations {
            let holds = holds(equation, answer, &equations);
            is_fixpoint &= holds == Some(true);
            let Some(&own) = wrong.get(cell) else { continue };
            let slips = self.slips_in_sets(*cell, answer).into_iter().filter_map(|slip| wrong.get(&slip)).collect_vec();
            let sources = equation.sources.iter().filter_map(|&source| wrong.get(&cell_of(source))).collect_vec();
            mistakes[own].is_cause = !holds.unwrap_or(!sources.is_empty()) && slips.is_empty();
            if mistakes[own].is_cause {
                let line = format!("{} = {}", unknown_name(self.symbol, equation.unknown, true), equation.right_side);
                mistakes[own].equation = equation.value.clone().map(|value| (line, value));
                mistakes[own].sources = equation.sources.iter().copied().map(cell_of).collect();
            } else {
                sources.into_iter().chain(slips).for_each(|&source| leads_to[source].push(own));
            }
        }
        if let Some(&end) = wrong.get(&(None, Column::Entry)) {
            mistakes[end].is_cause = mistakes.len() == 1;
            is_fixpoint &= mistakes.len() > 1;
        }
        if is_fixpoint && equations.values().all(|equation| equation.is_below_solution) {
            return Grade { verdict: Verdict::Correct, mistakes: Vec::new(), is_better: true };
        }
        for cause in 0..mistakes.len() {
            let (mut reached, mut pending) = (Vec::new(), leads_to[cause].clone());
            while let Some(next) = pending.pop().filter(|_| mistakes[cause].is_cause) {
                if !reached.contains(&next) {
                    reached.push(next);
                    pending.extend(&leads_to[next]);
                }
            }
            mistakes[cause].consequences =
                reached.into_iter().sorted_unstable().map(|own| mistakes[own].cell).collect();
        }
        Grade { verdict: if is_fixpoint { Verdict::NotLeast } else { Verdict::Wrong }, mistakes, is_better: false }
    }

    /// It counts as a cause until its equation shows otherwise. An empty cell may stand for the empty set.
    fn mistake(&self, cell: Cell, given: Option<&Fact>) -> Option<Mistake> {
        let right = self.cells.get(&cell)?.clone();
        let [missing, extra] = differences(given.unwrap_or(&Fact::Set(Vec::new())), &right);
        let is_right = missing.is_empty() && extra.is_empty() && (given.is_some() || right.is_empty_set());
        let (given, consequences) = (given.cloned(), Vec::new());
        (!is_right).then_some(Mistake {
            cell,
            given,
            right,
            missing,
            extra,
            is_cause: true,
            equation: None,
            sources: Vec::new(),
            consequences,
        })
    }

    fn equations(&self, answer: &Answer) -> BTreeMap<Cell, Substitution> {
        let given = answer.iter().filter_map(|(&(label, column), fact)| {
            let side = [Side::Entry, Side::Exit].into_iter().find(|&side| cell_of((0, side)).1 == column)?;
            Some(((label?, side), fact.clone()?))
        });
        let given = given.collect();
        let all = self.program.units().iter().flat_map(|unit| self.shown.substitute(unit.id(), &self.request, &given));
        all.map(|equation| (cell_of(equation.unknown), equation)).collect()
    }

    /// The kill and gen cells of this row, if the student's own sets give this cell.
    fn slips_in_sets(&self, (label, column): Cell, answer: &Answer) -> Vec<Cell> {
        let is_forward = self.shown.direction() == Direction::Forward;
        let [near, far] = if is_forward { [Column::Entry, Column::Exit] } else { [Column::Exit, Column::Entry] };
        let own = [near, Column::Kill, Column::Gen, far]
            .map(|column| Some(answer.get(&(label, column))?.iter().flat_map(Fact::elements).collect_vec()));
        let [Some(before), Some(killed), Some(generated), Some(after)] = own else { return Vec::new() };
        let computed = Fact::set(before.into_iter().filter(|fact| !killed.contains(fact)).chain(generated));
        if column == far && computed == Fact::set(after) {
            vec![(label, Column::Kill), (label, Column::Gen)]
        } else {
            Vec::new()
        }
    }
}

/// Whether a cell keeps its equation. An element that the analysis does not have may be copied on from cell to cell.
fn holds(equation: &Substitution, answer: &Answer, all: &BTreeMap<Cell, Substitution>) -> Option<bool> {
    let [missing, extra] = differences(answer[&cell_of(equation.unknown)].as_ref()?, equation.value.as_ref()?);
    let is_foreign_in = |source: Cell, element: &String| {
        let has = |fact: Option<&Fact>| fact.is_some_and(|fact| fact.elements().contains(element));
        has(answer[&source].as_ref()) && !has(all[&source].understood.as_ref())
    };
    let is_copied = |element| equation.sources.iter().any(|&source| is_foreign_in(cell_of(source), element));
    Some(missing.is_empty() && extra.iter().all(is_copied))
}
