//! Reads a filled-in table, in Markdown or as a spreadsheet saves it.

use std::collections::BTreeMap;

use itertools::Itertools;
use while_analysis::report::{Answer, Cell, Column, Fact};

use super::cells::{Reader, is_open, plain};
use super::{cell_name, label};

type Rows = Vec<Vec<String>>;

/// The positions of the label, of the context if there is one, and of each column of facts.
struct Header {
    label: usize,
    context: Option<usize>,
    columns: Vec<(usize, Column)>,
}

impl Header {
    fn of(row: &[String]) -> Option<Header> {
        let names = row.iter().map(|name| plain(name).trim_matches('*').to_lowercase()).collect_vec();
        let find = |wanted: &[&str]| wanted.iter().find_map(|wanted| names.iter().position(|name| name == wanted));
        let column = |name: &String| {
            let has = |words: &[&str]| name.split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word));
            let fits = [
                (Column::Entry, name.contains("entry") || has(&["in"])),
                (Column::Exit, name.contains("exit") || has(&["out"])),
                (Column::Kill, name.starts_with("kill") || has(&["def"])),
                (Column::Gen, name.starts_with("gen") || has(&["use"])),
                (Column::Chains, name.contains("chain") || has(&["ud", "du"])),
            ];
            fits.into_iter().find(|own| own.1).map(|own| own.0)
        };
        let columns = names.iter().enumerate().filter_map(|(at, name)| Some((at, column(name)?))).collect_vec();
        let label = find(&["label", "l", "ℓ", "node", "n", "#", "block"]).filter(|_| !columns.is_empty())?;
        Some(Header { label, context: find(&["context"]), columns })
    }
}

fn markdown_rows(text: &str) -> Rows {
    let cells =
        |line: &str| line.trim().trim_start_matches('|').replace("\\|", "¦").split('|').map(str::to_owned).collect();
    text.split(['\n', '\r']).filter(|line| line.contains('|')).map(cells).collect()
}

fn delimited_rows(text: &str, delimiter: u8) -> Rows {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Someone who types CSV by hand leaves the quotes out, so a set may have been cut at its commas.
    let rejoin = |cell: String, next: String| {
        let is_cut = is_open(&cell) || (cell.trim_start().starts_with('"') && !cell.trim_end().ends_with('"'));
        if is_cut { Ok(format!("{cell},{next}")) } else { Err((cell, next)) }
    };
    let unquoted = |cell: String| cell.trim().trim_matches('"').to_owned();
    let rows = reader.into_records().map_while(Result::ok);
    rows.map(|row| row.iter().map(str::to_owned).coalesce(rejoin).map(unquoted).collect()).collect()
}

/// `right` has the right value of each cell. The error says why the text cannot be graded.
pub fn read_answer(text: &str, right: &BTreeMap<Cell, Fact>) -> Result<Answer, String> {
    let readings =
        [b',', b';', b'\t'].into_iter().map(|delimiter| delimited_rows(text, delimiter)).chain([markdown_rows(text)]);
    let with_header = |rows: Rows| {
        rows.iter().enumerate().find_map(|(at, row)| Some((at, Header::of(row)?))).map(|found| (found, rows))
    };
    let ((first, header), rows) = readings
        .filter_map(with_header)
        .max_by_key(|((_, header), _)| header.columns.len())
        .ok_or("it has no table with a column `label` and one such as `entry` or `exit`; `facts --blank --format csv` prints one")?;
    if let Some((_, twice)) = header.columns.iter().duplicates_by(|own| own.1).next() {
        return Err(format!("two columns are named `{}`", twice.name()));
    }

    let (mut texts, mut unlabelled) = (BTreeMap::new(), None);
    let width = rows[first].iter().rposition(|name| !name.trim().is_empty()).unwrap_or(0) + 1;
    for row in rows[first + 1..].iter().filter(|row| Header::of(row).is_none()) {
        let cell = |at: usize| row.get(at).map(|cell| plain(cell)).unwrap_or_default();
        let name = cell(header.label);
        let is_part = header.context.is_some_and(|at| !["", "all"].contains(&cell(at).as_str()));
        let own = match label(&name) {
            _ if is_part => continue,
            Some(own) if right.contains_key(&(Some(own), Column::Entry)) => Some(own),
            Some(own) => return Err(format!("the program has no row for label {own}")),
            None if name == "end" => None,
            None => {
                let has_answer = header.columns.iter().any(|&(at, _)| !cell(at).trim_matches(['-', ':']).is_empty());
                unlabelled = unlabelled.or(has_answer.then_some(name));
                continue;
            }
        };
        if row.iter().skip(width).any(|cell| !cell.trim().is_empty()) {
            return Err(format!(
                "the row for label {name} has more cells than the header; put each set in braces or quotes"
            ));
        }
        for &(at, column) in header.columns.iter().filter(|(_, column)| right.contains_key(&(own, *column))) {
            if texts.insert((own, column), cell(at)).is_some() {
                return Err(format!("there are two rows for label {name}"));
            }
        }
    }
    let lacking = right.keys().filter_map(|cell| cell.0).find(|&own| texts.keys().all(|cell| cell.0 != Some(own)));
    if let (Some(name), Some(label)) = (unlabelled, lacking) {
        return Err(format!("there is no row for label {label}, and one row has `{name}` where its label should be"));
    }
    if texts.values().all(String::is_empty) {
        return Err("nothing is filled in".to_owned());
    }

    // An exercise may not ask for kill and gen, or for the end. Any other empty cell is part of the answer.
    let is_filled = |column| texts.iter().any(|(cell, text)| cell.1 == column && !text.is_empty());
    let is_asked = |&(own, column): &Cell| match column {
        _ if own.is_none() => texts.get(&(own, column)).is_some_and(|text| !text.is_empty()),
        Column::Kill | Column::Gen => is_filled(column),
        _ => header.columns.iter().any(|named| named.1 == column),
    };
    let reader = Reader { right: right.values().collect(), has_own_symbols: Default::default() };
    let known =
        right.values().filter(|fact| matches!(fact, Fact::Set(_))).flat_map(Fact::elements).unique().collect_vec();
    let read = |cell: Cell| {
        let fact = match texts.get(&cell).map(String::as_str) {
            // Some spreadsheets save `∅` as `?`.
            None | Some("" | "?") => return Ok((cell, None)),
            Some(text) if is_open(text) => return Err(format!("{}: a bracket is not closed", cell_name(cell))),
            Some(text) if cell.1 == Column::Chains => reader.chains(text),
            Some(text) => reader.fact(text, &known).map_err(|problem| format!("{}: {problem}", cell_name(cell)))?,
        };
        Ok((cell, Some(fact)))
    };
    right.keys().copied().filter(is_asked).map(read).collect()
}
