//! Tests as small programs, with each expected finding marked under the code:
//!
//! ```text
//!    x := 1;
//! // ^^^^^^ this value of `x` is never read
//! ```

use base::{Rule, Settings};

use crate::{Diagnostic, Host, Thoroughness};

fn dedent(text: &str) -> String {
    let text = text.strip_prefix('\n').unwrap_or(text).trim_end_matches(' ');
    let indent = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .map(|line| line.len() - line.trim_start().len())
        .min()
        .unwrap_or(0);
    text.split_inclusive('\n').map(|line| line.get(indent..).unwrap_or("\n")).collect()
}

fn found(host: &Host, rules: &[&Rule]) -> Vec<Diagnostic> {
    host.analysis()
        .diagnostics(Thoroughness::Interactive)
        .into_iter()
        .filter(|diagnostic| rules.contains(&diagnostic.rule))
        .collect()
}

/// The findings of `rules` must be exactly those marked. A mark `^^^ related: ...` is a related place.
#[track_caller]
pub(super) fn check(rules: &[&Rule], text: &str) {
    let text = dedent(text);
    let mut expected = Vec::new();
    let mut code_line = 0;
    for (number, line) in (1..).zip(text.lines()) {
        match line.find('^').filter(|&column| line[..column].trim() == "//") {
            Some(column) => {
                let (carets, message) = line[column..].split_once(' ').unwrap();
                expected.push((code_line, column + 1, carets.len(), message.to_owned()));
            }
            None => code_line = number,
        }
    }
    let host = Host::new(text.as_str(), &Settings::default());
    let place = |span: while_syntax::Span, message: String| {
        let (line, column) = host.analysis().program().lines().position(&text, span.start);
        (line, column, text[span.range()].lines().next().unwrap_or("").len(), message)
    };
    let mut actual = Vec::new();
    for diagnostic in found(&host, rules) {
        actual.push(place(diagnostic.span, diagnostic.message));
        actual.extend(diagnostic.related.into_iter().map(|(span, message)| place(span, format!("related: {message}"))));
    }
    actual.sort();
    expected.sort();
    assert_eq!(actual, expected);
}

/// Applies the fix of the first finding.
fn fixed(rule: &Rule, text: &str) -> Option<String> {
    let host = Host::new(text, &Settings::default());
    let diagnostic = found(&host, &[rule]).into_iter().next().expect("there is no finding");
    Some(while_syntax::apply_edits(text, &host.analysis().fix(&diagnostic)?.edits))
}

#[track_caller]
pub(super) fn check_fix(rule: &Rule, before: &str, after: &str) {
    assert_eq!(fixed(rule, &dedent(before)), Some(dedent(after)));
}

#[track_caller]
pub(super) fn check_no_fix(rule: &Rule, text: &str) {
    assert_eq!(fixed(rule, &dedent(text)), None);
}
