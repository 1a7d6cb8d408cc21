//! The server without streams or threads, for a browser's worker, which hands it whole messages.

use futures::channel::mpsc;
use futures::{FutureExt, SinkExt, StreamExt};
use serde_json::{Value, json};
use tower::Service;
use tower_lsp_server::LspService;
use tower_lsp_server::jsonrpc::Response;

use super::sanitize::{Aliases, sanitize};
use super::server::Backend;
use crate::config::Layer;
use crate::platform;

pub struct Embedded {
    service: LspService<Backend>,
    aliases: Aliases,
    /// The client's answers to the server's requests.
    answers: mpsc::UnboundedSender<Response>,
    outbox: mpsc::UnboundedSender<Value>,
    outgoing: mpsc::UnboundedReceiver<Value>,
}

impl Default for Embedded {
    fn default() -> Embedded {
        let (service, socket) = super::service(Layer::default());
        let (requests, responses) = socket.split();
        let (outbox, outgoing) = mpsc::unbounded();
        let (answers, answered) = mpsc::unbounded();
        platform::spawn(requests.map(|request| Ok(json!(request))).forward(outbox.clone()));
        platform::spawn(answered.map(Ok).forward(responses));
        Embedded { service, aliases: Aliases::default(), answers, outbox, outgoing }
    }
}

impl Embedded {
    /// Of several edits in one exchange, only the last is analysed.
    pub fn exchange(&mut self, messages: &[String]) -> Vec<String> {
        for message in messages {
            match sanitize(message.as_bytes(), &self.aliases) {
                Ok(message) => self.receive(message),
                Err(reply) => _ = self.outbox.unbounded_send(reply),
            }
        }
        platform::run_tasks();
        let restore = |message: Value| self.aliases.restore(message.to_string().into_bytes());
        let ready = std::iter::from_fn(|| self.outgoing.next().now_or_never().flatten());
        ready.map(restore).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).collect()
    }

    /// `sanitize` has seen to it that the message is a request or a response.
    fn receive(&mut self, message: Value) {
        if message.get("method").is_none() {
            _ = serde_json::from_value(message).map(|answer| self.answers.unbounded_send(answer));
        } else if let Ok(request) = serde_json::from_value(message) {
            let (handling, mut outbox) = (self.service.call(request), self.outbox.clone());
            platform::spawn(async move {
                if let Ok(Some(response)) = handling.await {
                    _ = outbox.send(json!(response)).await;
                }
            });
        }
    }
}
