//! A kind of diagnostic, with its section of the manual.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Hint,
    Info,
    Warning,
    Error,
}

impl Severity {
    pub const ALL: [Severity; 4] = [Severity::Hint, Severity::Info, Severity::Warning, Severity::Error];

    pub fn name(self) -> &'static str {
        ["hint", "info", "warning", "error"][self as usize]
    }
}

pub struct Rule {
    pub code: &'static str,
    pub severity: Severity,
    /// The code that it points at has no effect, and an editor may fade it.
    pub marks_unnecessary: bool,
    /// One sentence.
    pub summary: &'static str,
    /// Markdown.
    pub details: &'static str,
    /// A program that gets this diagnostic.
    pub example: &'static str,
}

impl Rule {
    pub const fn error(
        code: &'static str,
        summary: &'static str,
        example: &'static str,
        details: &'static str,
    ) -> Rule {
        Rule { code, severity: Severity::Error, marks_unnecessary: false, summary, details, example }
    }

    /// The rule's section of the manual, in Markdown. `language` is that of its example.
    pub fn explanation(&self, language: &str) -> String {
        let example =
            if self.example.is_empty() { String::new() } else { format!("\n```{language}\n{}\n```\n", self.example) };
        format!(
            "## {}\n\n{} Severity: {}.\n{example}\n{}\n",
            self.code,
            self.summary,
            self.severity.name(),
            self.details
        )
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Rule) -> bool {
        self.code == other.code
    }
}

impl Eq for Rule {}

impl fmt::Debug for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.code)
    }
}
