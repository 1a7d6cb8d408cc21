//! Keeps each `allow` comment with its code when the text around it changes.

use base::comments::{BLOCK_COMMENTS, content};

use crate::directives::{Target, target};
use crate::{Program, Span, TextEdit, apply_edits};

const BLANKS: [char; 2] = [' ', '\t'];

/// The `allow` comments in text order, with what each covers.
pub(crate) fn of(program: &Program) -> Vec<(Span, Option<Target>)> {
    let allowances = program.directives().into_iter().filter(|directive| directive.allowed.is_some());
    allowances.map(|directive| (directive.comment, target(program, directive.comment))).collect()
}

/// `None` if the code would then be read differently.
pub(super) fn without(program: &Program, comments: impl IntoIterator<Item = Span>) -> Option<Program> {
    edited(program, deletions(program, comments))
}

/// Moves each `allow` comment that does not cover its entry of `wanted` to just before that. `None` if that fails.
pub(crate) fn restore(program: Program, wanted: &[Option<Target>]) -> Option<Program> {
    let found = of(&program);
    if found.len() != wanted.len() {
        return None;
    }
    let pairs = || found.iter().zip(wanted).map(|(&(comment, now), &wanted)| (comment, now, wanted));
    let strays = || pairs().filter(|(_, now, wanted)| now != wanted);
    if strays().next().is_none() {
        return Some(program);
    }
    let mut edits = deletions(&program, strays().map(|(comment, ..)| comment));
    let newline = program.style().newline;
    for (comment, _, target) in strays() {
        edits.push(insertion(&program, &program.text()[comment.range()], target?.span(&program).start, newline)?);
    }
    let mut expected: Vec<_> = pairs().map(|(comment, _, wanted)| (words(&program, comment), wanted)).collect();
    let result = edited(&program, edits)?;
    let mut actual: Vec<_> = of(&result).into_iter().map(|(comment, now)| (words(&result, comment), now)).collect();
    expected.sort_unstable();
    actual.sort_unstable();
    (actual == expected).then_some(result)
}

fn words(program: &Program, comment: Span) -> &str {
    content(&program.text()[comment.range()]).trim_end_matches(BLANKS)
}

fn edited(program: &Program, mut edits: Vec<TextEdit>) -> Option<Program> {
    edits.sort_by_key(|edit| edit.span);
    let are_disjoint = edits.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start);
    let result = are_disjoint.then(|| program.reparse(apply_edits(program.text(), &edits)))?;
    (result.bodies() == program.bodies()).then_some(result)
}

/// Each comment goes with its blanks, and with its line if nothing else is on it.
fn deletions(program: &Program, comments: impl IntoIterator<Item = Span>) -> Vec<TextEdit> {
    let text = program.text();
    let mut runs: Vec<Span> = comments.into_iter().collect();
    runs.dedup_by(|later, earlier| {
        let are_neighbours = text[earlier.end as usize..later.start as usize].trim_start_matches(BLANKS).is_empty();
        if are_neighbours {
            earlier.end = later.end;
        }
        are_neighbours
    });
    let deletion = |run: Span| {
        let (before, after) = (&text[..run.start as usize], text[run.end as usize..].trim_start_matches(BLANKS));
        let end = text.len() - after.len();
        let Some(line_end) = ["\r\n", "\n", "\r"].into_iter().find(|&mark| after.starts_with(mark) || after.is_empty())
        else {
            let space = if before.ends_with(char::is_alphanumeric) { " " } else { "" };
            return TextEdit::replace(Span::new(before.len(), end), space);
        };
        let is_alone = program.lines().starts_line(text, run.start);
        let end = if is_alone { text.len().min(end + line_end.len()) } else { end };
        TextEdit::replace(Span::new(before.trim_end_matches(BLANKS).len(), end), "")
    };
    runs.into_iter().map(deletion).collect()
}

/// In the middle of a line, only a comment with a closing mark can stand before code.
fn insertion(program: &Program, comment: &str, start: u32, newline: &str) -> Option<TextEdit> {
    let (text, lines) = (program.text(), program.lines());
    let written = if lines.starts_line(text, start) {
        format!("{comment}{newline}{}", lines.indentation(text, start))
    } else if BLOCK_COMMENTS.iter().any(|(opener, _)| comment.starts_with(opener)) {
        format!("{comment} ")
    } else {
        let words = content(comment).trim_end_matches(BLANKS);
        let (opener, closer) = BLOCK_COMMENTS.into_iter().find(|(_, closer)| !words.contains(closer))?;
        format!("{opener} {words} {closer} ")
    };
    Some(TextEdit::insert(start, written))
}
