//! Turns changes to bodies into edits of the text, in the file's own style.
//!
//! How a WHILE file is read depends on its layout, its closing words and even the names it assigns. So edits are not
//! trusted: the result is parsed, and offered only if it is the intended program.

mod edits;
mod verify;

use crate::{BlockId, ExprId, Name, Program, SequenceId, Span, StatementId, Style, TextEdit, UnitId, apply_edits};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// Removes a statement that has no effect. A written label stays, on a `skip`.
    Remove(UnitId, StatementId),
    /// Removes a statement that never runs, labels and all.
    RemoveUnreachable(UnitId, StatementId),
    /// `var x := e` becomes `var x`.
    RemoveInitializer(UnitId, BlockId),
    RemoveProcedure(UnitId),
    /// Puts a name or a numeral in place of an expression.
    Replace(UnitId, ExprId, String),
    /// Assigns an expression to a new variable just before a statement. In a procedure the variable is local.
    Introduce {
        unit: UnitId,
        before: StatementId,
        name: Name,
        value: ExprId,
    },
    /// Writes the brackets of a body that ends by layout.
    Bracket(UnitId, SequenceId),
}

pub struct Rewriter<'p> {
    program: &'p Program,
    style: Style,
    comments: Vec<Span>,
}

impl<'p> Rewriter<'p> {
    pub fn new(program: &'p Program) -> Rewriter<'p> {
        Rewriter { program, style: program.style(), comments: program.comments() }
    }

    /// The edits that make all the changes, in text order, and the program that results. `None` if no way was found to
    /// make them and leave the rest as it reads now.
    pub fn rewrite(&self, changes: &[Change]) -> Option<(Vec<TextEdit>, Program)> {
        [edits::Manner::Tidy, edits::Manner::Cautious].into_iter().find_map(|manner| {
            let (mut edits, plan) = edits::plan(self, changes, manner);
            let mut result = self.apply(&mut edits)?;
            let renumbered = plan.renumber_jumps(self.program, &result)?;
            if !renumbered.is_empty() {
                edits.extend(renumbered);
                result = self.apply(&mut edits)?;
            }
            (result.text() != self.program.text() && plan.is_met(self.program, &result)).then_some((edits, result))
        })
    }

    fn apply(&self, edits: &mut Vec<TextEdit>) -> Option<Program> {
        edits.sort_by_key(|edit| edit.span);
        edits.dedup_by(|later, earlier| {
            let are_deletions = later.text.is_empty() && earlier.text.is_empty();
            let merge = later.span.start == earlier.span.end || (are_deletions && later.span.start < earlier.span.end);
            if merge {
                earlier.span = earlier.span.cover(later.span);
                earlier.text.push_str(&later.text);
            }
            merge
        });
        let are_disjoint = edits.windows(2).all(|pair| pair[0].span.end <= pair[1].span.start);
        are_disjoint.then(|| self.program.reparse(apply_edits(self.program.text(), edits)))
    }
}
