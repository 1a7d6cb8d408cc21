//! Formatting that keeps the evidence of a doubtful reading.

use itertools::Itertools;
use while_syntax::format;

use crate::rules::ambiguous_spelling;
use crate::{Analysis, Diagnostic, Host};

impl Analysis {
    /// The formatted text, or why the file is left alone.
    ///
    /// The layout may be all that shows that an `else` was meant for another `if`. If that were lost, a fix could go on
    /// to delete the branch.
    pub fn formatted(&self, indent: &str) -> Result<String, String> {
        let at = |offset, message: &str| format!(" (line {}: {message})", self.program.line_number(offset));
        let text = format(&self.program, indent).map_err(|reason| {
            let first = self.program.errors().first().map(|error| at(error.span.start, &error.message));
            format!("{reason}{}", first.unwrap_or_default())
        })?;
        let doubts = self.ambiguities();
        match doubts.first() {
            Some(first) if Host::new(text.as_str(), &self.given).analysis().ambiguities().len() < doubts.len() => {
                Err(format!("it may not mean what its layout says{}", at(first.span.start, &first.message)))
            }
            _ => Ok(text),
        }
    }

    fn ambiguities(&self) -> Vec<Diagnostic> {
        ambiguous_spelling::all(self).into_iter().map(|(_, place)| place).sorted_by_key(|place| place.span).collect()
    }
}
