//! What differs between a process and a browser's worker. The commands and the request handlers are the same in both.

#[cfg_attr(target_family = "wasm", path = "browser.rs")]
#[cfg_attr(not(target_family = "wasm"), path = "native.rs")]
mod chosen;

pub use chosen::*;

/// Room for the deepest recursion that the limits allow. Only what is used is ever backed by memory.
pub const STACK_BYTES: usize = 64 << 20;
