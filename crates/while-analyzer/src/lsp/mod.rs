//! The language server.
//!
//! One thread runs the protocol and owns the text of every document. It applies an edit before its handler first waits,
//! which keeps edits in order. Analysis runs on other threads, on snapshots, and an edit cancels it.

mod capabilities;
#[cfg(not(target_family = "wasm"))]
mod client_process;
mod differences;
mod document;
mod drafts;
#[cfg(target_family = "wasm")]
mod embedded;
mod features;
#[cfg(not(target_family = "wasm"))]
mod log;
mod outbox;
mod paths;
mod positions;
#[cfg(not(target_family = "wasm"))]
mod process;
mod sanitize;
mod server;
mod settings;
#[cfg(not(target_family = "wasm"))]
mod transport;
mod views;
mod workspace;

#[cfg(not(target_family = "wasm"))]
use tower_lsp_server::Client;

#[cfg(target_family = "wasm")]
pub use self::embedded::Embedded;
#[cfg(target_family = "wasm")]
use self::embedded::{Client, notify};
#[cfg(not(target_family = "wasm"))]
pub use self::process::serve;
#[cfg(not(target_family = "wasm"))]
use self::transport::notify;
