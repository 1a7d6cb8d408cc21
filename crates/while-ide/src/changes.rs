//! Remedies in the rewriter's terms.

use itertools::Itertools;
use while_syntax::{Change, ExprId, FreshNames, Name, Program, Rewriter, TextEdit, UnitId};

use crate::finding::Remedy;
use crate::passes::sites::Site;

#[derive(Default)]
pub(crate) struct Changes(Vec<Change>);

impl Changes {
    pub fn of<'a>(names: &mut FreshNames, remedies: impl IntoIterator<Item = (UnitId, &'a Remedy)>) -> Changes {
        let mut changes = Changes::default();
        names.release();
        remedies.into_iter().for_each(|(unit, remedy)| changes.add(names, unit, remedy));
        changes
    }

    fn add(&mut self, names: &mut FreshNames, unit: UnitId, remedy: &Remedy) {
        match *remedy {
            Remedy::Remove(statement) => self.0.push(Change::Remove(unit, statement)),
            Remedy::RemoveInitializer(block) => self.0.push(Change::RemoveInitializer(unit, block)),
            Remedy::RemoveUnreachable(ref statements) => {
                self.0.extend(statements.iter().map(|&statement| Change::RemoveUnreachable(unit, statement)))
            }
            Remedy::RemoveProcedure => self.0.push(Change::RemoveProcedure(unit)),
            Remedy::Replace(expression, ref text) => self.0.push(Change::Replace(unit, expression, text.clone())),
            Remedy::Bracket(sequence) => self.0.push(Change::Bracket(unit, sequence)),
            Remedy::Unwrap(statement, outcome) => self.0.push(Change::Unwrap { unit, statement, outcome }),
            // It changes behaviour, so it is never made together with others.
            Remedy::Assume { .. } => {}
            Remedy::Extract { before, ref occurrences } => {
                self.share(names.take(), unit, &[(Site::Before(before), occurrences[0])], occurrences)
            }
            Remedy::Share { ref computations, ref occurrences } => {
                self.share(names.take(), unit, computations, occurrences)
            }
        }
    }

    fn share(&mut self, name: Name, unit: UnitId, computations: &[(Site, ExprId)], occurrences: &[ExprId]) {
        self.0
            .extend(occurrences.iter().unique().map(|&occurrence| Change::Replace(unit, occurrence, name.to_string())));
        for &(site, value) in computations {
            let name = name.clone();
            match site {
                Site::Before(before) => self.0.push(Change::Introduce { unit, before, name, value }),
                Site::After(statement) => self.0.push(Change::AssignAfter { unit, statement, name, value }),
                Site::Otherwise(statement) => self.0.push(Change::AssignOtherwise { unit, statement, name, value }),
            }
        }
    }

    pub fn make(&self, rewriter: &Rewriter<'_>) -> Option<(Vec<TextEdit>, Program)> {
        rewriter.rewrite(&self.0)
    }
}
