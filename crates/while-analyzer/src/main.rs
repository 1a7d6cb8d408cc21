//! The `while-analyzer` binary.

mod stdio;

use while_server::platform::STACK_BYTES;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    let main = || while_analyzer::main(stdio::serve);
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(main);
    thread.ok().and_then(|thread| thread.join().ok()).unwrap_or(2).into()
}
