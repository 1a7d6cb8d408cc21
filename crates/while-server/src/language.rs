//! The two languages, and what the command line and the server take from either in the same way.

use std::path::Path;
use std::sync::Arc;

use base::editor::{CallGroup, Completion, Fold, Highlight, Hover, InlayHint, Reference, Symbol};
use base::{MarkupKind, Rule, Settings};
use while_ide::{Diagnostic, Thoroughness};
use while_syntax::{LineIndex, Span, TextEdit};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    While,
    Fun,
}

impl Language {
    /// As the `language` setting and the editors call it.
    pub fn named(name: &str) -> Option<Language> {
        match name {
            "while" => Some(Language::While),
            "fun" => Some(Language::Fun),
            _ => None,
        }
    }

    /// `None` if the extension does not say.
    pub fn of(path: &Path) -> Option<Language> {
        match path.extension()?.to_str()?.to_lowercase().as_str() {
            "w3a" | "imp" => Some(Language::While),
            other => Language::named(other),
        }
    }
}

/// The rules of both languages.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    while_ide::rules::RULES.iter().chain(fun::RULES).copied()
}

/// A rule's section of the manual, with its example marked as being in the rule's language.
pub fn explanation(rule: &Rule) -> String {
    rule.explanation(if fun::RULES.contains(&rule) { "fun" } else { "while" })
}

/// The settings before any are given. They may name the rules of both languages.
pub fn default_settings() -> Settings {
    Settings::default().with_rules(while_ide::rules::RULES).with_rules(fun::RULES)
}

/// Owns one file, and follows its edits.
#[allow(clippy::large_enum_variant, reason = "there is one for each open file")]
pub enum Host {
    While(while_ide::Host),
    Fun(Arc<fun::Analysis>),
}

impl Host {
    pub fn new(language: Language, text: &str, settings: &Settings) -> Host {
        match language {
            Language::While => Host::While(while_ide::Host::new(text, settings)),
            Language::Fun => Host::Fun(fun::Analysis::new(text, settings).into()),
        }
    }

    /// For WHILE it waits until all snapshots have been dropped.
    pub fn update(&mut self, text: &str, settings: &Settings) {
        match self {
            Host::While(host) => host.update(text, settings),
            Host::Fun(analysis) => *analysis = analysis.edited(text, settings).into(),
        }
    }

    pub fn snapshot(&self) -> Analysis {
        match self {
            Host::While(host) => Analysis::While(host.analysis().clone()),
            Host::Fun(analysis) => Analysis::Fun(analysis.clone()),
        }
    }
}

/// One version of a file.
#[allow(clippy::large_enum_variant, reason = "only a few are alive at once")]
pub enum Analysis {
    While(while_ide::Analysis),
    Fun(Arc<fun::Analysis>),
}

/// Defines the methods that both languages have.
macro_rules! in_both {
    ($(fn $name:ident($($parameter:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        pub fn $name(&self, $($parameter: $kind),*) -> $result {
            match self {
                Analysis::While(analysis) => analysis.$name($($parameter),*),
                Analysis::Fun(analysis) => analysis.$name($($parameter),*),
            }
        }
    )*};
}

impl Analysis {
    in_both! {
        fn setting_mistakes() -> &[(Span, String)];
        fn formatted(indent: &str) -> Result<String, String>;
        fn hover(offset: u32, markup: MarkupKind) -> Option<Hover>;
        fn highlights() -> Vec<Highlight>;
        fn inlay_hints(range: Span) -> Vec<InlayHint>;
        fn folds() -> Vec<Fold>;
        fn symbols() -> Vec<Symbol>;
        fn completions(offset: u32) -> Vec<Completion>;
        fn definitions(offset: u32) -> Vec<Span>;
        fn references(offset: u32) -> Vec<Reference>;
        fn prepare_rename(offset: u32) -> Result<Span, String>;
        fn rename(offset: u32, new_name: &str) -> Result<Vec<TextEdit>, String>;
    }

    /// For what only WHILE has.
    pub fn as_while(&self) -> Option<&while_ide::Analysis> {
        match self {
            Analysis::While(analysis) => Some(analysis),
            Analysis::Fun(_) => None,
        }
    }

    pub fn text(&self) -> &str {
        match self {
            Analysis::While(analysis) => analysis.program().text(),
            Analysis::Fun(analysis) => analysis.text(),
        }
    }

    pub fn lines(&self) -> &LineIndex {
        match self {
            Analysis::While(analysis) => analysis.program().lines(),
            Analysis::Fun(analysis) => analysis.lines(),
        }
    }

    /// Counting from 1.
    pub fn line_number(&self, offset: u32) -> usize {
        self.lines().line(offset) + 1
    }

    pub fn diagnostics(&self, thoroughness: Thoroughness) -> Vec<Diagnostic> {
        match self {
            Analysis::While(analysis) => analysis.diagnostics(thoroughness),
            Analysis::Fun(analysis) => analysis.diagnostics().into_iter().map(Diagnostic::of_plain).collect(),
        }
    }

    /// What keeps the program from being run or tabulated.
    pub fn errors(&self) -> Vec<Diagnostic> {
        match self {
            Analysis::While(analysis) => analysis.errors(),
            Analysis::Fun(analysis) => analysis.errors().into_iter().map(Diagnostic::of_plain).collect(),
        }
    }

    pub fn spans_around(&self, offsets: &[u32]) -> Vec<Vec<Span>> {
        match self {
            Analysis::While(analysis) => analysis.program().spans_around(offsets),
            Analysis::Fun(analysis) => offsets.iter().map(|&offset| analysis.spans_around(offset)).collect(),
        }
    }

    /// What the call or application at `offset` may run. In WHILE that is the procedure that it names.
    pub fn implementations(&self, offset: u32) -> Vec<Span> {
        match self {
            Analysis::While(analysis) => {
                let is_procedure =
                    |span: &Span| analysis.program().units()[1..].iter().any(|unit| unit.name_span() == *span);
                analysis.definitions(offset).into_iter().filter(is_procedure).collect()
            }
            Analysis::Fun(analysis) => analysis.implementations(offset),
        }
    }

    pub fn callables_at(&self, offset: u32) -> Vec<Symbol> {
        match self {
            Analysis::While(analysis) => vec![analysis.callable_at(offset)],
            Analysis::Fun(analysis) => analysis.callables_at(offset),
        }
    }

    /// A procedure goes by its name, and a function by where its name starts. `None` is the main program.
    pub fn incoming_calls(&self, callee: Option<(&str, u32)>) -> Vec<CallGroup> {
        match self {
            Analysis::While(analysis) => analysis.incoming_calls(callee.unzip().0),
            Analysis::Fun(analysis) => analysis.incoming_calls(callee.unzip().1),
        }
    }

    pub fn outgoing_calls(&self, caller: Option<(&str, u32)>) -> Vec<CallGroup> {
        match self {
            Analysis::While(analysis) => analysis.outgoing_calls(caller.unzip().0),
            Analysis::Fun(analysis) => analysis.outgoing_calls(caller.unzip().1),
        }
    }
}
