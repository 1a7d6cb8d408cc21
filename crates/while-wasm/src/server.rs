//! The language server without streams or threads. A browser's worker hands it whole messages.

use futures::channel::mpsc;
use futures::{FutureExt, StreamExt};
use serde_json::Value;
use tower::Service;
use tower_lsp_server::LspService;
use wasm_bindgen::prelude::*;
use while_server::config::Layer;
use while_server::lsp::{self, Aliases, Backend, sanitize};
use while_server::platform;

#[wasm_bindgen]
pub struct Server {
    service: LspService<Backend>,
    aliases: Aliases,
    outbox: mpsc::UnboundedSender<Vec<u8>>,
    outgoing: mpsc::UnboundedReceiver<Vec<u8>>,
}

#[wasm_bindgen]
impl Server {
    /// The playground says that it answers no requests, so the server needs no socket to send any.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Server {
        let (outbox, outgoing) = mpsc::unbounded();
        let sender = outbox.clone();
        let (service, _) = lsp::service(Layer::default(), Box::new(move |body| _ = sender.unbounded_send(body)), drop);
        Server { service, aliases: Aliases::default(), outbox, outgoing }
    }

    /// Takes the client's messages, and returns the server's. Of several edits, only the last is analysed.
    pub fn exchange(&mut self, messages: Vec<String>) -> Vec<String> {
        for message in messages {
            match sanitize(message.as_bytes(), &self.aliases) {
                Ok(message) => self.take(message),
                Err(reply) => _ = self.outbox.unbounded_send(reply.to_string().into_bytes()),
            }
        }
        platform::run_tasks();
        let ready = std::iter::from_fn(|| self.outgoing.next().now_or_never().flatten());
        ready.map(|body| String::from_utf8_lossy(&self.aliases.restore(body)).into_owned()).collect()
    }

    /// Whether the last exchange ended with a draft, and left the whole answer to the next.
    #[wasm_bindgen(js_name = isPaused)]
    pub fn is_paused(&self) -> bool {
        platform::is_paused()
    }

    fn take(&mut self, message: Value) {
        let is_first = message["method"] == "initialize";
        let Ok(request) = serde_json::from_value(message) else { return };
        let (answer, outbox) = (self.service.call(request), self.outbox.clone());
        platform::spawn(async move {
            if let Ok(Some(response)) = answer.await {
                _ = outbox.unbounded_send(serde_json::to_vec(&response).expect("the protocol's types are JSON"));
            }
        });
        // The router drops what comes before the answer to that.
        if is_first {
            platform::run_tasks();
        }
    }
}
