//! What an editor shows. Positions are byte offsets, and the answers have the same types as those for WHILE.

mod calls;
mod diagnostics;
mod directives;
mod display;
mod hover;
mod navigation;
mod rules;

use std::sync::{Arc, OnceLock};

use base::comments::Directives;
use base::limits::Limits;
use base::{ContextPolicy, LineIndex, Settings};

pub use self::directives::heeds;
pub use self::rules::RULES;
use crate::cfa::{self, Flows};
use crate::interpreter::{self, Outcome};
use crate::limits::Budget;
use crate::syntax::{self, File, Term};
use crate::types::{self, Effects, Inputs, Limit, Typing};

/// One version of a file. Each analysis runs when it is first needed, on whichever thread needs it.
pub struct Analysis {
    pub(crate) file: File,
    /// With the file's own comments applied.
    settings: Settings,
    directives: Directives,
    typing: OnceLock<Result<Typing, Limit>>,
    effects: OnceLock<Effects>,
    flows: OnceLock<Option<Flows>>,
}

impl Analysis {
    pub fn new(text: impl Into<Arc<str>>, settings: &Settings) -> Analysis {
        Analysis::of(File::parse(text.into(), None), settings)
    }

    /// The same as [`Analysis::new`], but faster if the text is much like this one's.
    pub fn edited(&self, text: impl Into<Arc<str>>, settings: &Settings) -> Analysis {
        Analysis::of(File::parse(text.into(), Some(&self.file)), settings)
    }

    fn of(file: File, given: &Settings) -> Analysis {
        let (settings, directives) = directives::read(&file, given);
        Analysis {
            file,
            settings,
            directives,
            typing: OnceLock::new(),
            effects: OnceLock::new(),
            flows: OnceLock::new(),
        }
    }

    pub fn text(&self) -> &str {
        &self.file.text
    }

    pub fn lines(&self) -> &LineIndex {
        &self.file.lines
    }

    /// The formatted text, or why the file is left alone.
    pub fn formatted(&self, indent: &str) -> Result<String, String> {
        syntax::format(&self.file, indent)
    }

    /// `None` if the file has no expression, or none that parses.
    pub fn run(&self, limits: Limits) -> Option<Outcome> {
        Some(interpreter::run(self.term()?, limits, &mut ()))
    }

    pub(crate) fn term(&self) -> Option<&Term> {
        self.file.term.as_ref()
    }

    /// The k of k-CFA.
    pub(crate) fn call_string_length(&self) -> usize {
        match self.settings.options.context {
            ContextPolicy::CallStrings(length) => length,
            _ => 0,
        }
    }

    pub(crate) fn typing(&self, term: &Term) -> &Result<Typing, Limit> {
        self.typing.get_or_init(|| types::infer(term))
    }

    /// `None` unless the program is closed and has a type.
    pub(crate) fn effects(&self, term: &Term) -> Option<(&Typing, &Effects)> {
        let typing = self.typing(term).as_ref().ok();
        let typing = typing.filter(|typing| typing.errors.is_empty() && self.file.errors.is_empty())?;
        Some((typing, self.effects.get_or_init(|| typing.effects(term, Inputs::AllUses))))
    }

    /// `None` if it would keep the user waiting, or if a name is not bound and so might be anything.
    fn flows(&self, term: &Term) -> Option<&Flows> {
        let solve = || {
            let solver = cfa::solve(term, self.call_string_length(), Budget::for_hints).ok()?;
            Some(Flows::take(term, solver))
        };
        self.flows.get_or_init(|| self.file.errors.is_empty().then(solve).flatten()).as_ref()
    }
}
