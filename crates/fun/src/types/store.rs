//! Annotated types and type schemes: unification, generalisation and instantiation.
//!
//! A variable's level is the number of `let` definitions around the outermost place that can see it. A definition is
//! generalised over the variables that are deeper than its `let`.

use rustc_hash::FxHashMap;

use super::annotations::{Annotation, Annotations};
use crate::limits::{Budget, Exhausted, TYPE_SIZE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Copy, Debug)]
pub enum Type {
    Int,
    Bool,
    /// One that `is_compared` stands for `int` or `bool` only.
    Variable {
        level: u32,
        is_compared: bool,
    },
    Arrow(TypeId, Annotation, TypeId),
    Pair(TypeId, TypeId),
    List(TypeId),
}

impl Type {
    pub fn parts(self) -> impl DoubleEndedIterator<Item = TypeId> {
        let parts = match self {
            Type::Int | Type::Bool | Type::Variable { .. } => [None; 2],
            Type::Arrow(a, _, b) | Type::Pair(a, b) => [Some(a), Some(b)],
            Type::List(a) => [Some(a), None],
        };
        parts.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub struct Scheme {
    pub body: TypeId,
    pub variables: Vec<TypeId>,
    /// Each with whether it is an input: it stands somewhere to the left of an odd number of arrows.
    pub annotations: Vec<(Annotation, bool)>,
    subsets: Vec<(Annotation, Annotation)>,
}

impl Scheme {
    pub fn monomorphic(body: TypeId) -> Scheme {
        Scheme { body, variables: Vec::new(), annotations: Vec::new(), subsets: Vec::new() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Failure {
    Mismatch,
    /// A type would have to contain itself.
    Circular,
    NotComparable,
    TooLarge,
    OutOfSteps,
}

impl From<Exhausted> for Failure {
    fn from(_: Exhausted) -> Failure {
        Failure::OutOfSteps
    }
}

pub struct Store {
    types: Vec<Type>,
    /// What each variable has been unified with. Any other type has itself.
    links: Vec<TypeId>,
    pub annotations: Annotations,
    budget: Budget,
    /// The parts that the current operation has visited.
    visited: usize,
}

pub const INT: TypeId = TypeId(0);
pub const BOOL: TypeId = TypeId(1);

impl Store {
    pub fn new(budget: Budget) -> Store {
        let annotations = Annotations::default();
        Store { types: vec![Type::Int, Type::Bool], links: vec![INT, BOOL], annotations, budget, visited: 0 }
    }

    pub fn add(&mut self, shape: Type) -> TypeId {
        let id = TypeId(self.types.len() as u32);
        self.types.push(shape);
        self.links.push(id);
        id
    }

    pub fn resolve(&self, mut id: TypeId) -> (TypeId, Type) {
        while self.links[id.0 as usize] != id {
            id = self.links[id.0 as usize];
        }
        (id, self.types[id.0 as usize])
    }

    /// Resolves a part and pays for it. A walk that takes too many has met a type that is too large to write out.
    fn visit(&mut self, mut id: TypeId) -> Result<(TypeId, Type), Failure> {
        self.visited += 1;
        if self.visited > TYPE_SIZE {
            return Err(Failure::TooLarge);
        }
        self.budget.spend(1)?;
        let (root, shape) = self.resolve(id);
        while id != root {
            id = std::mem::replace(&mut self.links[id.0 as usize], root);
        }
        Ok((root, shape))
    }

    pub fn unify(&mut self, a: TypeId, b: TypeId) -> Result<(), Failure> {
        self.visited = 0;
        self.unify_parts(a, b)
    }

    fn unify_parts(&mut self, a: TypeId, b: TypeId) -> Result<(), Failure> {
        // The two have one shape afterwards, so each pair of parts counts once.
        let (a, first) = self.visit(a)?;
        self.visited -= 1;
        let (b, second) = self.visit(b)?;
        match (first, second) {
            _ if a == b => Ok(()),
            (Type::Variable { level, is_compared }, _) => self.bind(a, level, is_compared, b),
            (_, Type::Variable { level, is_compared }) => self.bind(b, level, is_compared, a),
            (Type::Arrow(p, latent, r), Type::Arrow(q, other, s)) => {
                self.annotations.unify(latent, other);
                self.unify_parts(p, q).and_then(|()| self.unify_parts(r, s))
            }
            (Type::Pair(p, r), Type::Pair(q, s)) => self.unify_parts(p, q).and_then(|()| self.unify_parts(r, s)),
            (Type::List(p), Type::List(q)) => self.unify_parts(p, q),
            _ => Err(Failure::Mismatch),
        }
    }

    fn bind(&mut self, variable: TypeId, level: u32, is_compared: bool, to: TypeId) -> Result<(), Failure> {
        match &mut self.types[to.0 as usize] {
            Type::Variable { is_compared: other, .. } => *other |= is_compared,
            Type::Arrow(..) | Type::Pair(..) | Type::List(_) if is_compared => return Err(Failure::NotComparable),
            _ => {}
        }
        self.visited -= 1;
        self.move_out(to, variable, level)?;
        self.links[variable.0 as usize] = to;
        Ok(())
    }

    /// Lowers the levels in a type that `variable` is about to stand for, and checks that it does not occur there.
    fn move_out(&mut self, id: TypeId, variable: TypeId, level: u32) -> Result<(), Failure> {
        let (id, shape) = self.visit(id)?;
        match &mut self.types[id.0 as usize] {
            _ if id == variable => return Err(Failure::Circular),
            Type::Variable { level: own, .. } => *own = level.min(*own),
            Type::Arrow(_, latent, _) => self.annotations.lower_level(*latent, level),
            _ => {}
        }
        shape.parts().try_for_each(|part| self.move_out(part, variable, level))
    }

    pub fn generalise(&mut self, body: TypeId, level: u32) -> Result<Scheme, Failure> {
        self.visited = 0;
        let mut scheme = Scheme::monomorphic(body);
        let mut pending = vec![(body, false)];
        while let Some((id, is_input)) = pending.pop() {
            match self.visit(id)? {
                (id, Type::Variable { level: own, .. }) if own > level => scheme.variables.push(id),
                (_, Type::Arrow(parameter, latent, result)) => {
                    if self.annotations.level(latent) > level {
                        scheme.annotations.push((self.annotations.root(latent), is_input));
                    }
                    pending.extend([(result, is_input), (parameter, !is_input)]);
                }
                (_, shape) => pending.extend(shape.parts().map(|part| (part, is_input))),
            }
        }
        scheme.variables.sort_unstable_by_key(|variable| variable.0);
        scheme.variables.dedup();
        scheme.annotations.sort_unstable_by_key(|&(annotation, is_input)| (annotation, !is_input));
        scheme.annotations.dedup_by_key(|(annotation, _)| *annotation);
        let generic = scheme.annotations.iter().map(|&(annotation, _)| annotation);
        let is_generic = |annotation| scheme.annotations.binary_search_by_key(&annotation, |&(bound, _)| bound).is_ok();
        scheme.subsets = self.annotations.summary(generic, is_generic, level, &mut self.budget)?;
        Ok(scheme)
    }

    pub fn instantiate(&mut self, scheme: &Scheme, level: u32) -> Result<TypeId, Failure> {
        if scheme.variables.is_empty() && scheme.annotations.is_empty() {
            return Ok(scheme.body);
        }
        self.visited = 0;
        self.budget.spend(scheme.annotations.len() + scheme.subsets.len())?;
        let mut variables = FxHashMap::default();
        for &variable in &scheme.variables {
            let is_compared = matches!(self.resolve(variable).1, Type::Variable { is_compared: true, .. });
            variables.insert(variable, self.add(Type::Variable { level, is_compared }));
        }
        let copy = |&(original, is_input): &(_, _)| (original, self.annotations.copy(original, is_input, level));
        let annotations: FxHashMap<_, _> = scheme.annotations.iter().map(copy).collect();
        for subset in &scheme.subsets {
            let [from, to] = [subset.0, subset.1].map(|end| annotations.get(&end).copied().unwrap_or(end));
            self.annotations.include(from, to);
        }
        self.substitute(scheme.body, &variables, &annotations)
    }

    fn substitute(
        &mut self,
        id: TypeId,
        variables: &FxHashMap<TypeId, TypeId>,
        annotations: &FxHashMap<Annotation, Annotation>,
    ) -> Result<TypeId, Failure> {
        let (id, shape) = self.visit(id)?;
        let mut part = |part| self.substitute(part, variables, annotations);
        let shape = match shape {
            Type::Int | Type::Bool | Type::Variable { .. } => return Ok(variables.get(&id).copied().unwrap_or(id)),
            Type::Arrow(parameter, latent, result) => {
                let (parameter, result) = (part(parameter)?, part(result)?);
                Type::Arrow(
                    parameter,
                    annotations.get(&self.annotations.root(latent)).copied().unwrap_or(latent),
                    result,
                )
            }
            Type::Pair(first, second) => Type::Pair(part(first)?, part(second)?),
            Type::List(element) => Type::List(part(element)?),
        };
        Ok(self.add(shape))
    }

    /// The position of the first type that is too large. Unification can make one grow after its last visit.
    pub fn first_too_large(&mut self, types: &[TypeId]) -> Option<usize> {
        let mut sizes = vec![0; self.types.len()];
        types.iter().position(|&id| self.size(id, 0, &mut sizes).is_none())
    }

    fn size(&mut self, id: TypeId, depth: usize, sizes: &mut [usize]) -> Option<usize> {
        let (root, shape) = self.resolve(id);
        self.links[id.0 as usize] = root;
        if sizes[root.0 as usize] == 0 && depth <= TYPE_SIZE {
            let parts: Option<usize> = shape.parts().map(|part| self.size(part, depth + 1, sizes)).sum();
            sizes[root.0 as usize] = 1 + parts?;
        }
        Some(sizes[root.0 as usize]).filter(|size| (1..=TYPE_SIZE).contains(size))
    }
}
