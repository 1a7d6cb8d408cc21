//! Diagnostics as a SARIF 2.1.0 log.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use while_ide::rules::RULES;

use super::report::{Record, Remark};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

fn level(severity: &str) -> &str {
    if matches!(severity, "error" | "warning") { severity } else { "note" }
}

fn location(file: &str, Remark { start, end, .. }: &Remark) -> Value {
    let path = utf8_percent_encode(&file.replace(std::path::MAIN_SEPARATOR, "/"), ESCAPED_IN_PATHS).to_string();
    json!({
        "artifactLocation": {"uri": if path.starts_with('/') { format!("file://{path}") } else { path }},
        "region": {"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column},
    })
}

pub fn log(records: &[&Record]) -> Value {
    let rules = RULES.iter().map(|rule| {
        json!({
            "id": rule.code,
            "shortDescription": {"text": rule.summary},
            "help": {"text": rule.details, "markdown": rule.explanation()},
            "defaultConfiguration": {"level": level(rule.severity.name())},
        })
    });
    let results = records.iter().map(|record| {
        let related = record.related.iter().enumerate().map(|(id, remark)| {
            let place = location(&record.file, remark);
            json!({"id": id, "physicalLocation": place, "message": {"text": remark.message}})
        });
        json!({
            "ruleId": record.code,
            "ruleIndex": RULES.iter().position(|rule| rule.code == record.code),
            "level": level(record.severity),
            "message": {"text": record.place.message},
            "locations": [{"physicalLocation": location(&record.file, &record.place)}],
            "relatedLocations": related.collect::<Vec<_>>(),
        })
    });
    let driver =
        json!({"name": "while-analyzer", "version": env!("CARGO_PKG_VERSION"), "rules": rules.collect::<Vec<_>>()});
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": driver},
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Vec<_>>(),
        }],
    })
}
