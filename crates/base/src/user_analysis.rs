//! An analysis that a user has written, as the settings name it.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use crate::options::Options;
use crate::rule::{Rule, Severity};
use crate::variable::Label;

/// For each label: the entry and exit facts as text, and the warnings there.
pub type Inspection = Vec<(Label, [String; 2], Vec<String>)>;

/// Runs an analysis on the text of a well-formed program. It calls the last argument now and then, which unwinds if the program has
/// changed meanwhile.
pub type Inspect = fn(&UserAnalysis, &str, &Options, &dyn Fn()) -> Result<Inspection, String>;

#[derive(Clone, Debug)]
pub struct UserAnalysis {
    /// As the user has written it.
    pub name: String,
    pub path: PathBuf,
    pub(crate) rule: &'static Rule,
    pub inspect: Inspect,
}

impl UserAnalysis {
    /// The error says why the file's stem cannot be the code of its warnings.
    pub fn new(name: &str, path: PathBuf, inspect: Inspect, built_in: &[&Rule]) -> Result<UserAnalysis, String> {
        let code = path.file_stem().unwrap_or_default().to_string_lossy();
        if built_in.iter().any(|rule| rule.code == code) {
            return Err(format!("`{name}` needs another name, as `{code}` is the code of a built-in rule"));
        } else if !code.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)) {
            return Err(format!(
                "`{name}` needs a name of letters, digits, `-` and `_`, as that is the code of its warnings"
            ));
        }
        Ok(UserAnalysis { name: name.to_owned(), rule: rule_with_code(&code), path, inspect })
    }

    pub fn run_by(self, inspect: Inspect) -> UserAnalysis {
        UserAnalysis { inspect, ..self }
    }

    pub fn rule(&self) -> &'static Rule {
        self.rule
    }
}

impl PartialEq for UserAnalysis {
    fn eq(&self, other: &UserAnalysis) -> bool {
        (&self.name, &self.path) == (&other.name, &other.path)
    }
}

impl Eq for UserAnalysis {}

/// Rules live for ever, so there is one for each code.
fn rule_with_code(code: &str) -> &'static Rule {
    static KNOWN: Mutex<Vec<&Rule>> = Mutex::new(Vec::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.iter().copied().find(|rule| rule.code == code).unwrap_or_else(|| {
        let (code, summary) = (code.to_owned().leak(), "A warning from an analysis in the `analyses` setting.");
        let details = "The script of this name says when it warns, in its function `warn`.";
        let rule = Rule { code, severity: Severity::Warning, marks_unnecessary: false, summary, details, example: "" };
        known.push(Box::leak(Box::new(rule)));
        known[known.len() - 1]
    })
}
