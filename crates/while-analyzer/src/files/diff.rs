//! Unified diffs for `patch` and `git apply`. They compare bytes, and for them only LF ends a line.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use similar::{Algorithm, ChangeTag, capture_diff_slices, group_diff_ops};
use while_server::printable::is_unprintable;

const CONTEXT_LINES: usize = 3;

/// The library's own writer takes a lone CR for a line end, and so leaves out the mark of a missing LF.
pub fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new] = [old, new].map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n').collect_vec());
    let hunks = group_diff_ops(capture_diff_slices(Algorithm::Myers, &old, &new), CONTEXT_LINES);
    let mut patch = Vec::new();
    if old != new {
        patch.extend(format!("--- {0}\n+++ {0}\n", file_name(path)).bytes());
    }
    for hunk in &hunks {
        let Some(first) = hunk.first() else { continue };
        let old_lines = range(first.old_range().start, hunk.iter().map(|step| step.old_range()));
        let new_lines = range(first.new_range().start, hunk.iter().map(|step| step.new_range()));
        patch.extend(format!("@@ -{old_lines} +{new_lines} @@\n").bytes());
        for change in hunk.iter().flat_map(|step| step.iter_changes(&old, &new)) {
            patch.push(match change.tag() {
                ChangeTag::Equal => b' ',
                ChangeTag::Delete => b'-',
                ChangeTag::Insert => b'+',
            });
            patch.extend(change.value());
            if !change.value().ends_with(b"\n") {
                patch.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    patch
}

fn range(start: usize, parts: impl Iterator<Item = Range<usize>>) -> String {
    match parts.map(|part| part.len()).sum() {
        0 => format!("{start},0"),
        1 => format!("{}", start + 1),
        length => format!("{},{length}", start + 1),
    }
}

/// A bare name ends at white space, so an unusual one is quoted as in C.
fn file_name(path: &Path) -> String {
    let bytes = super::with_slashes(path);
    let is_plain = |c: char| !c.is_whitespace() && !is_unprintable(c) && c != '"' && c != '\\';
    if let Some(name) = str::from_utf8(&bytes).ok().filter(|name| name.chars().all(is_plain)) {
        return name.to_owned();
    }
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", bytes.iter().map(escape).join(""))
}
