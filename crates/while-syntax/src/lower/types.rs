//! The types that a declaration or a parameter may name. All values are integers, so a type can only mark a secret.

use super::Lowering;
use crate::errors::quoted;
use crate::tree::{Kind, Node};
use crate::{RemarkKind, Secrecy, Var};

/// A variable that is declared with one of these words starts at 0.
pub(crate) fn is_type(word: &str) -> bool {
    ["int", "integer", "bool", "boolean"].iter().any(|known| known.eq_ignore_ascii_case(word))
}

impl<'t> Lowering<'t> {
    /// Takes in the type or the secrecy that `word` gives a variable.
    pub(super) fn give_type(&mut self, variable: Var, word: Node<'t>) {
        let secrecy = match &*word.text().to_lowercase() {
            "high" | "secret" => Secrecy::High,
            "low" | "public" => Secrecy::Low,
            _ => return self.check_type(word),
        };
        if self.body.variables[variable.index()].secrecy.replace(secrecy).is_some_and(|earlier| earlier != secrecy) {
            let name = quoted(self.body[variable].written_name.as_str());
            self.syntax_error(word.span(), format!("{name} cannot be both `high` and `low`"));
        }
    }

    pub(super) fn check_type(&mut self, word: Node<'t>) {
        let complaint = match &*word.text().to_lowercase() {
            known if is_type(known) || ["nat", "natural", "long", "void"].contains(&known) => return,
            "real" | "float" | "double" | "rational" | "decimal" | "f32" | "f64" => {
                "reals are not part of WHILE, which has only integers"
            }
            "string" | "str" | "char" => "strings and characters are not values in WHILE",
            _ => {
                let message = format!("the type {} is read as `int`, an integer without a bound", quoted(word.text()));
                return self.remark(RemarkKind::Ambiguous("type"), word.span(), message);
            }
        };
        self.syntax_error(word.span(), complaint);
    }
}

/// The type of each of some declarators or parameters. In `x, y: int` it is that of both.
pub(super) fn types_of<'t>(items: impl Iterator<Item = Node<'t>>) -> Vec<Option<Node<'t>>> {
    let mut types: Vec<_> = items.map(|item| item.child(Kind::Type)).collect();
    for position in (1..types.len()).rev() {
        types[position - 1] = types[position - 1].or(types[position]);
    }
    types
}
