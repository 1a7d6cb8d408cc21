//! Standard output. Its reader, such as `head`, may leave early, and that must not change a command's exit status.

use std::io::{ErrorKind, IsTerminal, Result, Write};

use while_server::{platform, printable};

use crate::messages::Status;

/// Turns the error of a reader that has left into `false`.
pub fn was_read(written: Result<()>) -> Result<bool> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        other => other.map(|()| true),
    }
}

/// Writes a report in UTF-8. It is made printable even for a pipe, which may end in a pager or a log.
pub fn write(report: &[u8]) -> Result<()> {
    write_to(platform::stdout(), printable::lines(&String::from_utf8_lossy(report)).as_bytes())
}

/// Writes a program or a patch. Anything but a terminal may save it, and so gets it as it is.
pub fn write_program(bytes: &[u8]) -> Result<()> {
    if std::io::stdout().is_terminal() { write(bytes) } else { write_to(platform::stdout(), bytes) }
}

pub fn write_to(mut stream: impl Write, bytes: &[u8]) -> Result<()> {
    was_read(stream.write_all(bytes).and_then(|()| stream.flush())).map(drop)
}

pub fn print(text: &str) -> anyhow::Result<Status> {
    write(text.as_bytes())?;
    Ok(Status::Fine)
}
