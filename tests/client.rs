//! A language client for the tests.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use serde_json::{Value, json};

pub const URI: &str = "untitled:Untitled-1";

pub const DRAFT_MS: &str = "WHILE_ANALYZER_DRAFT_MS";

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Client {
    pub process: Child,
    inbox: Receiver<Value>,
    pub capabilities: Value,
    /// The notifications and requests that the server has sent.
    pub heard: Vec<Value>,
    /// What the client answers when it is asked for its settings.
    pub settings: Value,
    last_id: u64,
}

pub fn position(line: u64, character: u64) -> Value {
    json!({"line": line, "character": character})
}

pub fn range(from: (u64, u64), to: (u64, u64)) -> Value {
    json!({"start": position(from.0, from.1), "end": position(to.0, to.1)})
}

pub fn change(from: (u64, u64), to: (u64, u64), text: &str) -> Value {
    json!({"range": range(from, to), "text": text})
}

impl Client {
    pub fn start() -> Client {
        Client::with(json!({"textDocument": {
            "publishDiagnostics": {"relatedInformation": true, "tagSupport": {"valueSet": [1]}},
            "hover": {"contentFormat": ["markdown"]},
            "completion": {"completionItem": {"snippetSupport": true}},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}, "isPreferredSupport": true},
            "rename": {"prepareSupport": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        }}))
    }

    pub fn with(capabilities: Value) -> Client {
        Client::initialized(json!({"capabilities": capabilities}))
    }

    pub fn initialized(params: Value) -> Client {
        Client::launched(&["--stdio"], params)
    }

    pub fn launched(flags: &[&str], params: Value) -> Client {
        Client::of(Command::new(crate::BINARY).arg("lsp").args(flags), params)
    }

    pub fn of(server: &mut Command, params: Value) -> Client {
        // Otherwise the machine's speed would decide which messages a test sees.
        if server.get_envs().all(|(name, _)| name != DRAFT_MS) {
            server.env(DRAFT_MS, PATIENCE.as_millis().to_string());
        }
        let mut process = server.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap());
        let (sender, inbox) = channel();
        std::thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 {
                let length: usize = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
                header.clear();
                // With the blank line before it.
                let mut body = vec![0; 2 + length];
                output.read_exact(&mut body).unwrap();
                drop(sender.send(serde_json::from_slice(&body).unwrap()));
            }
        });
        let mut client =
            Client { process, inbox, capabilities: Value::Null, heard: Vec::new(), settings: Value::Null, last_id: 0 };
        client.capabilities = client.request("initialize", params)["result"]["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    /// With a document open and analysed.
    pub fn editing(text: &str) -> Client {
        let mut client = Client::start();
        client.open(URI, text);
        client.diagnostics(1);
        client
    }

    pub fn send_raw(&mut self, body: &[u8]) {
        self.process
            .stdin
            .as_mut()
            .unwrap()
            .write_all(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat())
            .unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_raw(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string().as_bytes());
    }

    pub fn send_request(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.send_raw(
            json!({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params}).to_string().as_bytes(),
        );
        self.last_id
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        self.wait(|message| message["id"] == id && message["method"].is_null())
    }

    /// The result of a request about the document.
    pub fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": URI});
        let mut response = self
            .request(&if method.contains('/') { method.to_owned() } else { format!("textDocument/{method}") }, params);
        if response["error"].is_null() { response["result"].take() } else { response["error"].take() }
    }

    pub fn at(&mut self, method: &str, line: u64, character: u64) -> Value {
        self.ask(method, json!({"position": position(line, character), "context": {"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false}}))
    }

    pub fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).expect("the server ended or hangs");
            if message["method"].is_string() {
                self.heard.push(message.clone());
                if !message["id"].is_null() {
                    let result = match message["method"].as_str() {
                        Some("workspace/configuration") => json!([self.settings]),
                        Some("workspace/applyEdit") => json!({"applied": true}),
                        _ => Value::Null,
                    };
                    self.send_raw(
                        json!({"jsonrpc": "2.0", "id": message["id"], "result": result}).to_string().as_bytes(),
                    );
                }
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The server's exit status, once it has ended by itself.
    pub fn status(&mut self) -> Option<i32> {
        let end = std::iter::repeat_with(|| self.inbox.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(end, Some(RecvTimeoutError::Disconnected), "the server goes on");
        self.process.wait().unwrap().code()
    }

    pub fn configure(&mut self, settings: Value) {
        self.notify("workspace/didChangeConfiguration", json!({"settings": settings}));
    }

    /// The texts of the pop-ups so far.
    pub fn messages(&self) -> Vec<&str> {
        let shown = self.heard.iter().filter(|message| message["method"] == "window/showMessage");
        shown.map(|message| message["params"]["message"].as_str().unwrap()).collect()
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({"textDocument": {"uri": uri, "languageId": "while", "version": 1, "text": text}}),
        );
    }

    pub fn edit(&mut self, version: u64, changes: &[Value]) {
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": {"uri": URI, "version": version}, "contentChanges": changes}),
        );
    }

    pub fn published(&mut self) -> Value {
        self.wait(|message| message["method"] == "textDocument/publishDiagnostics")["params"].take()
    }

    pub fn diagnostics(&mut self, version: u64) -> Value {
        self.wait(|message| message["params"]["version"] == version)["params"]["diagnostics"].take()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}
