//! Prints a diagram in the format that was asked for.

use anyhow::Result;
use typeset::Diagram;

use crate::arguments::GraphFormat;
use crate::files::output::print;
use crate::messages::{Status, tell};

pub fn draw(diagram: &Diagram, format: GraphFormat, json: impl FnOnce() -> String) -> Result<Status> {
    print(&match format {
        GraphFormat::Dot => diagram.dot(),
        GraphFormat::Mermaid => mermaid(diagram),
        GraphFormat::Svg => diagram.svg()?,
        GraphFormat::Json => json(),
    })
}

/// A diagram cannot raise Mermaid's limits itself, so the user has to know.
fn mermaid(diagram: &Diagram) -> String {
    let text = diagram.mermaid();
    // In a label, `>` is always escaped.
    let edges = text.lines().filter(|line| line.contains("->") || line.contains(" --- ")).count();
    if edges > 500 || text.encode_utf16().count() > 50_000 {
        tell(
            "warning: the graph is over Mermaid's default limits of 500 edges and 50,000 characters; \
              raise its `maxEdges` and `maxTextSize`, or use `--procedure` or `--format svg`",
        );
    }
    text
}
