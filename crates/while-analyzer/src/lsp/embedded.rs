//! The server without streams or threads, for a browser's worker, which hands it whole messages.
//!
//! The protocol library's router can read every message of the protocol, which would add a sixth to the download. This
//! routes the messages that the playground sends to the same handlers.

use std::rc::Rc;

use futures::channel::mpsc;
use futures::{FutureExt, StreamExt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tower_lsp_server::LanguageServer;
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;

use super::sanitize::{Aliases, sanitize};
use super::server::Backend;
use crate::config::Layer;
use crate::platform;

pub struct Embedded {
    backend: Rc<Backend>,
    aliases: Aliases,
    client: Client,
    outgoing: mpsc::UnboundedReceiver<Value>,
}

impl Default for Embedded {
    fn default() -> Embedded {
        let (outbox, outgoing) = mpsc::unbounded();
        let client = Client(outbox);
        let backend = Rc::new(Backend::new(client.clone(), Layer::default()));
        Embedded { backend, aliases: Aliases::default(), client, outgoing }
    }
}

impl Embedded {
    /// Of several edits in one exchange, only the last is analysed.
    pub fn exchange(&mut self, messages: &[String]) -> Vec<String> {
        for message in messages {
            match sanitize(message.as_bytes(), &self.aliases) {
                Ok(message) => platform::spawn(answer(self.backend.clone(), self.client.clone(), message)),
                Err(reply) => self.client.send(reply),
            }
        }
        platform::run_tasks();
        let restore = |message: Value| self.aliases.restore(message.to_string().into_bytes());
        let ready = std::iter::from_fn(|| self.outgoing.next().now_or_never().flatten());
        ready.map(restore).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).collect()
    }
}

async fn answer(backend: Rc<Backend>, client: Client, mut message: Value) {
    let params = message["params"].take();
    let outcome = route(&backend, message["method"].as_str().unwrap_or_default(), params).await;
    if let Some(id) = message.get("id") {
        client.send(match outcome {
            Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
            Err(error) => json!({"jsonrpc": "2.0", "id": id, "error": error}),
        });
    }
}

async fn route(backend: &Backend, method: &str, params: Value) -> Result<Value> {
    fn read<T: DeserializeOwned>(params: Value) -> Result<T> {
        serde_json::from_value(params).map_err(|error| Error::invalid_params(error.to_string()))
    }
    fn written(result: impl Serialize) -> Result<Value> {
        serde_json::to_value(result).map_err(|_| Error::internal_error())
    }
    match method {
        "initialize" => Ok(backend.start(&params["capabilities"]["experimental"], &params["initializationOptions"])),
        "textDocument/didOpen" => written(backend.did_open(read(params)?).await),
        "textDocument/didChange" => written(backend.did_change(read(params)?).await),
        "textDocument/didClose" => written(backend.did_close(read(params)?).await),
        "workspace/didChangeConfiguration" => written(backend.did_change_configuration(read(params)?).await),
        "textDocument/codeAction" => written(backend.code_action(read(params)?).await?),
        "textDocument/completion" => written(backend.completion(read(params)?).await?),
        "textDocument/definition" => written(backend.goto_definition(read(params)?).await?),
        "textDocument/formatting" => written(backend.formatting(read(params)?).await?),
        "textDocument/hover" => written(backend.hover(read(params)?).await?),
        "textDocument/inlayHint" => written(backend.inlay_hint(read(params)?).await?),
        "textDocument/onTypeFormatting" => written(backend.on_type_formatting(read(params)?).await?),
        "textDocument/references" => written(backend.references(read(params)?).await?),
        "textDocument/rename" => written(backend.rename(read(params)?).await?),
        "textDocument/semanticTokens/full" => written(backend.semantic_tokens_full(read(params)?).await?),
        "textDocument/signatureHelp" => written(backend.signature_help(read(params)?).await?),
        "while-analyzer/graph" => written(backend.graph(read(params)?).await?),
        _ => Err(Error::method_not_found()),
    }
}

/// Takes the place of the library's. The playground says that it answers no requests, so the server sends it none.
#[derive(Clone)]
pub struct Client(mpsc::UnboundedSender<Value>);

pub fn notify<N: notification::Notification>(client: &Client, params: N::Params) {
    client.send(json!({"jsonrpc": "2.0", "method": N::METHOD, "params": params}));
}

impl Client {
    fn send(&self, message: Value) {
        // The queue only closes when the server does.
        _ = self.0.unbounded_send(message);
    }

    pub async fn apply_edit(&self, _: WorkspaceEdit) -> Result<ApplyWorkspaceEditResponse> {
        Err(Error::method_not_found())
    }

    pub async fn configuration(&self, _: Vec<ConfigurationItem>) -> Result<Vec<Value>> {
        Err(Error::method_not_found())
    }

    pub async fn inlay_hint_refresh(&self) -> Result<()> {
        Err(Error::method_not_found())
    }

    pub async fn register_capability(&self, _: Vec<Registration>) -> Result<()> {
        Err(Error::method_not_found())
    }

    pub async fn workspace_diagnostic_refresh(&self) -> Result<()> {
        Err(Error::method_not_found())
    }
}
