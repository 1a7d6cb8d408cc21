//! Standard input and output. The protocol library stops at the first message that it cannot read, so messages are
//! framed and repaired here first.

use std::io::{BufRead, Cursor, Read, Write};
use std::pin::Pin;
use std::sync::LazyLock;
use std::task::{Context, Poll};

use futures::StreamExt;
use futures::channel::{mpsc, oneshot};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_util::io::StreamReader;
use while_server::lsp::{Aliases, sanitize};

const LENGTH_HEADER: &str = "content-length:";
const LONGEST_HEADER: u64 = 1 << 16;
const LONGEST_MESSAGE: u64 = 1 << 28;

static ALIASES: LazyLock<Aliases> = LazyLock::new(Aliases::default);

pub struct Transport<I> {
    pub input: I,
    pub output: Output,
    /// At `exit` or the end of the input: whether there was a `shutdown` before.
    pub ended: oneshot::Receiver<bool>,
}

pub fn standard_streams() -> Transport<impl AsyncRead + Unpin> {
    let (messages, incoming) = mpsc::unbounded();
    let (end, ended) = oneshot::channel();
    let output = Output { pending: Vec::new() };
    std::thread::spawn(move || {
        let mut stdin = std::io::stdin().lock();
        let mut was_shut_down = false;
        while let Some(body) = read_frame(&mut stdin) {
            match sanitize(&body, &ALIASES) {
                Ok(message) if message["method"] == "exit" => break,
                Ok(message) => {
                    was_shut_down |= message["method"] == "shutdown";
                    _ = messages.unbounded_send(framed(message.to_string().into_bytes()));
                }
                Err(reply) => _ = send(reply.to_string().into_bytes()),
            }
        }
        end.send(was_shut_down)
    });
    Transport {
        input: StreamReader::new(incoming.map(|bytes| Ok::<_, std::io::Error>(Cursor::new(bytes)))),
        output,
        ended,
    }
}

/// The next message's body. Whatever is not a header is passed over, which finds the way back after a wrong length.
fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse().ok().filter(|&length| length <= LONGEST_MESSAGE);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.by_ref().take(length).read_to_end(&mut body).ok()?;
            return Some(body);
        }
    }
}

fn framed(mut body: Vec<u8>) -> Vec<u8> {
    body.splice(..0, format!("Content-Length: {}\r\n\r\n", body.len()).into_bytes());
    body
}

/// Standard output is written up to each last line break. One after the JSON sends the header and the body together,
/// so that the client is woken only once.
fn send(mut body: Vec<u8>) -> std::io::Result<()> {
    body.push(b'\n');
    let mut out = std::io::stdout().lock();
    out.write_all(&framed(body))?;
    out.flush()
}

pub fn notify(body: Vec<u8>) {
    // If the client has gone, so has its input, which ends the server.
    _ = send(ALIASES.restore(body));
}

/// Writes whole messages, at once. That may block, but never on the client's own writing, since input is always drained.
pub struct Output {
    pending: Vec<u8>,
}

impl AsyncWrite for Output {
    fn poll_write(mut self: Pin<&mut Self>, _: &mut Context<'_>, bytes: &[u8]) -> Poll<std::io::Result<usize>> {
        self.pending.extend_from_slice(bytes);
        Poll::Ready(Ok(bytes.len()))
    }

    fn poll_flush(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<std::io::Result<()>> {
        let pending = std::mem::take(&mut self.pending);
        let mut frames = &pending[..];
        Poll::Ready(std::iter::from_fn(|| read_frame(&mut frames)).try_for_each(|body| send(ALIASES.restore(body))))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<std::io::Result<()>> {
        self.poll_flush(context)
    }
}
