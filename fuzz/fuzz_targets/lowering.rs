//! Any text lowers to something that can be analysed, and formats if it has no syntax errors.

#![no_main]

use base::{MarkupKind, Settings};
use while_ide::{Host, Thoroughness};
use while_syntax::{FormatError, Program, format};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let host = Host::new(text, &Settings::default());
    let analysis = host.analysis();
    for diagnostic in analysis.diagnostics(Thoroughness::Interactive).iter().take(4) {
        assert!(text.get(diagnostic.span.range()).is_some());
        analysis.fix(diagnostic);
        analysis.hover(diagnostic.span.start, MarkupKind::Markdown);
    }
    match format(analysis.program(), "  ") {
        Ok(formatted) => assert_eq!(format(&Program::parse(formatted.as_str()), "  "), Ok(formatted)),
        Err(error) => assert_eq!(error, FormatError::SyntaxErrors),
    }
});
