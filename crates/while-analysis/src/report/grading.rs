//! Checks a student's table, and tells a slip from its consequences.
//!
//! A wrong cell is a *cause* if it breaks its own equation with the student's other values put in. One that keeps its
//! equation only follows from others. If no equation is broken, the table is a fixpoint, but not the right one.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use dataflow::Direction;
use itertools::Itertools;
use while_syntax::{Label, Program};

use crate::report::fact::Fact;
use crate::report::presentation::{Chains, Presentation};
use crate::report::request::Request;
use crate::report::sheet::Sheet;
use crate::report::substitution::{LeftSide, Substitution};
use crate::report::system::{Side, Unknown, unknown_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Column {
    Kill,
    Gen,
    Entry,
    Exit,
    Chains,
    /// The edge of a test that has this outcome.
    Branch(bool),
    /// In one context of the procedure, by its place among them.
    InContext(usize, Side),
}

impl Column {
    pub fn name(self) -> &'static str {
        match self {
            Column::Kill => "kill",
            Column::Gen => "gen",
            Column::Entry | Column::InContext(_, Side::Entry) => "entry",
            Column::Exit | Column::InContext(_, Side::Exit) => "exit",
            Column::Chains => "chains",
            Column::Branch(true) => "true",
            Column::Branch(false) => "false",
        }
    }
}

/// The label is `None` in the row for the end of the program.
pub type Cell = (Option<Label>, Column);

/// The cells to check. One that was left empty is `None`.
pub type Answer = BTreeMap<Cell, Option<Fact>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Correct,
    /// Every equation holds, but the fixpoint says less than it could.
    NotLeast,
    Wrong,
    /// It lacks rows or columns that were asked for, whatever the rest is worth.
    Incomplete,
}

#[derive(Clone, Debug)]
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
pub struct Grade {
    pub verdict: Verdict,
    pub mistakes: Vec<Mistake>,
    pub missing_rows: Vec<Label>,
    pub missing_columns: Vec<Column>,
    /// The table differs from the analysis's own only by being a more precise fixpoint, which widening has missed.
    pub is_better: bool,
}

impl Sheet {
    /// The columns that an answer must have.
    pub fn required_columns(&self) -> &'static [Column] {
        if self.rows.iter().any(|row| row.chains.is_some()) {
            &[Column::Chains]
        } else {
            &[Column::Entry, Column::Exit]
        }
    }

    /// The right value of each cell that a student can fill in. A chain is a set of pairs such as `(x,2)`.
    pub fn cells(&self) -> BTreeMap<Cell, Fact> {
        let pairs = |chains: &Chains| {
            let shown = |label: &Option<Label>| label.map_or("?".to_owned(), |label| label.to_string());
            Fact::set(
                chains.iter().flat_map(|(x, labels)| labels.iter().map(move |end| format!("({x},{})", shown(end)))),
            )
        };
        let mut cells = BTreeMap::from_iter(self.end.clone().map(|end| ((None, Column::Entry), end)));
        for row in &self.rows {
            let facts = &row.facts;
            let sides = [(Column::Entry, facts.entry.clone()), (Column::Exit, facts.exit.clone())];
            let sets = [Column::Kill, Column::Gen].into_iter().zip(facts.kill_and_gen.clone().into_iter().flatten());
            let chains = row.chains.as_ref().map(|chains| (Column::Chains, pairs(chains)));
            let branches =
                [true, false].map(Column::Branch).into_iter().zip(row.branches.clone().into_iter().flatten());
            let contexts = facts.contexts.iter().enumerate().flat_map(|(context, (_, sides))| {
                [Side::Entry, Side::Exit].map(|side| Column::InContext(context, side)).into_iter().zip(sides.clone())
            });
            let all = sides.into_iter().chain(sets).chain(chains).chain(branches).chain(contexts);
            cells.extend(all.map(|(column, fact)| ((Some(row.label), column), fact)));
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
    [(&right, &given), (&given, &right)].map(|(all, other)| {
        let other: HashSet<_> = other.iter().collect();
        all.iter().filter(|element| !other.contains(element)).cloned().collect()
    })
}

fn are_same(given: &Fact, right: &Fact) -> bool {
    differences(given, right).iter().all(Vec::is_empty)
}

type Equations = BTreeMap<Cell, Substitution>;

pub(super) struct Grader<'a> {
    pub program: &'a Program,
    pub shown: &'a dyn Presentation,
    pub symbol: &'a str,
    pub request: Request,
    pub cells: BTreeMap<Cell, Fact>,
    pub required: &'a [Column],
}

impl Grader<'_> {
    pub fn grade(&self, answer: &Answer) -> Grade {
        let (missing_rows, missing_columns) = self.gaps(answer);
        let is_complete = missing_rows.is_empty() && missing_columns.is_empty();
        let mut mistakes = answer.iter().filter_map(|(cell, given)| self.mistake(*cell, given.as_ref())).collect_vec();
        let (mut verdict, mut is_better) = (Verdict::Correct, false);
        if !mistakes.is_empty() {
            let equations = self.equations(answer);
            self.find_causes(&mut mistakes, answer, &equations);
            verdict = Verdict::Wrong;
            if is_complete && is_fixpoint(&mistakes, answer, &equations) {
                is_better = is_below_solution(&mistakes, &equations);
                verdict = if is_better { Verdict::Correct } else { Verdict::NotLeast };
            }
        }
        if is_better {
            mistakes.clear();
        }
        let verdict = if is_complete { verdict } else { Verdict::Incomplete };
        Grade { verdict, mistakes, missing_rows, missing_columns, is_better }
    }

    /// The rows and the columns that an answer lacks. A column that need not be there must be whole if it is.
    fn gaps(&self, answer: &Answer) -> (Vec<Label>, Vec<Column>) {
        let present: HashSet<_> = answer.keys().filter(|cell| cell.0.is_some()).map(|cell| cell.1).collect();
        let is_asked =
            |column| present.contains(&column) && !matches!(column, Column::Branch(_) | Column::InContext(..));
        let lacking = self.cells.keys().filter(|cell| !answer.contains_key(cell));
        let lacking = lacking.filter_map(|&(label, column)| Some((label?, column)));
        let rows = lacking.clone().filter(|&(_, column)| is_asked(column) || present.is_empty());
        let columns = lacking.map(|cell| cell.1).filter(|column| self.required.contains(column) && !is_asked(*column));
        (rows.map(|cell| cell.0).dedup().collect(), columns.unique().collect())
    }

    fn find_causes(&self, mistakes: &mut [Mistake], answer: &Answer, equations: &Equations) {
        let wrong: HashMap<Cell, usize> = mistakes.iter().map(|mistake| mistake.cell).zip(0..).collect();
        // For each mistake, those that it leads to.
        let mut leads_to = vec![Vec::new(); mistakes.len()];
        for (index, mistake) in mistakes.iter_mut().enumerate() {
            let Some(equation) = equations.get(&mistake.cell) else { continue };
            let slips = self.slips_in_sets(mistake.cell, answer);
            let slips = slips.iter().filter_map(|slip| wrong.get(slip)).collect_vec();
            let sources = equation.sources.iter().filter_map(|&source| wrong.get(&cell_of(source))).collect_vec();
            let follows = holds(mistake.cell, answer, equations).unwrap_or(!sources.is_empty());
            mistake.is_cause = mistake.given.is_none() || !follows && slips.is_empty();
            if !mistake.is_cause {
                sources.into_iter().chain(slips).for_each(|&source| leads_to[source].push(index));
            } else if let LeftSide::Unknown(unknown) = equation.left_side {
                let line = format!("{} = {}", unknown_name(self.symbol, unknown, true), equation.right_side);
                mistake.equation = equation.value.clone().map(|value| (line, value));
                mistake.sources = equation.sources.iter().copied().map(cell_of).collect();
            }
        }
        for cause in mistakes.iter().positions(|mistake| mistake.is_cause).collect_vec() {
            let (mut reached, mut pending) = (BTreeSet::new(), leads_to[cause].clone());
            while let Some(next) = pending.pop() {
                if reached.insert(next) {
                    pending.extend(&leads_to[next]);
                }
            }
            mistakes[cause].consequences = reached.into_iter().map(|index| mistakes[index].cell).collect();
        }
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

    /// Those of the cells that the answer has.
    fn equations(&self, answer: &Answer) -> Equations {
        let given = answer.iter().filter_map(|(&(label, column), fact)| {
            let side = [Side::Entry, Side::Exit].into_iter().find(|&side| cell_of((0, side)).1 == column)?;
            Some(((label?, side), fact.clone()?))
        });
        let given = given.collect();
        let all = self.program.units().iter().flat_map(|unit| self.shown.substitute(unit.id(), &self.request, &given));
        let cell = |equation: &Substitution| match equation.left_side {
            LeftSide::Unknown(unknown) => cell_of(unknown),
            LeftSide::Branch(label, outcome) => (Some(label), Column::Branch(outcome)),
            LeftSide::End => (None, Column::Entry),
        };
        all.map(|equation| (cell(&equation), equation)).filter(|(cell, _)| answer.contains_key(cell)).collect()
    }

    /// The kill and gen cells of this row, if the student's own sets give this cell.
    fn slips_in_sets(&self, (label, column): Cell, answer: &Answer) -> Vec<Cell> {
        let is_forward = self.shown.direction() == Direction::Forward;
        let [near, far] = if is_forward { [Column::Entry, Column::Exit] } else { [Column::Exit, Column::Entry] };
        let row = [near, Column::Kill, Column::Gen, far]
            .map(|column| Some(answer.get(&(label, column))?.iter().flat_map(Fact::elements).collect_vec()));
        let [Some(before), Some(killed), Some(generated), Some(after)] = row else { return Vec::new() };
        let killed: HashSet<_> = killed.into_iter().collect();
        let computed = Fact::set(before.into_iter().filter(|fact| !killed.contains(fact)).chain(generated));
        if column == far && computed == Fact::set(after) {
            vec![(label, Column::Kill), (label, Column::Gen)]
        } else {
            Vec::new()
        }
    }
}

/// Whether a cell keeps its equation. An element that the analysis does not have may be copied on from cell to cell.
fn holds(cell: Cell, answer: &Answer, equations: &Equations) -> Option<bool> {
    let equation = &equations[&cell];
    let [missing, extra] = differences(answer[&cell].as_ref()?, equation.value.as_ref()?);
    let foreign = equation.sources.iter().copied().map(cell_of).filter_map(|source| {
        let [_, foreign] = differences(answer[&source].as_ref()?, equations[&source].understood.as_ref()?);
        Some(foreign)
    });
    let foreign: HashSet<_> = foreign.flatten().collect();
    Some(missing.is_empty() && extra.iter().all(|element| foreign.contains(element)))
}

/// Whether each unknown and each wrong cell is just what its equation gives, with nothing foreign copied on.
fn is_fixpoint(mistakes: &[Mistake], answer: &Answer, equations: &Equations) -> bool {
    let is_exact = |cell: &Cell| {
        let value = equations.get(cell).and_then(|equation| equation.value.as_ref());
        answer[cell].as_ref().zip(value).is_some_and(|(given, value)| are_same(given, value))
    };
    let mut unknowns = equations.iter().filter(|(_, equation)| matches!(equation.left_side, LeftSide::Unknown(_)));
    mistakes.iter().all(|mistake| !mistake.is_cause && is_exact(&mistake.cell))
        && unknowns.all(|(cell, _)| is_exact(cell))
}

/// The equations of a procedure join its contexts, so their own solution may say less than the table does.
fn is_below_solution(mistakes: &[Mistake], equations: &Equations) -> bool {
    mistakes.iter().all(|mistake| {
        let equation = &equations[&mistake.cell];
        !matches!(equation.left_side, LeftSide::Unknown(_))
            || equation.upper_bound.as_ref().is_some_and(|bound| are_same(bound, &mistake.right))
    })
}
