//! The server's log. It is off unless the environment asks for it, and goes to standard error, which editors collect.

use anyhow::{Context, Result};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;

const VARIABLE: &str = "WHILE_ANALYZER_LOG";

pub fn start() -> Result<()> {
    let Some(filter) = std::env::var(VARIABLE).ok().filter(|filter| !filter.is_empty()) else { return Ok(()) };
    let targets: Targets =
        filter.parse().with_context(|| format!("{VARIABLE} must be a level such as `info` or `debug`"))?;
    // An editor may close the stream, and a line that cannot be written must not stop the server.
    let lines = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).log_internal_errors(false);
    Ok(tracing::subscriber::set_global_default(tracing_subscriber::registry().with(targets).with(lines))?)
}
