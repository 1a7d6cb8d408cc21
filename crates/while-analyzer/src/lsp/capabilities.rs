//! What the client can take, and what the server offers in return.

use serde_json::json;
use tower_lsp_server::ls_types::{ClientCapabilities, ServerCapabilities};
use while_ide::MarkupKind;

use super::positions::CodeUnit;

/// In the order of [`while_ide::HighlightKind`].
const TOKEN_TYPES: [&str; 10] =
    ["keyword", "variable", "parameter", "function", "number", "string", "comment", "operator", "type", "enumMember"];
const TOKEN_MODIFIERS: [&str; 3] = ["declaration", "modification", "static"];

#[derive(Clone, Copy, Debug, Default)]
pub struct Abilities {
    pub unit: CodeUnit,
    pub takes_markdown: bool,
    pub takes_related_information: bool,
    pub takes_tags: bool,
    pub takes_snippets: bool,
    pub takes_symbol_trees: bool,
    /// Otherwise they are pushed. Never both.
    pub pulls_diagnostics: bool,
    pub refreshes_diagnostics: bool,
    pub refreshes_inlay_hints: bool,
    pub serves_configuration: bool,
    pub watches_files: bool,
    pub registers_configuration: bool,
}

impl Abilities {
    pub fn of(client: &ClientCapabilities) -> Abilities {
        let client = serde_json::to_value(client).unwrap_or_default();
        let has = |path: &str| client.pointer(path).is_some_and(|value| *value != false && !value.is_null());
        let listed = |path: &str| client.pointer(path).and_then(|list| list.as_array()).into_iter().flatten();
        let unit = listed("/general/positionEncodings").filter_map(|name| match name.as_str()? {
            "utf-8" => Some(CodeUnit::Utf8),
            "utf-16" => Some(CodeUnit::Utf16),
            "utf-32" => Some(CodeUnit::Utf32),
            _ => None,
        });
        let refreshes_diagnostics = has("/workspace/diagnostics/refreshSupport");
        // A client that cannot be told to pull again would miss a change of settings, so it is pushed to if it allows that.
        let pulls_diagnostics =
            has("/textDocument/diagnostic") && (refreshes_diagnostics || !has("/textDocument/publishDiagnostics"));
        let has_only_pull = pulls_diagnostics && !has("/textDocument/publishDiagnostics");
        Abilities {
            unit: unit.into_iter().next().unwrap_or_default(),
            takes_markdown: listed("/textDocument/hover/contentFormat")
                .next()
                .is_some_and(|preferred| preferred == "markdown"),
            takes_related_information: has_only_pull || has("/textDocument/publishDiagnostics/relatedInformation"),
            takes_tags: has_only_pull
                || listed("/textDocument/publishDiagnostics/tagSupport/valueSet").any(|tag| tag == 1),
            takes_snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            takes_symbol_trees: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            pulls_diagnostics,
            refreshes_diagnostics,
            refreshes_inlay_hints: has("/workspace/inlayHint/refreshSupport"),
            serves_configuration: has("/workspace/configuration"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            registers_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
        }
    }

    pub fn markup(self) -> MarkupKind {
        if self.takes_markdown { MarkupKind::Markdown } else { MarkupKind::Plain }
    }

    pub fn offer(self) -> serde_json::Result<ServerCapabilities> {
        let diagnostics = json!({"interFileDependencies": false, "workspaceDiagnostics": false});
        let legend = json!({"tokenTypes": TOKEN_TYPES, "tokenModifiers": TOKEN_MODIFIERS});
        serde_json::from_value(json!({
            "positionEncoding": (["utf-8", "utf-16", "utf-32"][self.unit as usize]),
            "textDocumentSync": {"openClose": true, "change": 2},
            "diagnosticProvider": self.pulls_diagnostics.then_some(diagnostics),
            "hoverProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix", "source.fixAll"]},
            "definitionProvider": true,
            "referencesProvider": true,
            "documentHighlightProvider": true,
            "renameProvider": {"prepareProvider": true},
            "documentSymbolProvider": true,
            "callHierarchyProvider": true,
            "foldingRangeProvider": true,
            "selectionRangeProvider": true,
            "semanticTokensProvider": {"legend": legend, "full": true, "range": true},
            "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
            "completionProvider": {},
            "inlayHintProvider": true,
            "documentFormattingProvider": true,
        }))
    }
}
