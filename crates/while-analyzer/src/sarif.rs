//! Diagnostics as a SARIF 2.1.0 log.

use std::path::{Component, Path, PathBuf};

use base::Rule;
use itertools::Itertools;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde_json::{Value, json};
use while_server::language;

use crate::files::with_slashes;
use crate::report::{Record, Remark};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
/// Stands for the working folder.
const BASE: &str = "%SRCROOT%";
/// GitHub takes no more characters than this in a rule's description.
const LONGEST_DESCRIPTION: usize = 1024;

fn level(severity: &str) -> &str {
    if matches!(severity, "error" | "warning") { severity } else { "note" }
}

/// A single brace would start a placeholder (section 3.11.5 of the standard).
fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Brackets are escaped only where they could form a link (section 3.11.6), as many viewers show the backslashes.
fn message(text: &str) -> Value {
    let text = without_placeholders(text);
    json!({"text": if text.contains("](") { text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]") } else { text }})
}

/// The path is absolute and has slashes. On Windows it starts with a drive or a server, perhaps after `//?/`.
fn file_uri(path: &[u8]) -> String {
    let encoded = |path| percent_encode(path, ESCAPED_IN_PATHS);
    if let Some(share) = path.strip_prefix(b"//?/UNC/") {
        return format!("file://{}", encoded(share));
    }
    match path.strip_prefix(b"//?/").unwrap_or(path) {
        [drive, b':', rest @ ..] if drive.is_ascii_alphabetic() => {
            format!("file:///{}:{}", char::from(*drive), encoded(rest))
        }
        [b'/', b'/', share @ ..] => format!("file://{}", encoded(share)),
        path => format!("file://{}", encoded(path)),
    }
}

fn artifact(path: Option<&Path>) -> Value {
    let Some(path) = path else { return json!({"uri": "-", "description": {"text": "Standard input"}}) };
    let parts = path.components().filter(|part| *part != Component::CurDir);
    if parts.clone().all(|part| matches!(part, Component::Normal(_))) {
        let uri = percent_encode(&with_slashes(&parts.collect::<PathBuf>()), ESCAPED_IN_PATHS).to_string();
        return json!({"uri": uri, "uriBaseId": BASE});
    }
    // The standard forbids `..` in a file's URI.
    let has_detour = parts.clone().contains(&Component::ParentDir);
    let absolute = if has_detour { path.canonicalize() } else { std::path::absolute(path) };
    let absolute: PathBuf = absolute.as_deref().unwrap_or(path).components().collect();
    json!({"uri": file_uri(&with_slashes(&absolute))})
}

fn location(record: &Record, Remark { start, end, .. }: &Remark) -> Value {
    json!({
        "artifactLocation": artifact(record.path.as_deref()),
        "region": {"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column},
    })
}

/// The summary, and as many whole paragraphs as fit. The rule's help has them all.
fn description(rule: &Rule) -> String {
    let mut text = without_placeholders(rule.summary);
    for paragraph in rule.details.split_terminator("\n\n") {
        let longer = format!("{text}\n\n{}", without_placeholders(paragraph));
        if longer.encode_utf16().count() > LONGEST_DESCRIPTION {
            break;
        }
        text = longer;
    }
    text
}

/// `problems` are what kept the check from doing all its work, such as an unreadable file.
pub fn log(records: &[&Record], problems: &[String]) -> Value {
    // The rules of scripts come after the built-in ones.
    let all =
        language::rules().chain(records.iter().map(|record| record.rule)).unique_by(|rule| rule.code).collect_vec();
    let rules = all.iter().map(|rule| {
        json!({
            "id": rule.code,
            "shortDescription": {"text": without_placeholders(rule.summary)},
            "fullDescription": {"text": description(rule)},
            "help": {"text": without_placeholders(rule.details), "markdown": without_placeholders(&language::explanation(rule))},
            "defaultConfiguration": {"level": level(rule.severity.name())},
        })
    });
    let results = records.iter().map(|record| {
        let related = record.related.iter().enumerate().map(|(id, remark)| {
            json!({"id": id, "physicalLocation": location(record, remark), "message": message(&remark.message)})
        });
        json!({
            "ruleId": record.code,
            "ruleIndex": all.iter().position(|rule| rule.code == record.code),
            "level": level(record.severity),
            "message": message(&record.place.message),
            "locations": [{"physicalLocation": location(record, &record.place)}],
            "relatedLocations": related.collect_vec(),
        })
    });
    let notifications = problems.iter().map(|problem| json!({"level": "error", "message": message(problem)}));
    // The empty last part gives the closing slash that a base must have.
    let base = match std::env::current_dir() {
        Ok(folder) => json!({"uri": file_uri(&with_slashes(&folder.join("")))}),
        Err(_) => json!({"description": {"text": "The working folder"}}),
    };
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "while-analyzer", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect_vec()}},
            "invocations": [{
                "executionSuccessful": problems.is_empty(),
                "toolExecutionNotifications": notifications.collect_vec(),
            }],
            "originalUriBaseIds": {BASE: base},
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": results.collect_vec(),
        }],
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_kind_of_absolute_path_has_its_uri() {
        for (path, uri) in [
            (&b"/a b/c:\xe9#.while"[..], "file:///a%20b/c%3A%E9%23.while"),
            (b"Z:/a b/p.while", "file:///Z:/a%20b/p.while"),
            (b"//?/Z:/p.while", "file:///Z:/p.while"),
            (b"//server/share/p.while", "file://server/share/p.while"),
            (b"//?/UNC/server/share/p.while", "file://server/share/p.while"),
        ] {
            assert_eq!(super::file_uri(path), uri);
        }
    }
}
