//! The diagnostics that are published while a slow verdict is awaited.

use std::process::Command;

use serde_json::{Value, json};

use crate::BINARY;
use crate::client::{Client, DRAFT_MS, URI};

/// Its assertion is neither proved nor refuted, and its index is proved only by relations.
fn text(first_line: &str, constant: u64) -> String {
    format!(
        "{first_line}
read u; read size; assume size > 0; array a[size];
if u > 5 then write a[-1];
if u >= 0 and u < size then write a[u];
assert u * u != 2 * size * size + {constant}"
    )
}

fn places(diagnostics: &Value) -> Vec<(&str, u64)> {
    diagnostics.as_array().unwrap().iter().map(|found| (found["code"].as_str().unwrap(), line(found))).collect()
}

fn line(diagnostic: &Value) -> u64 {
    diagnostic["range"]["start"]["line"].as_u64().unwrap()
}

#[test]
fn a_draft_has_what_is_settled_and_keeps_what_is_awaited() {
    let mut server = Command::new(BINARY);
    let mut client = Client::of(server.arg("lsp").env(DRAFT_MS, "0"), json!({"capabilities": {}}));
    client.open(URI, &text("", 3));
    let opened = client.diagnostics(1);
    assert_eq!(places(&opened), [("index-out-of-bounds", 2), ("possible-assertion-failure", 4)]);

    // The whole answer may overtake a draft, so this edits until one has been seen.
    let has_draft = (2..40).any(|version| {
        // The final message quotes this name, and a message that is kept does not.
        let name = format!("size{version}");
        let new = text("x := 1;\nx := 2; write x;", 3 + 8 * version).replace("size", &name);
        client.edit(version, &[json!({"text": new})]);
        let messages = std::iter::repeat_with(|| client.diagnostics(version)).inspect(|found| {
            let wanted = [("dead-assignment", 0), ("index-out-of-bounds", 3), ("possible-assertion-failure", 5)];
            assert_eq!(places(found), wanted);
        });
        messages.take_while(|found| !found[2]["message"].as_str().unwrap().contains(&format!("`{name}`"))).count() > 0
    });
    assert!(has_draft);
}
