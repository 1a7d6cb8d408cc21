//! Each feature's answer, in the protocol's types.

use std::collections::HashMap;

use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::*;
use while_ide::{self as ide, Analysis, Pass, Thoroughness};
use while_syntax::{Access, Span};

use super::capabilities::Abilities;
use super::document::Document;
use super::positions::Text;
use super::workspace::SECTION;

/// Each fix is checked by parsing its result, so a huge selection gets only the first ones.
const MOST_FIXES: usize = 40;

#[derive(Clone, Copy)]
pub struct Features<'a> {
    pub analysis: &'a Analysis,
    pub document: &'a Document,
    pub text: &'a Text,
    pub abilities: Abilities,
}

/// A request that was understood, but cannot be met.
pub fn refusal(reason: impl ToString) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: reason.to_string().into(), data: None }
}

impl Features<'_> {
    fn location(self, span: Span) -> Location {
        Location::new(self.document.uri.clone(), self.text.range(span))
    }

    fn workspace_edit(self, edits: Vec<while_syntax::TextEdit>) -> WorkspaceEdit {
        WorkspaceEdit::new(HashMap::from([(self.document.uri.clone(), self.text.edits(edits))]))
    }

    fn diagnostic(self, diagnostic: &ide::Diagnostic) -> Diagnostic {
        let severities = [
            DiagnosticSeverity::HINT,
            DiagnosticSeverity::INFORMATION,
            DiagnosticSeverity::WARNING,
            DiagnosticSeverity::ERROR,
        ];
        let related = diagnostic.related.iter().map(|(span, message)| DiagnosticRelatedInformation {
            location: self.location(*span),
            message: message.clone(),
        });
        Diagnostic {
            range: self.text.range(diagnostic.span),
            severity: Some(severities[diagnostic.severity as usize]),
            code: Some(NumberOrString::String(diagnostic.rule.code.to_owned())),
            source: Some(SECTION.to_owned()),
            message: diagnostic.message.clone(),
            related_information: (self.abilities.takes_related_information && !diagnostic.related.is_empty())
                .then(|| related.collect()),
            tags: (self.abilities.takes_tags && diagnostic.rule.marks_unnecessary)
                .then(|| vec![DiagnosticTag::UNNECESSARY]),
            ..Diagnostic::default()
        }
    }

    pub fn diagnostics(self) -> Vec<Diagnostic> {
        self.analysis
            .diagnostics(Thoroughness::Interactive)
            .iter()
            .map(|diagnostic| self.diagnostic(diagnostic))
            .collect()
    }

    pub fn hover(self, offset: u32) -> Option<Hover> {
        let hover = self.analysis.hover(offset, self.abilities.markup())?;
        let kind = if self.abilities.takes_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind, value: hover.text }),
            range: Some(self.text.range(hover.span)),
        })
    }

    /// Fixing everything takes a while, so it is only worked out when it is asked for by kind.
    pub fn code_actions(self, range: Range, only: Option<&[CodeActionKind]>) -> CodeActionResponse {
        let is_asked_for = |kind: &CodeActionKind| {
            only.is_some_and(|kinds| {
                kinds.iter().any(|asked| format!("{}.", kind.as_str()).starts_with(&format!("{}.", asked.as_str())))
            })
        };
        let action = |kind, action: ide::Action, diagnostic: Option<&ide::Diagnostic>| {
            CodeActionOrCommand::CodeAction(CodeAction {
                title: action.title,
                kind: Some(kind),
                diagnostics: diagnostic.map(|diagnostic| vec![self.diagnostic(diagnostic)]),
                edit: Some(self.workspace_edit(action.edits)),
                is_preferred: Some(action.is_preferred),
                ..CodeAction::default()
            })
        };
        let mut actions = Vec::new();
        if only.is_none_or(<[_]>::is_empty) || is_asked_for(&CodeActionKind::QUICKFIX) {
            let here = self.analysis.diagnostics_at(self.text.span(range));
            let fixes = here
                .iter()
                .filter_map(|diagnostic| Some((self.analysis.fix(diagnostic)?, diagnostic)))
                .take(MOST_FIXES);
            let allows = here
                .iter()
                .filter_map(|diagnostic| Some((self.analysis.allow(diagnostic)?, diagnostic)))
                .take(MOST_FIXES);
            actions.extend(
                fixes
                    .chain(allows)
                    .map(|(found, diagnostic)| action(CodeActionKind::QUICKFIX, found, Some(diagnostic))),
            );
        }
        if is_asked_for(&CodeActionKind::SOURCE_FIX_ALL)
            && let (text, 1..) = self.analysis.fix_all(&Pass::ALL)
        {
            let edits = vec![while_syntax::TextEdit::between(self.analysis.program().text(), &text)];
            actions.push(action(
                CodeActionKind::SOURCE_FIX_ALL,
                ide::Action { title: "Apply all safe fixes".to_owned(), edits, is_preferred: false },
                None,
            ));
        }
        actions
    }

    pub fn definitions(self, offset: u32) -> Vec<Location> {
        self.analysis.definitions(offset).into_iter().map(|span| self.location(span)).collect()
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
                range: self.text.range(reference.span),
                kind: Some(kind(reference.access)),
            })
            .collect()
    }

    pub fn prepare_rename(self, offset: u32) -> Result<PrepareRenameResponse> {
        self.analysis
            .prepare_rename(offset)
            .map(|span| PrepareRenameResponse::Range(self.text.range(span)))
            .map_err(refusal)
    }

    pub fn rename(self, offset: u32, new_name: &str) -> Result<WorkspaceEdit> {
        self.analysis.rename(offset, new_name).map(|edits| self.workspace_edit(edits)).map_err(refusal)
    }

    #[expect(deprecated, reason = "the protocol's types have a field `deprecated` that must be given")]
    pub fn symbols(self) -> DocumentSymbolResponse {
        fn tree(text: &Text, symbol: ide::Symbol) -> DocumentSymbol {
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
        let flat = |symbol: &ide::Symbol, container_name| SymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.kind),
            tags: None,
            deprecated: None,
            location: self.location(symbol.span),
            container_name,
        };
        let with_children = |outer: &ide::Symbol| {
            [flat(outer, None)]
                .into_iter()
                .chain(outer.children.iter().map(|inner| flat(inner, Some(outer.name.clone()))))
                .collect::<Vec<_>>()
        };
        DocumentSymbolResponse::Flat(self.analysis.symbols().iter().flat_map(with_children).collect())
    }

    pub fn call_item(self, symbol: ide::Symbol) -> CallHierarchyItem {
        let (range, selection_range) = (self.text.range(symbol.span), self.text.range(symbol.name_span));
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

    fn call_groups(self, groups: Vec<ide::CallGroup>) -> impl Iterator<Item = (CallHierarchyItem, Vec<Range>)> {
        groups.into_iter().map(move |group| {
            (self.call_item(group.symbol), group.calls.into_iter().map(|span| self.text.range(span)).collect())
        })
    }

    pub fn incoming_calls(self, item: &CallHierarchyItem) -> Vec<CallHierarchyIncomingCall> {
        self.call_groups(self.analysis.incoming_calls(procedure_name(item)))
            .map(|(from, from_ranges)| CallHierarchyIncomingCall { from, from_ranges })
            .collect()
    }

    pub fn outgoing_calls(self, item: &CallHierarchyItem) -> Vec<CallHierarchyOutgoingCall> {
        self.call_groups(self.analysis.outgoing_calls(procedure_name(item)))
            .map(|(to, from_ranges)| CallHierarchyOutgoingCall { to, from_ranges })
            .collect()
    }

    pub fn folds(self) -> Vec<FoldingRange> {
        let fold = |fold: ide::Fold| FoldingRange {
            start_line: fold.first_line as u32,
            end_line: fold.last_line as u32,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..FoldingRange::default()
        };
        self.analysis.folds().into_iter().map(fold).collect()
    }

    pub fn selection_ranges(self, positions: &[Position]) -> Vec<SelectionRange> {
        let offsets: Vec<u32> = positions.iter().map(|&position| self.text.offset(position)).collect();
        let nest = |spans: Vec<Span>| {
            spans.into_iter().fold(None, |parent: Option<SelectionRange>, span| {
                Some(SelectionRange { range: self.text.range(span), parent: parent.map(Box::new) })
            })
        };
        self.analysis.program().spans_around(&offsets).into_iter().filter_map(nest).collect()
    }

    pub fn semantic_tokens(self, range: Option<Range>) -> SemanticTokens {
        let program = self.analysis.program();
        let wanted = range.map(|range| self.text.span(range));
        let mut data = Vec::new();
        let mut previous = Position::default();
        for highlight in self
            .analysis
            .highlights()
            .into_iter()
            .filter(|highlight| wanted.is_none_or(|wanted| wanted.meets(highlight.span)))
        {
            let modifiers =
                [highlight.access == Access::Declare, highlight.access == Access::Write, highlight.is_global];
            let token_modifiers_bitset =
                modifiers.into_iter().enumerate().map(|(bit, is_set)| u32::from(is_set) << bit).sum();
            // A token may not span lines.
            let mut start = highlight.span.start as usize;
            for piece in program.text()[highlight.span.range()].split(['\r', '\n']) {
                let Range { start: from, end: to } = self.text.range(Span::new(start, start + piece.len()));
                start += piece.len() + 1;
                if !piece.is_empty() {
                    let delta_start = from.character - if from.line == previous.line { previous.character } else { 0 };
                    data.push(SemanticToken {
                        delta_line: from.line - previous.line,
                        delta_start,
                        length: to.character - from.character,
                        token_type: highlight.kind as u32,
                        token_modifiers_bitset,
                    });
                    previous = from;
                }
            }
        }
        SemanticTokens { result_id: None, data }
    }

    pub fn signature_help(self, offset: u32) -> Option<SignatureHelp> {
        let signature = self.analysis.signature(offset)?;
        let parameters = signature
            .parameters
            .into_iter()
            .map(|label| ParameterInformation { label: ParameterLabel::Simple(label), documentation: None });
        let information = SignatureInformation {
            label: signature.label,
            documentation: None,
            parameters: Some(parameters.collect()),
            active_parameter: None,
        };
        Some(SignatureHelp {
            signatures: vec![information],
            active_signature: Some(0),
            active_parameter: Some(signature.active as u32),
        })
    }

    pub fn completions(self, offset: u32) -> Vec<CompletionItem> {
        let kinds = [
            CompletionItemKind::VARIABLE,
            CompletionItemKind::FUNCTION,
            CompletionItemKind::KEYWORD,
            CompletionItemKind::SNIPPET,
        ];
        let usable = self
            .analysis
            .completions(offset)
            .into_iter()
            .filter(|completion| self.abilities.takes_snippets || completion.kind != ide::CompletionKind::Snippet);
        let item = |completion: ide::Completion| {
            let snippet = completion.snippet.filter(|_| self.abilities.takes_snippets);
            CompletionItem {
                sort_text: Some(format!("{}{}", completion.kind as u8, completion.label)),
                label: completion.label,
                kind: Some(kinds[completion.kind as usize]),
                detail: Some(completion.detail).filter(|detail| !detail.is_empty()),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                insert_text: snippet,
                ..CompletionItem::default()
            }
        };
        usable.map(item).collect()
    }

    pub fn inlay_hints(self, range: Range) -> Vec<InlayHint> {
        let hint = |hint: ide::InlayHint| {
            let position = self.text.position(hint.offset);
            let label = hint.text.into();
            InlayHint {
                position,
                label,
                kind: None,
                text_edits: None,
                tooltip: None,
                padding_left: Some(hint.is_padded),
                padding_right: None,
                data: None,
            }
        };
        self.analysis.inlay_hints(self.text.span(range)).into_iter().map(hint).collect()
    }

    /// No edits for a file with syntax errors.
    pub fn format(self, options: &FormattingOptions) -> Vec<TextEdit> {
        let program = self.analysis.program();
        let indent =
            if options.insert_spaces { " ".repeat(options.tab_size.clamp(1, 8) as usize) } else { "\t".to_owned() };
        let formatted = while_syntax::format(program, &indent).ok().filter(|formatted| formatted != program.text());
        self.text.edits(formatted.map(|formatted| while_syntax::TextEdit::between(program.text(), &formatted)))
    }
}

fn symbol_kind(kind: ide::SymbolKind) -> SymbolKind {
    [SymbolKind::FILE, SymbolKind::FUNCTION, SymbolKind::VARIABLE, SymbolKind::ARRAY][kind as usize]
}

fn procedure_name(item: &CallHierarchyItem) -> Option<&str> {
    (item.kind == SymbolKind::FUNCTION).then_some(&item.name)
}
