//! How a file spells things, so that new text can match it.

use crate::source_map::Habits;
use crate::{Name, Program};

#[derive(Clone, Debug)]
pub struct Style {
    pub assign: Name,
    pub skip: Name,
    pub brackets: (&'static str, &'static str),
    pub if_closer: Option<Name>,
    pub loop_closer: Option<Name>,
    pub procedure_closer: Name,
    /// What ends a statement at the end of a line: `;` or nothing.
    pub terminator: &'static str,
    pub newline: &'static str,
}

impl Style {
    /// A keyword in the case that the file uses.
    pub(crate) fn keyword(&self, word: &str) -> String {
        if self.skip.starts_with(char::is_uppercase) { word.to_uppercase() } else { word.to_owned() }
    }
}

impl Program {
    pub fn style(&self) -> Style {
        let habits = || self.units().iter().map(|unit| &unit.map().habits);
        let first = |pick: fn(&Habits) -> &Option<Name>| habits().find_map(|habits| pick(habits).clone());
        let text = self.text();
        // A file with nothing to separate shows no habit, and gets the house style.
        let has_sequence = self.units().iter().flat_map(|unit| &unit.body().sequences).any(|s| s.statements.len() > 1);
        Style {
            assign: first(|h| &h.assign).unwrap_or(":=".into()),
            skip: first(|h| &h.skip)
                .unwrap_or(if habits().any(|habits| habits.has_upper_case) { "SKIP" } else { "skip" }.into()),
            brackets: match first(|h| &h.open_bracket).as_deref() {
                Some("{") => ("{", "}"),
                Some("begin") => ("begin", "end"),
                Some("BEGIN") => ("BEGIN", "END"),
                _ => ("(", ")"),
            },
            if_closer: first(|h| &h.if_closer),
            loop_closer: first(|h| &h.loop_closer),
            procedure_closer: first(|h| &h.procedure_closer).unwrap_or("end".into()),
            terminator: if habits().any(|habits| habits.has_semicolons) || !has_sequence { ";" } else { "" },
            newline: match text.find(['\r', '\n']).map(|at| &text[at..]) {
                Some(rest) if rest.starts_with("\r\n") => "\r\n",
                Some(rest) if rest.starts_with('\r') => "\r",
                _ => "\n",
            },
        }
    }
}
