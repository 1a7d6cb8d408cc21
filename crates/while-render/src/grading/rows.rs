//! Cuts a text into rows and cells, as Markdown or as a spreadsheet saves it.

use itertools::Itertools;

use super::notation::{open_brackets, plain};

/// Its cells are [`plain`], and not all empty.
pub(super) type Row = Vec<String>;

/// A file does not say what separates its cells, so this gives each way to read it.
pub(super) fn readings(text: &str) -> impl Iterator<Item = Vec<Row>> {
    let delimited = [b',', b';', b'\t'].into_iter().map(|delimiter| delimited(text, delimiter));
    delimited.chain(std::iter::once_with(|| markdown(text))).map(|rows| {
        let rows = rows.into_iter().map(|row| row.iter().map(|cell| plain(cell)).collect_vec());
        // Markdown draws a rule under the header.
        rows.filter(|row| row.iter().any(|cell| !cell.trim_matches(['-', ':']).is_empty())).collect()
    })
}

fn markdown(text: &str) -> Vec<Row> {
    let cells = |line: &str| {
        let mut is_escaped = false;
        let is_bar = |c| !std::mem::replace(&mut is_escaped, c == '\\') && c == '|';
        let line = line.trim();
        line.strip_prefix('|').unwrap_or(line).split(is_bar).map(|cell| cell.replace("\\|", "|")).collect()
    };
    text.split(['\n', '\r']).map(cells).collect()
}

fn delimited(text: &str, delimiter: u8) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let rows = reader.into_records().map(|row| row.expect("the text is in memory, and is cut only at ASCII"));
    rows.map(|row| rejoined(&row.iter().collect_vec())).collect()
}

/// Someone who types CSV leaves the quotes out, or puts a space before them, so a set may have been cut at its commas.
fn rejoined(pieces: &[&str]) -> Row {
    let opens = |piece: &str| {
        let quotes = i64::from(piece.starts_with('"')) - i64::from(piece.ends_with('"'));
        open_brackets(piece) + if piece.matches('"').count() % 2 == 1 { quotes } else { 0 }
    };
    let mut depths = vec![0];
    for piece in pieces {
        depths.push(depths[depths.len() - 1] + opens(piece.trim()));
    }
    // A bracket that nothing closes, such as one in a string of the block, joins nothing.
    let mut lowest_ahead = depths.clone();
    for at in (0..pieces.len()).rev() {
        lowest_ahead[at] = lowest_ahead[at].min(lowest_ahead[at + 1]);
    }
    let (mut row, mut start) = (Vec::new(), 0);
    for end in 1..=pieces.len() {
        if depths[end] <= depths[start] || lowest_ahead[end] > depths[start] {
            row.push(pieces[start..end].join(",").trim().trim_matches('"').to_owned());
            start = end;
        }
    }
    row
}

/// Puts a block together again that was split at its `;` or `,`. It starts at cell `at`, and `header` is the header's row.
pub(super) fn mend_block(row: &mut Row, at: usize, block: &str, header: &[String]) {
    let letters = |text: &str| plain(text).replace(|c: char| c.is_whitespace() || ",;'\"".contains(c), "");
    let whole = letters(block);
    let (mut rest, mut end) = (whole.as_str(), at);
    while !rest.is_empty() {
        let Some(shorter) = row.get(end).and_then(|piece| rest.strip_prefix(&letters(piece))) else { return };
        (rest, end) = (shorter, end + 1);
    }
    if end <= at + 1 {
        return;
    }
    // A table that was split when full has its answers pushed right. A blank one was filled in under its header.
    let width = header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
    if row.iter().skip(width).any(|cell| !cell.is_empty()) {
        row.drain(at + 1..end);
    } else {
        row[at + 1..end].fill(String::new());
    }
    block.clone_into(&mut row[at]);
}
