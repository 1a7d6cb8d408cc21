//! Reads a filled-in table.

use std::collections::{BTreeMap, HashMap, HashSet};

use while_analysis::report::{Answer, Cell, Chains, Column, Fact, Sheet};
use while_syntax::{Label, Program, limits};

use super::cells::Reader;
use super::code_pages::{Losses, Symbols};
use super::notation::{cell_name, key, squeezed};
use super::table::{FilledTable, Layout};

/// A table to fill in, with the right value of each cell.
pub struct Exercise<'a> {
    right: BTreeMap<Cell, Fact>,
    chains: HashMap<Label, &'a Chains>,
    layout: Layout,
    reader: Reader,
    symbols: Symbols,
}

pub struct Reading {
    pub answer: Answer,
    /// What the file has that is not graded, or is not read as it stands.
    pub remarks: Vec<String>,
}

impl<'a> Exercise<'a> {
    pub fn new(program: &Program, sheet: &'a Sheet) -> Self {
        let right = sheet.cells();
        let chains: HashMap<_, _> =
            sheet.rows.iter().filter_map(|row| Some((row.label, row.chains.as_ref()?))).collect();
        let reader = Reader::new(&right, chains.values().copied());
        Exercise { layout: Layout::new(program, sheet), symbols: Symbols::of(program, &right), reader, chains, right }
    }

    /// `is_code_page` says that the text was not saved in Unicode. The error says why it cannot be graded.
    pub fn read(&self, text: &str, is_code_page: bool) -> Result<Reading, String> {
        if text.len() > limits::FILE_BYTES {
            return Err(format!("it is larger than {} MiB", limits::FILE_BYTES >> 20));
        }
        let table = FilledTable::read(text, &self.layout, &self.right)?;
        let filled: HashSet<_> =
            table.texts.iter().filter(|(_, text)| !text.is_empty()).map(|(cell, _)| cell.1).collect();
        if filled.is_empty() {
            return Err("nothing is filled in".to_owned());
        }
        // A column that need not be there may also be left blank. Any other blank cell is part of the answer.
        let is_asked = |column: Column| {
            let is_part_of_a_side = matches!(column, Column::Branch(_) | Column::InContext(..));
            is_part_of_a_side || self.layout.required.contains(&column) || filled.contains(&column)
        };
        let (mut answer, mut losses) = (Answer::new(), Losses::new(&self.symbols, table.texts.values(), is_code_page));
        for (&cell, text) in table.texts.iter().filter(|(cell, _)| is_asked(cell.1)) {
            let fact = (!text.is_empty()).then(|| self.fact(cell, text, &mut losses)).transpose();
            answer.insert(cell, fact.map_err(|problem| format!("{}: {problem}", cell_name(cell)))?);
        }
        Ok(Reading { answer, remarks: table.remarks().into_iter().chain(losses.remark()).collect() })
    }

    fn fact(&self, cell: Cell, text: &str, losses: &mut Losses) -> Result<Fact, String> {
        let right = &self.right[&cell];
        // An analysis in Starlark can print anything, and its own words need no parsing.
        if squeezed(text) == key(&right.to_string()) {
            return Ok(right.clone());
        }
        let chains = cell.0.filter(|_| cell.1 == Column::Chains).map(|label| self.chains[&label]);
        let text = losses.restored(cell, text, right, chains)?;
        match chains {
            Some(chains) => self.reader.chains(&text, chains),
            None => self.reader.fact(&text, right),
        }
    }
}
