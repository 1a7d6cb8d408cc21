//! Definitions, references, renaming and implementations.

use base::editor::{Access, Reference};
use base::{Span, TextEdit, apply_edits};

use super::Analysis;
use crate::cfa::constraints::Set;
use crate::syntax::{Expr, ExprId, File, Term, Var, shortened};

impl Term {
    /// The variable whose binding is written at `offset`.
    pub(super) fn binding_at(&self, offset: u32) -> Option<Var> {
        self.variable_ids().find(|&variable| self[variable].span.touches(offset))
    }

    /// The innermost one with the character at `offset`, or else the one that ends there.
    pub(super) fn expression_at(&self, offset: u32) -> Option<ExprId> {
        let innermost = |is_at: &dyn Fn(Span) -> bool| self.ids().find(|&id| is_at(self[id].outer_span));
        innermost(&|span| span.start <= offset && offset < span.end).or_else(|| innermost(&|span| span.touches(offset)))
    }

    /// The variable that is bound or used at `offset`, and where its name stands.
    pub(super) fn variable_at(&self, offset: u32) -> Option<(Var, Span)> {
        let used = || self.uses().find(|(_, span)| span.touches(offset));
        self.binding_at(offset).map(|variable| (variable, self[variable].span)).or_else(used)
    }

    /// In text order.
    pub(super) fn uses(&self) -> impl Iterator<Item = (Var, Span)> + '_ {
        self.nodes.iter().filter_map(|node| match node.expr {
            Expr::Variable(variable) => Some((variable, node.span)),
            _ => None,
        })
    }
}

impl Analysis {
    pub fn definitions(&self, offset: u32) -> Vec<Span> {
        self.references(offset).first().map(|binding| binding.span).into_iter().collect()
    }

    /// The binding comes first.
    pub fn references(&self, offset: u32) -> Vec<Reference> {
        let Some((term, (variable, _))) = self.term().and_then(|term| Some((term, term.variable_at(offset)?))) else {
            return Vec::new();
        };
        let uses = term.uses().filter(|&(used, _)| used == variable);
        let uses = uses.map(|(_, span)| Reference { span, access: Access::Read });
        std::iter::once(Reference { span: term[variable].span, access: Access::Declare }).chain(uses).collect()
    }

    /// The functions that the application around `offset` may call. Elsewhere, those that may arrive at `offset`.
    pub fn implementations(&self, offset: u32) -> Vec<Span> {
        let find = || {
            let term = self.term()?;
            let set = term.binding_at(offset).map(Set::Environment).or_else(|| {
                let innermost = term.expression_at(offset)?;
                let around = std::iter::successors(Some(innermost), |&id| term[id].parent);
                let operator =
                    around.take_while(|&id| !term[id].expr.is_function()).find_map(|id| match term[id].expr {
                        Expr::Apply(operator, _) => Some(operator),
                        _ => None,
                    });
                Some(Set::Cache(operator.unwrap_or(innermost)))
            })?;
            Some(self.flows(term)?.functions(term, set).map(|function| term[function].span).collect())
        };
        find().unwrap_or_default()
    }

    pub fn prepare_rename(&self, offset: u32) -> Result<Span, String> {
        if self.term().is_none() && !self.file.errors.is_empty() {
            return Err("the file has errors, so some uses of the name may be missed".to_owned());
        }
        let found = self.term().and_then(|term| term.variable_at(offset));
        found.map(|(_, span)| span).ok_or_else(|| "only a bound variable can be renamed".to_owned())
    }

    /// It is refused unless the result is the same term.
    pub fn rename(&self, offset: u32, new_name: &str) -> Result<Vec<TextEdit>, String> {
        self.prepare_rename(offset)?;
        let quoted = shortened(new_name, 40);
        let alone = File::parse(new_name.into(), None).term;
        if !alone.is_some_and(|term| matches!(&term.nodes[..], [name] if name.expr == Expr::Unbound && name.span.range() == (0..new_name.len()))) {
            return Err(format!("`{quoted}` is not a name"));
        }
        let mut edits: Vec<_> =
            self.references(offset).iter().map(|found| TextEdit::replace(found.span, new_name)).collect();
        edits.sort_by_key(|edit| edit.span);
        let renamed = File::parse(apply_edits(self.text(), &edits).into(), Some(&self.file)).term;
        let is_same = |(old, new): (&Term, &Term)| {
            old.nodes.iter().map(|node| &node.expr).eq(new.nodes.iter().map(|node| &node.expr))
        };
        if self.term().zip(renamed.as_ref()).is_some_and(is_same) {
            Ok(edits)
        } else {
            Err(format!("`{quoted}` would change what a name refers to"))
        }
    }
}
