//! Types as text, in the notation of ML with the latent effect on each arrow.

use typeset::derivation::Formula;

use super::annotations::Annotation;
use super::naming::Naming;
use super::store::{Store, Type, TypeId};

pub struct Printer<'a> {
    store: &'a Store,
    /// Writes the set on an arrow. Without it, arrows are plain.
    latent: Option<&'a dyn Fn(Annotation) -> String>,
    naming: &'a Naming,
    /// How many more parts it may write.
    room: usize,
}

/// How tightly each form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Arrow,
    Pair,
    Atom,
}

impl<'a> Printer<'a> {
    pub(super) fn new(
        store: &'a Store,
        naming: &'a Naming,
        latent: Option<&'a dyn Fn(Annotation) -> String>,
    ) -> Printer<'a> {
        Printer { store, latent, naming, room: 0 }
    }

    /// After `most` parts, the rest are an ellipsis.
    pub fn show(&mut self, id: TypeId, most: usize) -> String {
        let mut formula = Formula::default();
        self.room = most;
        self.part(id, Level::Arrow, &mut formula);
        formula.to_string()
    }

    pub fn write(&mut self, id: TypeId, to: &mut Formula) {
        self.room = usize::MAX;
        self.part(id, Level::Arrow, to);
    }

    fn part(&mut self, id: TypeId, least: Level, to: &mut Formula) {
        let Some(room) = self.room.checked_sub(1) else {
            to.text("…");
            return;
        };
        self.room = room;
        let (id, shape) = self.store.resolve(id);
        let is_bracketed = match shape {
            Type::Arrow(..) => Level::Arrow < least,
            Type::Pair(..) => Level::Pair < least,
            _ => false,
        };
        to.text(if is_bracketed { "(" } else { "" });
        match shape {
            Type::Int => _ = to.text("int"),
            Type::Bool => _ = to.text("bool"),
            Type::Variable { is_compared, .. } => {
                _ = to.text(if is_compared { "''" } else { "'" }).text(&self.naming.name(id))
            }
            Type::Arrow(parameter, latent, result) => {
                self.part(parameter, Level::Pair, to);
                match self.latent {
                    Some(show) => to.text(" ").arrow(show(latent), None).text(" "),
                    None => to.text(" -> "),
                };
                self.part(result, Level::Arrow, to);
            }
            Type::Pair(first, second) => {
                self.part(first, Level::Atom, to);
                self.part(second, Level::Atom, to.text(" * "));
            }
            Type::List(element) => {
                self.part(element, Level::Atom, to);
                to.text(" list");
            }
        }
        to.text(if is_bracketed { ")" } else { "" });
    }
}
