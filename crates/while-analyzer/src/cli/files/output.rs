//! Standard output. Its reader, such as `head`, may leave early, and that must not change a command's exit status.

use std::io::{ErrorKind, Result, Write};

/// Turns the error of a reader that has left into `false`.
pub fn was_read(written: Result<()>) -> Result<bool> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        other => other.map(|()| true),
    }
}

pub fn write(bytes: &[u8]) -> Result<()> {
    write_to(crate::platform::stdout(), bytes)
}

pub fn write_to(mut stream: impl Write, bytes: &[u8]) -> Result<()> {
    was_read(stream.write_all(bytes).and_then(|()| stream.flush())).map(drop)
}
