//! Types and effects: for each expression, the abstractions that its evaluation may apply.

mod annotations;
mod infer;
mod naming;
mod print;
mod store;

use std::sync::OnceLock;

use dataflow::BitSet;

pub use self::annotations::{Annotation, Inputs};
pub use self::infer::{Limit, infer};
use self::naming::Naming;
pub use self::print::Printer;
pub use self::store::{Scheme, TypeId};
use self::store::{Store, Type};
use crate::syntax::{Expr, ExprId, Term};

pub struct Typing {
    store: Store,
    /// By expression.
    pub types: Vec<TypeId>,
    /// By variable.
    pub schemes: Vec<Scheme>,
    pub errors: Vec<(ExprId, String)>,
    naming: OnceLock<Naming>,
}

/// The least solution of a typing's constraints.
pub struct Effects {
    latent: Vec<BitSet>,
    /// By expression.
    pub of: Vec<BitSet>,
}

impl Typing {
    /// Every table, derivation and hover has the same names. The type of the whole program gets the first ones.
    pub fn printer<'a>(&'a self, latent: &'a dyn Fn(Annotation) -> String) -> Printer<'a> {
        let naming = self.naming.get_or_init(|| {
            let schemes = self.schemes.iter().map(|scheme| &scheme.body);
            Naming::of(&self.store, self.types.last().into_iter().chain(schemes).chain(&self.types).copied())
        });
        Printer::new(&self.store, naming, Some(latent))
    }

    /// The annotation on the arrow of an expression that is a function.
    pub fn annotation(&self, id: ExprId) -> Option<Annotation> {
        match self.store.resolve(self.types[id.index()]).1 {
            Type::Arrow(_, latent, _) => Some(latent),
            _ => None,
        }
    }

    /// The inputs of all schemes, in the order of their variables.
    pub fn unknowns(&self) -> Vec<Annotation> {
        self.schemes.iter().flat_map(Scheme::inputs).collect()
    }

    pub fn effects(&self, term: &Term, inputs: Inputs) -> Effects {
        let latent = self.store.annotations.solve(inputs, &self.unknowns(), term.nodes.len());
        let mut effects = Effects { latent, of: Vec::with_capacity(term.nodes.len()) };
        for node in &term.nodes {
            let mut effect = match node.expr {
                Expr::Apply(operator, _) if let Some(latent) = self.annotation(operator) => {
                    effects.latent(self, latent).clone()
                }
                _ => BitSet::new(),
            };
            // Making a closure runs nothing.
            for part in node.expr.parts().filter(|_| !node.expr.is_function()) {
                effect.union(&effects.of[part.index()]);
            }
            effects.of.push(effect);
        }
        effects
    }
}

impl Scheme {
    pub fn inputs(&self) -> impl Iterator<Item = Annotation> + '_ {
        self.annotations.iter().filter(|(_, is_input)| *is_input).map(|&(annotation, _)| annotation)
    }
}

impl Effects {
    pub fn latent(&self, typing: &Typing, annotation: Annotation) -> &BitSet {
        &self.latent[typing.store.annotations.root(annotation).index()]
    }
}
