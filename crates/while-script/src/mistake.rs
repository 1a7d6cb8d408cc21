//! What is wrong with a script, said so that a student can mend it.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    message: String,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Other,
    /// It has used too many steps or too much memory.
    Limit,
    NotALattice,
    Divergence,
}

/// Words of Python that Starlark lacks, with what to write instead.
const PYTHON: [(&str, &str); 6] = [
    ("while", "Starlark has no `while`; use `for` over a `range`"),
    ("is", "Starlark has no `is`; use `==` or `!=`"),
    ("import", "Starlark has no `import`; use `load(\"file.star\", \"name\")`"),
    ("class", "Starlark has no classes; use tuples or `struct(...)`"),
    ("try", "Starlark has no exceptions"),
    ("raise", "Starlark has no exceptions; use `fail(\"why\")`"),
];

impl Mistake {
    /// `place` is a file, with a line if one is at fault.
    pub(crate) fn at(place: &str, message: impl fmt::Display) -> Mistake {
        Mistake { message: format!("{place}: {message}"), kind: Kind::Other }
    }

    pub(crate) fn of_kind(self, kind: Kind) -> Mistake {
        Mistake { kind, ..self }
    }

    pub(crate) fn note(self, note: impl fmt::Display) -> Mistake {
        Mistake { message: format!("{}\n  {note}", self.message), ..self }
    }

    /// Starlark's own error. `place` serves if that has none.
    pub(crate) fn of_starlark(error: &starlark::Error, place: &str) -> Mistake {
        let said = shortened(&error.without_diagnostic().to_string(), 300);
        let (kind, message) = match () {
            _ if said.starts_with("Execution duration limit") => {
                (Kind::Limit, "this was stopped after too many steps".to_owned())
            }
            _ if said.starts_with("Heap") => (Kind::Limit, "this was stopped for using too much memory".to_owned()),
            _ if matches!(error.kind(), starlark::ErrorKind::StackOverflow(_)) => {
                (Kind::Other, "the calls here nest too deeply; does a recursion lack its base case?".to_owned())
            }
            _ if said == "Immutable" => {
                (Kind::Other, "a function cannot change a top-level value; copy it first".to_owned())
            }
            _ => (Kind::Other, said.replace("Object of type `struct` has no attribute", "there is no field")),
        };
        let Some(span) = error.span() else { return Mistake::at(place, message).of_kind(kind) };
        let line = span.resolve_span().begin.line;
        let text = span.file.source_line(line).trim();
        let mut mistake = Mistake::at(&format!("{}:{}", span.filename(), line + 1), message).of_kind(kind);
        if !text.is_empty() {
            mistake = mistake.note(format!("{} | {}", line + 1, shortened(text, 120)));
        }
        match hint(&said, text).filter(|_| matches!(error.kind(), starlark::ErrorKind::Parser(_))) {
            Some(hint) => mistake.note(hint),
            None => mistake,
        }
    }
}

fn hint(said: &str, line: &str) -> Option<&'static str> {
    let has_word = |word: &str| line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|part| part == word);
    let braces = line.split_once('{').map(|(_, rest)| rest.split('}').next().unwrap_or(rest));
    let is_set = braces.is_some_and(|inside| !inside.contains(':') && !inside.trim().is_empty());
    let python = PYTHON.iter().find(|(word, _)| has_word(word) && said.contains(word)).map(|hint| hint.1);
    python.or(is_set.then_some("In Starlark `{...}` is a dict; write a set as `set([...])`"))
}

/// At most so many characters of `text`, on one line.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let kept: String = text.chars().take(most).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(most).is_some() { kept + "…" } else { kept }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Mistake {}
