//! Renames a variable or a procedure, or says why that would change the program.

use base::is_identifier;
use while_syntax::{KEYWORDS, Program, Span, TextEdit, apply_edits};

use crate::Analysis;
use crate::navigation::Target;

impl Analysis {
    /// The name at `offset`, if it can be renamed.
    pub fn prepare_rename(&self, offset: u32) -> Result<Span, String> {
        self.renamable_at(offset).map(|(span, _)| span)
    }

    fn renamable_at(&self, offset: u32) -> Result<(Span, Target), String> {
        let (span, target) = self
            .target_at(offset)
            .filter(|(_, target)| !matches!(target, Target::Label(..)))
            .ok_or("there is no variable or procedure here")?;
        let name = &self.program.text()[span.range()];
        if self.program.bodies().is_in_unparsed_text(name) {
            return Err(format!("`{name}` also appears in text with a syntax error; mend that first"));
        }
        Ok((span, target))
    }

    pub fn rename(&self, offset: u32, new_name: &str) -> Result<Vec<TextEdit>, String> {
        let (span, target) = self.renamable_at(offset)?;
        if self.program.text()[span.range()] == *new_name {
            return Ok(Vec::new());
        }
        if !is_identifier(new_name) {
            return Err(format!(
                "`{new_name}` is not a name: use letters, digits and `_`, and do not start with a digit"
            ));
        }
        if KEYWORDS.contains(&new_name) {
            return Err(format!("`{new_name}` is a keyword"));
        }
        if let Some(conflict) = self.conflict(&target, new_name) {
            return Err(conflict);
        }
        if self.program.bodies().is_in_unparsed_text(new_name) {
            return Err(format!("`{new_name}` already appears in text with a syntax error; mend that first"));
        }
        let edits: Vec<_> = self
            .references_to(&target)
            .into_iter()
            .map(|reference| TextEdit::replace(reference.span, new_name))
            .collect();
        // Unicode allows characters in a name that WHILE reads as signs, so the reader has the last word.
        let renamed = self.program.reparse(apply_edits(self.program.text(), &edits));
        let kinds = |program: &Program| program.tokens().into_iter().map(|token| token.kind);
        if !kinds(&renamed).eq(kinds(&self.program)) {
            return Err(format!("`{new_name}` would not be read as a name here"));
        }
        // A name such as `input` or `main` has a meaning of its own, and a block's variable can capture another.
        if !renamed.differs_only_in_names(&self.program) {
            return Err(format!("`{new_name}` would change what the program means"));
        }
        Ok(edits)
    }

    fn conflict(&self, target: &Target, new_name: &str) -> Option<String> {
        let (name, owner) = match target {
            Target::Variable { name, owner } if !name.contains(['.', '#']) => (name, owner),
            Target::Procedure(_) => {
                return self.program.procedure(new_name).map(|_| format!("there is already a procedure `{new_name}`"));
            }
            _ => return None,
        };
        self.program.units().iter().filter(|unit| owner.is_none_or(|owner| owner == unit.id())).find_map(|unit| {
            let variables = &unit.body().variables;
            let other = variables.iter().find(|other| other.name == new_name)?;
            let is_used_here =
                variables.iter().any(|variable| variable.name == *name && variable.is_global == owner.is_none());
            match (owner.is_some(), other.is_global) {
                (false, true) => Some(format!("there is already a global `{new_name}`")),
                (true, false) => Some(format!("`{}` already has a local `{new_name}`", unit.name())),
                (true, true) => Some(format!("it would capture the global `{new_name}` that `{}` uses", unit.name())),
                (false, false) => {
                    is_used_here.then(|| format!("the local `{new_name}` of `{}` would capture it", unit.name()))
                }
            }
        })
    }
}
