//! Definitions, references, renaming, symbols and calls.

use base::editor;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::*;
use while_syntax::Access;

use super::{Features, refusal};
use crate::lsp::positions::Text;

impl Features<'_> {
    pub fn definitions(self, offset: u32) -> Vec<Location> {
        self.analysis.definitions(offset).into_iter().map(|span| self.location(span)).collect()
    }

    pub fn implementations(self, offset: u32) -> Vec<Location> {
        self.analysis.implementations(offset).into_iter().map(|span| self.location(span)).collect()
    }

    pub fn references(self, offset: u32, includes_declaration: bool) -> Vec<Location> {
        let references = self
            .analysis
            .references(offset)
            .into_iter()
            .filter(|reference| includes_declaration || reference.access != Access::Declare);
        references.map(|reference| self.location(reference.span)).collect()
    }

    pub fn highlights(self, offset: u32) -> Vec<DocumentHighlight> {
        let kind =
            |access| if access == Access::Read { DocumentHighlightKind::READ } else { DocumentHighlightKind::WRITE };
        self.analysis
            .references(offset)
            .into_iter()
            .map(|reference| DocumentHighlight {
                range: self.range(reference.span),
                kind: Some(kind(reference.access)),
            })
            .collect()
    }

    pub fn prepare_rename(self, offset: u32) -> Result<PrepareRenameResponse> {
        self.analysis.prepare_rename(offset).map(|span| PrepareRenameResponse::Range(self.range(span))).map_err(refusal)
    }

    pub fn rename(self, offset: u32, new_name: &str) -> Result<WorkspaceEdit> {
        self.analysis.rename(offset, new_name).map(|edits| self.workspace_edit(edits)).map_err(refusal)
    }

    #[expect(deprecated, reason = "the protocol's types have a field `deprecated` that must be given")]
    pub fn symbols(self) -> DocumentSymbolResponse {
        fn tree(text: &Text, symbol: editor::Symbol) -> DocumentSymbol {
            let children = Some(symbol.children.into_iter().map(|child| tree(text, child)).collect());
            let (range, selection_range) = (text.range(symbol.span), text.range(symbol.name_span));
            DocumentSymbol {
                name: symbol.name,
                detail: Some(symbol.detail),
                kind: symbol_kind(symbol.kind),
                tags: None,
                deprecated: None,
                range,
                selection_range,
                children,
            }
        }
        if self.abilities.takes_symbol_trees {
            return DocumentSymbolResponse::Nested(
                self.analysis.symbols().into_iter().map(|symbol| tree(self.text, symbol)).collect(),
            );
        }
        let flat = |symbol: &editor::Symbol, container_name| SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.kind),
            tags: None,
            deprecated: None,
            location: self.location(symbol.span),
            container_name,
        };
        let with_children = |outer: &editor::Symbol| {
            [flat(outer, None)]
                .into_iter()
                .chain(outer.children.iter().map(|inner| flat(inner, Some(outer.name.clone()))))
                .collect::<Vec<_>>()
        };
        DocumentSymbolResponse::Flat(self.analysis.symbols().iter().flat_map(with_children).collect())
    }

    pub fn call_item(self, symbol: editor::Symbol) -> CallHierarchyItem {
        let (range, selection_range) = (self.range(symbol.span), self.text.range(symbol.name_span));
        CallHierarchyItem {
            name: symbol.name,
            kind: symbol_kind(symbol.kind),
            tags: None,
            detail: Some(symbol.detail),
            uri: self.document.uri.clone(),
            range,
            selection_range,
            data: None,
        }
    }

    fn call_groups(self, groups: Vec<editor::CallGroup>) -> impl Iterator<Item = (CallHierarchyItem, Vec<Range>)> {
        groups.into_iter().map(move |group| {
            (self.call_item(group.symbol), group.calls.into_iter().map(|span| self.range(span)).collect())
        })
    }

    fn callable(self, item: &CallHierarchyItem) -> Option<(&str, u32)> {
        (item.kind == SymbolKind::FUNCTION).then(|| (item.name.as_str(), self.text.offset(item.selection_range.start)))
    }

    pub fn incoming_calls(self, item: &CallHierarchyItem) -> Vec<CallHierarchyIncomingCall> {
        self.call_groups(self.analysis.incoming_calls(self.callable(item)))
            .map(|(from, from_ranges)| CallHierarchyIncomingCall { from, from_ranges })
            .collect()
    }

    pub fn outgoing_calls(self, item: &CallHierarchyItem) -> Vec<CallHierarchyOutgoingCall> {
        self.call_groups(self.analysis.outgoing_calls(self.callable(item)))
            .map(|(to, from_ranges)| CallHierarchyOutgoingCall { to, from_ranges })
            .collect()
    }
}

fn symbol_kind(kind: editor::SymbolKind) -> SymbolKind {
    [SymbolKind::FILE, SymbolKind::FUNCTION, SymbolKind::VARIABLE, SymbolKind::ARRAY][kind as usize]
}
