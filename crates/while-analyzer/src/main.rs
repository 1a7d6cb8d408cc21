//! The `while-analyzer` binary. `cli` and `lsp` are two thin fronts on the same crates, and hold no analysis.

// Only a process answers every request of the protocol.
#![cfg_attr(target_family = "wasm", allow(dead_code))]

mod cli;
mod config;
mod confinement;
mod encoding;
mod language;
mod lsp;
mod platform;
#[cfg(target_family = "wasm")]
mod playground;
mod printable;
mod scripts;
mod working;

/// Room for the deepest recursion that the limits allow. Only what is used is ever backed by memory.
const STACK_BYTES: usize = 64 << 20;

#[cfg(target_family = "wasm")]
fn main() {
    playground::start();
}

#[cfg(not(target_family = "wasm"))]
fn main() -> std::process::ExitCode {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(cli::main);
    thread.ok().and_then(|thread| thread.join().ok()).unwrap_or(2).into()
}
