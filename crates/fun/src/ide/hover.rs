//! The label, type and effect of an expression, and the functions that may arrive there.

use base::MarkupKind;
use base::editor::Hover;
use itertools::Itertools;

use super::Analysis;
use crate::cfa::constraints::Set;
use crate::cfa::expressions;
use crate::syntax::{Expr, ExprId, Term};

const MOST_ITEMS: usize = 8;
const MOST_TYPE_PARTS: usize = 100;
/// In characters.
const LONGEST_CODE: usize = 60;
const LONGEST_ITEM: usize = 30;

/// The first few, and how many more there are.
fn list(mut functions: impl Iterator<Item = ExprId>, separator: &str, show: impl Fn(ExprId) -> String) -> String {
    let shown = functions.by_ref().take(MOST_ITEMS).map(show).join(separator);
    match functions.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl Analysis {
    pub fn hover(&self, offset: u32, markup: MarkupKind) -> Option<Hover> {
        let term = self
            .term()
            .filter(|_| !self.file.tree.comments.iter().any(|comment| comment.range().contains(&(offset as usize))))?;
        let binding = term.binding_at(offset).filter(|&variable| offset < term[variable].span.end);
        let (set, span, title, mut rows) = match binding {
            Some(x) => {
                let rows = vec![("Bound at label", term[term[x].binder].label.to_string())];
                (Set::Environment(x), term[x].span, term.name(x).to_owned(), rows)
            }
            None => {
                let id = term.expression_at(offset)?;
                (
                    Set::Cache(id),
                    term[id].span,
                    term.show(id, LONGEST_CODE),
                    vec![("Label", term[id].label.to_string())],
                )
            }
        };
        let functions = |functions: &mut dyn Iterator<Item = ExprId>| {
            let show = |id| format!("{} ({})", markup.code(&term.show(id, LONGEST_ITEM)), term[id].label);
            Some(list(functions, ", ", show)).filter(|text| !text.is_empty()).unwrap_or_else(|| "none".to_owned())
        };

        if let Some((typing, effects)) = self.effects(term) {
            let latent = |annotation| {
                format!("{{{}}}", list(expressions(effects.latent(typing, annotation)), ",", |id| term.show_in_set(id)))
            };
            let (shown, effect) = match set {
                Set::Cache(id) => (typing.types[id.index()], Some(&effects.of[id.index()])),
                Set::Environment(x) => (typing.schemes[x.index()].body, None),
            };
            rows.push(("Type", markup.code(&typing.printer(&latent).show(shown, MOST_TYPE_PARTS))));
            rows.extend(effect.map(|effect| ("Effect", functions(&mut expressions(effect)))));
        } else {
            rows.push(("Type", self.why_unknown(term)));
        }
        match self.flows(term) {
            Some(flows) => {
                rows.push(("Functions that may arrive", functions(&mut flows.functions(term, set))));
                if let Set::Cache(id) = set
                    && let Expr::Apply(operator, _) = term[id].expr
                {
                    rows.push(("May call", functions(&mut flows.functions(term, Set::Cache(operator)))));
                }
            }
            None if self.file.errors.is_empty() => {
                rows.push(("Functions that may arrive", "too many to follow while you type".to_owned()));
            }
            None => {}
        }

        let row = |(title, content): &(&str, String)| markup.row(title, content);
        Some(Hover { span, text: format!("{}\n\n{}", markup.code(&title), rows.iter().map(row).join("\n")) })
    }

    fn why_unknown(&self, term: &Term) -> String {
        let first = self.errors().into_iter().chain(self.type_errors(term)).next();
        let cause = first.map(|error| format!(", because of line {}", self.file.line_number(error.span.start)));
        format!("unknown{}", cause.unwrap_or_default())
    }
}
