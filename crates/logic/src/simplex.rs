//! Decides linear inequalities over the rationals, with exact arithmetic.
//!
//! Each inequality gets a slack variable that may not be negative. A row gives one variable in terms of those of the
//! columns, which are all 0 in the current solution. Bland's rule, to take the first variable that will do, ends it.

use std::rc::Rc;

use num_integer::Integer;

use crate::effort::{Effort, Reasons, Stop};

#[derive(Clone, Default)]
pub(super) struct Simplex {
    variables: Vec<Variable>,
    /// Each with its variable.
    rows: Vec<(usize, Rc<Row>)>,
    columns: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Variable {
    place: Place,
    /// Only a slack variable has these.
    reasons: Option<Reasons>,
}

#[derive(Clone, Copy)]
enum Place {
    Row(usize),
    Column(usize),
}

/// A positive denominator, a constant, and a coefficient for each column. Missing ones are 0.
#[derive(Clone)]
struct Row(Vec<i64>);

const DENOMINATOR: usize = 0;
const CONSTANT: usize = 1;
const COLUMNS: usize = 2;
/// Below this, a sum of two products fits an `i128`.
const LARGEST_ENTRY: u64 = 1 << 62;

impl Row {
    fn get(&self, entry: usize) -> i64 {
        self.0.get(entry).copied().unwrap_or(0)
    }

    /// Adds `factor` times the value of `other` to the numerator, and leaves out the entry `without`.
    fn plus(&self, factor: i64, other: &Row, without: Option<usize>) -> Result<Row, Stop> {
        let (scale, factor) = (i128::from(other.get(DENOMINATOR)), i128::from(factor));
        let entry = |at| {
            let scaled = if Some(at) == without { 0 } else { scale * i128::from(self.get(at)) };
            if at == DENOMINATOR { scaled } else { scaled + factor * i128::from(other.get(at)) }
        };
        let entries = 0..self.0.len().max(other.0.len());
        let mut divisor = entry(DENOMINATOR);
        for at in entries.clone() {
            if divisor == 1 {
                break;
            }
            divisor = divisor.gcd(&entry(at));
        }
        let narrow = |at| {
            let reduced = if divisor == 1 { entry(at) } else { entry(at) / divisor };
            i64::try_from(reduced).ok().filter(|entry| entry.unsigned_abs() < LARGEST_ENTRY).ok_or(Stop::GaveUp)
        };
        entries.map(narrow).collect::<Result<_, _>>().map(Row)
    }
}

impl Simplex {
    /// A new variable of any sign.
    pub fn variable(&mut self) -> usize {
        self.variables.push(Variable { place: Place::Column(self.columns.len()), reasons: None });
        self.columns.push(self.variables.len() - 1);
        self.variables.len() - 1
    }

    /// Adds that the sum of the terms and the constant is not negative. It is left out if its numbers are too large.
    pub fn require(&mut self, terms: &[(usize, i64)], constant: i64, reasons: Reasons) {
        let sum = || {
            let mut row = Row(vec![1, constant]);
            for &(variable, coefficient) in terms {
                let factor = coefficient
                    .checked_mul(row.get(DENOMINATOR))
                    .filter(|entry| entry.unsigned_abs() < LARGEST_ENTRY)?;
                row = match self.variables[variable].place {
                    Place::Row(at) => row.plus(factor, &self.rows[at].1, None).ok()?,
                    Place::Column(at) => {
                        let mut unit = vec![0; COLUMNS + at + 1];
                        (unit[DENOMINATOR], unit[COLUMNS + at]) = (1, 1);
                        row.plus(factor, &Row(unit), None).ok()?
                    }
                };
            }
            Some(row)
        };
        if let Some(row) = (constant.unsigned_abs() < LARGEST_ENTRY).then(sum).flatten() {
            self.variables.push(Variable { place: Place::Row(self.rows.len()), reasons: Some(reasons) });
            self.rows.push((self.variables.len() - 1, Rc::new(row)));
        }
    }

    /// Finds a solution, or the inequalities that contradict each other.
    pub fn solve(&mut self, effort: &Effort) -> Result<(), Stop> {
        loop {
            let reasons = |variable: usize| self.variables[variable].reasons;
            let negative = self
                .rows
                .iter()
                .enumerate()
                .filter(|(_, (basic, row))| row.0[CONSTANT] < 0 && reasons(*basic).is_some());
            let Some((at, (basic, row))) = negative.min_by_key(|(_, (basic, _))| *basic) else { return Ok(()) };
            let used = || self.columns.iter().zip(&row.0[COLUMNS..]).enumerate().filter(|(_, (_, entry))| **entry != 0);
            let helpful = used().filter(|(_, (variable, entry))| **entry > 0 || reasons(**variable).is_none());
            match helpful.min_by_key(|(_, (variable, _))| (reasons(**variable).is_some(), **variable)) {
                Some((column, _)) => self.pivot(at, column, effort)?,
                None => {
                    let blamed = used().map(|(_, (variable, _))| *variable).chain([*basic]);
                    return Err(Stop::Contradiction(blamed.filter_map(reasons).fold(0, |all, reason| all | reason)));
                }
            }
        }
    }

    /// Swaps the variable of a row with that of a column.
    fn pivot(&mut self, at: usize, column: usize, effort: &Effort) -> Result<(), Stop> {
        let (entry, old) = (COLUMNS + column, &self.rows[at].1);
        let sign = old.0[entry].signum();
        let mut solved = Row(old.0.iter().map(|value| -sign * value).collect());
        (solved.0[DENOMINATOR], solved.0[entry]) = (sign * old.0[entry], sign * old.0[DENOMINATOR]);
        let mut changed = 0;
        for (_, (_, row)) in
            self.rows.iter_mut().enumerate().filter(|(other, (_, row))| *other != at && row.get(entry) != 0)
        {
            *row = Rc::new(row.plus(row.get(entry), &solved, Some(entry))?);
            changed += 1;
        }
        let (leaving, entering) = (self.rows[at].0, self.columns[column]);
        (self.rows[at], self.columns[column]) = ((entering, Rc::new(solved)), leaving);
        (self.variables[entering].place, self.variables[leaving].place) = (Place::Row(at), Place::Column(column));
        effort.charge(self.rows.len() / 8 + (1 + changed) * (2 + self.columns.len() / 8))
    }

    /// Its value in the current solution. It only guides the search, so it need not be exact.
    pub fn value(&self, variable: usize) -> f64 {
        match self.variables[variable].place {
            Place::Row(at) => self.rows[at].1.get(CONSTANT) as f64 / self.rows[at].1.get(DENOMINATOR) as f64,
            Place::Column(_) => 0.0,
        }
    }
}
