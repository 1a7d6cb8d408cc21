//! What the reader has to say about text that it accepts.

use crate::errors::quoted;
use crate::{BlockId, Name, Program, Span, Unit};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub kind: RemarkKind,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    /// The text has a second plausible reading. Remarks with the same word are about the same habit.
    Ambiguous(&'static str),
    /// This part of a specification is ignored.
    Unchecked,
}

/// The specification that an assertion comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    /// At a call of this procedure.
    Precondition(Name),
    Postcondition,
    InvariantAtEntry,
    InvariantAfterBody,
}

impl Unit {
    pub fn claim(&self, block: BlockId) -> Option<&Claim> {
        let claims = &self.map().claims;
        claims.binary_search_by_key(&block, |(own, _)| *own).ok().map(|found| &claims[found].1)
    }
}

impl Program {
    pub fn remarks(&self) -> Vec<Remark> {
        let mut remarks = Vec::new();
        for unit in self.units() {
            let own = unit.map().remarks.iter();
            remarks.extend(own.map(|remark| Remark { span: unit.absolute(remark.span), ..remark.clone() }));
            remarks.extend(unit.map().owns_its_variables.then(|| self.unseen_global(unit)).flatten());
        }
        remarks
    }

    fn unseen_global(&self, unit: &Unit) -> Option<Remark> {
        let body = unit.body();
        let is_global = |name: &Name| self.main().body().variables.iter().any(|other| other.name == *name);
        let first = unit.occurrences().find(|at| {
            let is_declared =
                |other: crate::Occurrence| other.variable == at.variable && other.access == crate::Access::Declare;
            !body[at.variable].is_global && is_global(&body[at.variable].name) && !unit.occurrences().any(is_declared)
        })?;
        let name = quoted(&body[first.variable].name);
        let message = format!("this {name} is local, as a `procedure` with a `;` among its parameters sees no globals");
        Some(Remark { kind: RemarkKind::Ambiguous("local"), span: first.span, message })
    }
}
