//! Faults that users have met in other language servers.

use serde_json::{Value, json};
use while_testing::{Rng, edit, program, seeds};

use crate::client::{Client, URI, change, position, range};
use crate::codes;

const DEAD: &str = "x := 1; x := 2";

/// The server's copy of the one statement in the document.
fn statement(client: &mut Client) -> String {
    client.at("hover", 0, 0)["contents"]["value"]
        .as_str()
        .unwrap()
        .lines()
        .next()
        .unwrap()
        .replace('`', "")
        .replace("Label 1: ", "")
}

#[test]
fn edits_apply_in_order_even_in_one_notification() {
    let mut client = Client::editing("write 0");
    client.edit(
        2,
        &[
            change((0, 6), (0, 7), "1"),
            change((0, 7), (0, 7), " + a"),
            change((0, 7), (0, 11), ""),
            change((0, 7), (0, 7), "2"),
        ],
    );
    for version in 3..40 {
        client.edit(version, &[change((0, 99), (0, 99), &(version % 10).to_string())]);
    }
    assert_eq!(
        statement(&mut client),
        format!("write 12{}", (3..40).map(|version| (version % 10).to_string()).collect::<String>())
    );
}

#[test]
fn positions_count_what_was_negotiated() {
    for (offered, chosen, column) in
        [(json!(null), "utf-16", 10), (json!(["utf-8", "utf-16"]), "utf-8", 13), (json!(["utf-32"]), "utf-32", 9)]
    {
        let mut client = Client::with(json!({"general": {"positionEncodings": offered}}));
        assert_eq!(client.capabilities["positionEncoding"], chosen);
        client.open(URI, &format!("/* é😀 */ {DEAD}"));
        assert_eq!(client.diagnostics(1)[0]["range"]["start"], position(0, column));
        client.edit(2, &[change((0, column), (0, column + 1), "y")]);
        assert_eq!(client.diagnostics(2), json!([]));
    }
}

#[test]
fn positions_out_of_range_are_clamped() {
    let mut client = Client::editing("write \"😀\"\r\n");
    client.edit(
        2,
        &[change((0, 8), (0, 8), "a"), change((0, 10), (0, 1 << 53), "b\""), change((99, 5), (100, 0), "// end")],
    );
    assert_eq!(statement(&mut client), "write \"a😀b\"");
}

#[test]
fn only_lf_crlf_and_cr_end_a_line() {
    let mut client = Client::start();
    client.open(URI, &format!("// \u{c}\u{b}\u{85}\u{2028}\u{2029}\n\r\n\r{DEAD}"));
    assert_eq!(client.diagnostics(1)[0]["range"], range((3, 0), (3, 6)));
}

#[test]
fn after_any_edits_the_diagnostics_equal_those_of_a_fresh_open() {
    let place = |text: &str, offset: usize| {
        let before = text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        (before.matches('\n').count() as u64, before.rsplit('\n').next().unwrap().encode_utf16().count() as u64)
    };
    let mut client = Client::start();
    for seed in seeds(25) {
        let mut rng = Rng::with_seed(seed);
        let mut text = program(seed);
        client.open(URI, &text);
        for version in 2..=12 {
            let (span, replacement) = edit(&mut rng, &text);
            // A position cannot name the middle of a CRLF.
            let is_expressible =
                [span.start, span.end].iter().all(|&at| !(text[..at].ends_with('\r') && text[at..].starts_with('\n')));
            let changes =
                is_expressible.then(|| change(place(&text, span.start), place(&text, span.end), &replacement));
            client.edit(version, changes.as_slice());
            if is_expressible {
                text.replace_range(span, &replacement);
            }
        }
        let edited = client.diagnostics(12);
        assert_eq!(
            edited,
            Client::editing(&text).heard.last().unwrap()["params"]["diagnostics"],
            "seed {seed}:\n{text}"
        );
    }
}

#[test]
fn every_settled_version_is_published_and_closing_clears() {
    let mut client = Client::editing(DEAD);
    for version in 2..5 {
        client.edit(version, &[change((0, 99), (0, 99), " ")]);
        assert_eq!(codes(&client.diagnostics(version)), ["dead-assignment"]);
    }
    client.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    assert_eq!(client.published()["diagnostics"], json!([]));
    assert_eq!(client.at("hover", 0, 0), Value::Null);
}

#[test]
fn old_results_never_overwrite_newer_ones_across_close_and_reopen() {
    let mut client = Client::start();
    for _ in 0..5 {
        client.open(URI, &"x := 1; x := 2;\n".repeat(3000));
        client.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    }
    client.open(URI, "y := 1 +");
    client.wait(|message| message["params"]["diagnostics"][0]["code"] == "syntax-error");
    let heard = client.heard.len();
    // This takes as long as any of the cancelled analyses would have, so a late result has time to show.
    client.open("untitled:other", &"x := 1; x := 2;\n".repeat(6000));
    client.wait(|message| message["params"]["uri"] == "untitled:other");
    client.request("shutdown", Value::Null);
    assert_eq!(client.heard.len(), heard + 1);
}

#[test]
fn uris_go_back_as_they_were_spelled() {
    let mut client = Client::start();
    for uri in [
        "file:///c%3A/My%20Files/a.while",
        "file:///C:/a%2Bb.while",
        "vscode-vfs://github/a/b.while?ref=x",
        "file:///tmp/with space/[größe].while",
        "no scheme",
    ] {
        client.open(uri, DEAD);
        let published = client.published();
        assert_eq!(
            (&published["uri"], &published["diagnostics"][0]["relatedInformation"][0]["location"]["uri"]),
            (&json!(uri), &json!(uri))
        );
    }
}

#[test]
fn a_request_can_be_cancelled_and_an_edit_cancels_too() {
    let mut client = Client::start();
    client.open(URI, &long_program());
    let hover = json!({"textDocument": {"uri": URI}, "position": position(0, 0)});
    let id = client.send_request("textDocument/hover", hover.clone());
    client.notify("$/cancelRequest", json!({"id": id}));
    assert_eq!(client.wait(|message| message["id"] == id)["error"]["code"], -32800);
    let id = client.send_request("textDocument/hover", hover);
    client.edit(2, &[json!({"text": DEAD})]);
    assert_eq!(client.wait(|message| message["id"] == id)["error"]["code"], -32801);
    assert_eq!(statement(&mut client), "x := 1");
}

#[test]
fn bad_messages_do_not_end_the_server() {
    let mut client = Client::editing("write \"\"");
    for (body, code) in [
        (&b"{not json"[..], -32700),
        (b"", -32700),
        (b"\xff", -32700),
        (b"[]", -32600),
        (br#"{"id": 7, "method": 3}"#, -32600),
    ] {
        client.send_raw(body);
        assert_eq!(client.wait(|message| message["error"].is_object())["error"]["code"], code);
    }
    assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
    assert_eq!(client.request("textDocument/hover", json!({"position": 3}))["error"]["code"], -32602);
    let edit = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change((0, 7), (0, 7), "HALF")]}});
    client.send_raw(edit.to_string().replace("HALF", r"\ud83d\ud83d\ude00").as_bytes());
    assert_eq!(statement(&mut client), "write \"\u{fffd}😀\"");
}

#[test]
fn exit_ends_the_process_with_the_input_still_open() {
    for (shuts_down, status) in [(true, 0), (false, 1)] {
        let mut client = Client::editing(DEAD);
        if shuts_down {
            assert_eq!(client.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
        }
        client.notify("exit", Value::Null);
        let _still_open = client.process.stdin.take();
        assert_eq!(client.status(), Some(status));
    }
}

#[test]
fn diagnostics_are_pulled_or_pushed_but_never_both() {
    assert!(Client::start().capabilities["diagnosticProvider"].is_null());
    let mut client = Client::with(
        json!({"textDocument": {"diagnostic": {}, "publishDiagnostics": {}}, "workspace": {"diagnostics": {"refreshSupport": true}}}),
    );
    assert!(client.capabilities["diagnosticProvider"].is_object());
    client.open(URI, DEAD);
    assert_eq!(codes(&client.ask("diagnostic", json!({}))["items"]), ["dead-assignment"]);
    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"while-analyzer": {"rules": {"dead-assignment": "off"}}}}),
    );
    client.wait(|message| message["method"] == "workspace/diagnostic/refresh");
    assert_eq!(client.ask("diagnostic", json!({}))["items"], json!([]));
    assert!(client.heard.iter().all(|message| message["method"] != "textDocument/publishDiagnostics"));
}

#[test]
fn neovim_is_pushed_to_although_it_can_pull() {
    let capabilities = json!({
        "textDocument": {"diagnostic": {}, "publishDiagnostics": {}},
        "workspace": {"diagnostics": {"refreshSupport": true}},
    });
    let mut client = Client::initialized(json!({"capabilities": capabilities, "clientInfo": {"name": "Neovim"}}));
    assert!(client.capabilities["diagnosticProvider"].is_null());
    client.open(URI, DEAD);
    assert_eq!(codes(&client.diagnostics(1)), ["dead-assignment"]);
}

#[test]
fn settings_apply_without_a_restart() {
    let folder = tempfile::TempDir::new().unwrap();
    let mut client = Client::with(json!({"workspace": {"configuration": true}}));
    client.open(&crate::file_uri(&folder.path().join("p.while")), "x := 1");
    assert_eq!(client.published()["diagnostics"], json!([]));
    std::fs::write(folder.path().join("while-analyzer.toml"), "live-at-exit = 'none'").unwrap();
    client.notify("workspace/didChangeWatchedFiles", json!({"changes": []}));
    assert_eq!(codes(&client.published()["diagnostics"]), ["dead-assignment"]);
    client.settings = json!({"live-at-exit": "all", "contxt": "naive"});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    assert_eq!(client.published()["diagnostics"], json!([]));
    assert!(client.heard.iter().any(|message| {
        message["params"]["message"].as_str().is_some_and(|text| text.contains("did you mean `context`"))
    }));
}

/// Long enough that the next message overtakes any request about it.
fn long_program() -> String {
    "x := x + y * 2; write x;\n".repeat(40_000)
}

#[test]
fn a_pull_that_an_edit_overtakes_is_to_be_made_again() {
    let mut client = Client::with(json!({"textDocument": {"diagnostic": {}}}));
    client.open(URI, &long_program());
    let id = client.send_request("textDocument/diagnostic", json!({"textDocument": {"uri": URI}}));
    client.edit(2, &[json!({"text": DEAD})]);
    let error = client.wait(|message| message["id"] == id)["error"].take();
    assert_eq!((&error["code"], &error["data"]), (&json!(-32802), &json!({"retriggerRequest": true})));
    assert_eq!(codes(&client.ask("diagnostic", json!({}))["items"]), ["dead-assignment"]);
}

#[test]
fn a_completion_that_the_next_letter_overtakes_is_answered() {
    let mut client = Client::with(json!({"textDocument": {"diagnostic": {}}}));
    client.open(URI, &format!("total := 1; write t;\n{}", long_program()));
    let params = json!({"textDocument": {"uri": URI}, "position": position(0, 19)});
    let id = client.send_request("textDocument/completion", params);
    client.edit(2, &[change((0, 19), (0, 19), "o")]);
    let items = client.wait(|message| message["id"] == id)["result"].take();
    let variables = items.as_array().unwrap().iter().filter(|item| item["detail"] == "global");
    assert_eq!(variables.map(|item| &item["label"]).collect::<Vec<_>>(), ["total", "x", "y"]);
}

#[test]
fn a_request_that_a_setting_overtakes_is_answered() {
    let mut client = Client::with(json!({"textDocument": {"diagnostic": {}}}));
    client.open(URI, &long_program());
    let id = client.send_request("textDocument/documentSymbol", json!({"textDocument": {"uri": URI}}));
    client.configure(json!({"live-at-exit": "none"}));
    assert_eq!(client.wait(|message| message["id"] == id)["result"][1]["name"], "y");
}

#[test]
fn the_registration_for_changes_names_no_section() {
    let mut client = Client::with(json!({"workspace": {"didChangeConfiguration": {"dynamicRegistration": true}}}));
    let request = client.wait(|message| message["method"] == "client/registerCapability");
    assert_eq!(request["params"]["registrations"][0]["registerOptions"], json!({}));
}

#[test]
fn only_our_own_settings_count_and_only_their_mistakes_are_shown() {
    for (settings, is_applied, mistakes) in [
        (json!({"python": {"analysis": {"context": 3}}, "storagePath": "/tmp"}), false, 0),
        (json!([]), false, 0),
        (json!({"while-analyzer": [], "Lua": {"hint": true}}), false, 0),
        (json!({"while-analyzer": {"live-at-exit": "none", "rules": [], "inlay-hints": []}}), true, 0),
        (json!({"while-analyzer.live-at-exit": "none", "while-analyzer.server.path": "", "context": 3}), true, 0),
        (json!({"live-at-exit": "none", "rules": [], "pylsp": {"plugins": []}}), true, 0),
        (json!({"live-at-exit": "none", "extensions": {"autoUpdate": true}}), true, 0),
        (json!({"while-analyzer": {"live-at-exit": "none", "extensions": ["wl"]}}), true, 0),
        (json!({"liveAtExit": "none"}), false, 1),
        (json!({"while-analyzer": {"colour": "red"}}), false, 1),
    ] {
        let mut told_later = Client::start();
        told_later.configure(settings.clone());
        for mut client in [told_later, Client::initialized(json!({"initializationOptions": settings}))] {
            client.open(URI, "x := 1");
            assert_eq!(client.diagnostics(1) != json!([]), is_applied, "{settings}");
            assert_eq!(client.messages().len(), mistakes, "{settings}");
        }
    }
}

#[test]
fn the_settings_of_others_leave_ours_alone() {
    let mut client = Client::with(json!({"workspace": {"configuration": true}}));
    client.wait(|message| message["method"] == "workspace/configuration");
    client.open(URI, "x := 1");
    client.settings = json!({"live-at-exit": "none"});
    client.configure(json!({"python": {"pythonPath": "python3"}}));
    client.wait(|message| message["params"]["diagnostics"][0]["code"] == "dead-assignment");
}

#[test]
fn a_late_answer_does_not_undo_newer_settings() {
    let mut client = Client::with(json!({"workspace": {"configuration": true}}));
    client.configure(json!({"live-at-exit": "none"}));
    client.wait(|message| message["method"] == "workspace/configuration");
    // The server has taken in the answer by the time that it has served a later request.
    client.at("hover", 0, 0);
    client.open(URI, "x := 1");
    assert_eq!(codes(&client.diagnostics(1)), ["dead-assignment"]);
}

#[test]
fn a_mistake_is_shown_once_each_time_that_it_is_made() {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("while-analyzer.toml");
    let mut client = Client::start();
    let (broken, sound) = (Some("context = 'x'"), Some("context = 'naive'\nextensions = ['wl']"));
    for (text, shown) in [(broken, 1), (broken, 1), (sound, 1), (broken, 2), (None, 2), (broken, 3)] {
        text.map_or_else(|| std::fs::remove_file(&file), |text| std::fs::write(&file, text)).unwrap();
        client.open(&crate::file_uri(&folder.path().join("p.while")), DEAD);
        client.published();
        assert_eq!(client.messages().len(), shown, "{text:?}");
    }
    let mut client = Client::editing(DEAD);
    for (value, shown) in [("x", 1), ("naive", 1), ("x", 2)] {
        client.configure(json!({"context": value}));
        client.published();
        assert_eq!(client.messages().len(), shown, "{value}");
    }
}

#[cfg(unix)]
#[test]
fn the_editor_and_check_find_the_same_settings_through_a_link() {
    let folder = tempfile::TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name);
    for (name, level) in [("course", "error"), ("home", "off")] {
        std::fs::create_dir_all(path(name).join("sheets")).unwrap();
        std::fs::write(path(name).join("while-analyzer.toml"), format!("rules.dead-assignment = '{level}'")).unwrap();
    }
    std::os::unix::fs::symlink(path("course/sheets"), path("home/link")).unwrap();
    std::fs::write(path("home/link/p.while"), DEAD).unwrap();
    let checked = crate::execute_in(&path("home"), &["check", "--format", "json", "link/p.while"], "");
    assert_eq!(checked.json()[0]["severity"], "error");
    let mut client = Client::start();
    for name in ["home/link/p.while", "home/link/not/saved/yet.while"] {
        client.open(&crate::file_uri(&path(name)), DEAD);
        assert_eq!(client.published()["diagnostics"][0]["severity"], 1, "{name}");
    }
}

#[test]
fn values_from_a_later_protocol_or_a_loose_client_are_passed_over() {
    let mut client = Client::initialized(json!({
        "trace": "compact",
        "processId": -1,
        "rootUri": "",
        "workspaceFolders": {},
        "capabilities": {
            "window": [],
            "workspace": {"workspaceEdit": {"resourceOperations": ["copy"], "failureHandling": "retry"}},
            "textDocument": {
                "hover": {"contentFormat": ["asciidoc", "markdown"]},
                "foldingRange": {"foldingRangeKind": {"valueSet": ["function"]}},
                "codeAction": {"codeActionLiteralSupport": {}},
            },
        },
    }));
    client.open(URI, DEAD);
    assert_eq!(client.at("hover", 0, 0)["contents"]["kind"], "markdown");
    let context = json!({"diagnostics": [{"severity": "grave"}], "only": [""], "triggerKind": 7});
    let actions = client.ask("codeAction", json!({"range": range((0, 0), (0, 0)), "context": context}));
    assert_eq!(actions[0]["kind"], "quickfix");
    let options = json!({"tabSize": 2, "insertSpaces": true, "rulers": [80]});
    assert!(client.ask("formatting", json!({"options": options})).is_array());
    assert!(client.ask("completion", json!({"position": position(0, 0), "context": []})).is_array());
}

#[test]
fn an_unknown_dollar_request_is_refused_and_a_notification_is_not() {
    let mut client = Client::start();
    client.notify("$/unknown", json!({}));
    let id = client.send_request("$/unknown", json!({}));
    let answer = client.wait(|_| true);
    assert_eq!((&answer["id"], &answer["error"]["code"]), (&json!(id), &json!(-32601)));
}

#[test]
fn the_server_ends_with_its_editor() {
    // Any process will do for the editor.
    let editor = Client::start();
    let id = editor.process.id();
    let clients = [
        Client::initialized(json!({"capabilities": {}, "processId": id})),
        Client::launched(&[&format!("--clientProcessId={id}")], json!({"capabilities": {}})),
        Client::launched(&["--clientProcessId", &id.to_string()], json!({"capabilities": {}})),
    ];
    let mut in_container = Client::initialized(json!({"capabilities": {}, "processId": i32::MAX}));
    drop(editor);
    for mut client in clients {
        assert_eq!(client.status(), Some(1));
    }
    in_container.open(URI, DEAD);
    assert_eq!(statement(&mut in_container), "x := 1");
}

#[test]
fn the_log_is_off_unless_it_is_asked_for() {
    let log = |level: &str| {
        let body = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}"#;
        let mut input = tempfile::tempfile().unwrap();
        std::io::Write::write_all(&mut input, format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
            .unwrap();
        std::io::Seek::rewind(&mut input).unwrap();
        let mut server = std::process::Command::new(crate::BINARY);
        String::from_utf8(server.arg("lsp").env("WHILE_ANALYZER_LOG", level).stdin(input).output().unwrap().stderr)
            .unwrap()
    };
    assert_eq!(log(""), "");
    assert!(log("info").contains(r#"method="initialize""#));
    assert!(log("server=loud").contains("WHILE_ANALYZER_LOG must be a level"));
}
