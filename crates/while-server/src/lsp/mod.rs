//! The language server.
//!
//! One thread runs the protocol and owns the text of every document. It applies an edit before its handler first waits,
//! which keeps edits in order. Analysis runs on other threads, on snapshots, and an edit cancels it.

mod capabilities;
mod differences;
mod document;
mod drafts;
mod features;
mod outbox;
mod paths;
mod positions;
mod sanitize;
mod server;
mod settings;
mod views;
mod workspace;

use tower_lsp_server::{ClientSocket, LspService};

pub use self::outbox::Notify;
pub use self::sanitize::{Aliases, sanitize};
pub use self::server::Backend;
use crate::config::Layer;

/// The router, for a process and for a browser. `watch` is given the id of the client's process.
pub fn service(flags: Layer, notify: Notify, watch: fn(u32)) -> (LspService<Backend>, ClientSocket) {
    LspService::build(|client| Backend::new(client, flags, notify, watch))
        .custom_method("while-analyzer/graph", Backend::graph)
        .custom_method("while-analyzer/view", Backend::view)
        .custom_method("while-analyzer/analyses", Backend::analyses)
        .finish()
}
