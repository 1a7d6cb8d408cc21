//! Scripts in the language server.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{COUNTDOWN, changed, example};
use crate::client::{Client, position};
use crate::{BINARY, codes, file_uri, folder};

struct Course {
    folder: TempDir,
    client: Client,
    uri: String,
}

impl Course {
    fn open(server: &mut Command) -> Course {
        let script = example("parity");
        let folder = folder(&[("odd.star", script.as_bytes()), ("while-analyzer.toml", b"analyses = [\"odd.star\"]")]);
        let (uri, mut client) =
            (file_uri(&folder.path().join("p.while")), Client::of(server.arg("lsp"), json!({"capabilities": {}})));
        client.open(&uri, COUNTDOWN);
        Course { folder, client, uri }
    }

    fn ask(&mut self, method: &str, mut params: Value) -> String {
        params["textDocument"] = json!({"uri": self.uri});
        self.client.request(method, params).to_string()
    }

    fn save(&mut self, script: &str) -> Value {
        let path = self.folder.path().join("odd.star");
        fs::write(&path, script).unwrap();
        self.client
            .notify("workspace/didChangeWatchedFiles", json!({"changes": [{"uri": file_uri(&path), "type": 2}]}));
        self.client.published()["diagnostics"].take()
    }
}

#[test]
fn a_script_gives_warnings_hovers_tables_and_graphs() {
    let mut course = Course::open(&mut Command::new(BINARY));
    assert!(codes(&course.client.diagnostics(1)).contains(&"odd"));
    for (method, params, text) in [
        ("textDocument/hover", json!({"position": position(0, 28)}), "x: even"),
        ("while-analyzer/analyses", json!({}), "odd.star"),
        ("while-analyzer/view", json!({"view": "facts", "analysis": "odd.star"}), "x: even"),
        ("while-analyzer/graph", json!({"position": position(0, 0), "analysis": "odd.star", "step": 3}), "Step 3 of"),
    ] {
        let answer = course.ask(method, params);
        assert!(answer.contains(text), "{answer}");
    }
}

#[test]
fn each_save_counts_and_the_server_outlives_a_runaway() {
    let mut course = Course::open(&mut Command::new(BINARY));
    course.client.diagnostics(1);
    assert!(course.save(&changed("parity", "always true", "never false")).to_string().contains("never false"));
    let found = course.save(&(example("parity") + "rows = [[0] * 100000000 for i in range(100)]"));
    assert!(codes(&found).contains(&"broken-analysis") && found.to_string().contains("memory"), "{found}");
    assert!(course.save(&example("parity")).to_string().contains("always true"));
}

#[test]
fn an_untrusted_workspace_runs_none() {
    let mut course = Course::open(Command::new(BINARY).env("WHILE_ANALYZER_UNTRUSTED", "1"));
    assert!(!codes(&course.client.diagnostics(1)).contains(&"odd"));
    assert!(
        course.ask("while-analyzer/view", json!({"view": "facts", "analysis": "odd.star"})).contains("not trusted")
    );
}
