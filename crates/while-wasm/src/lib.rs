//! What the playground's workers call: the language server, and the commands.

#![cfg(target_family = "wasm")]

mod server;

use std::path::PathBuf;

use wasm_bindgen::prelude::*;
use while_server::platform;

#[wasm_bindgen]
extern "C" {
    /// A panic ends in a trap that says nothing, so the worker is told the cause first.
    #[wasm_bindgen(js_name = reportPanic)]
    fn report_panic(cause: &str);
}

#[wasm_bindgen(start)]
pub fn start() {
    std::panic::set_hook(Box::new(|panic| report_panic(&panic.to_string())));
}

#[wasm_bindgen(getter_with_clone)]
pub struct Outcome {
    pub status: u8,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `while-analyzer` with these arguments, in a folder that has the files `names` with the contents `texts`.
#[wasm_bindgen]
pub fn command(words: Vec<String>, names: Vec<String>, texts: Vec<String>) -> Outcome {
    let files = names.into_iter().map(PathBuf::from).zip(texts).collect();
    let (status, stdout, stderr) = platform::with_files(files, || while_analyzer::embedded(words));
    Outcome { status, stdout, stderr }
}

/// As JSON, what the page's menus offer.
#[wasm_bindgen]
pub fn catalogue() -> String {
    let rules = while_server::language::rules().map(|rule| (rule.code, rule.severity.name())).collect::<Vec<_>>();
    let analyses = while_analysis::report::ANALYSES.iter().map(|entry| entry.name).collect::<Vec<_>>();
    let catalogue = serde_json::json!({
        "version": env!("CARGO_PKG_VERSION"),
        "settings": base::SETTINGS,
        "rules": rules,
        "analyses": {"while": analyses, "fun": fun::ANALYSES},
        "values": while_analyzer::flag_values(),
    });
    catalogue.to_string()
}
