//! The annotations on arrows: variables for sets of abstractions, and the subset constraints between them.

use dataflow::{BitSet, Graph};
use rustc_hash::FxHashSet;

use crate::limits::{Budget, Exhausted};
use crate::syntax::ExprId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Annotation(u32);

impl Annotation {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

struct Variable {
    /// Another that it has been unified with, or itself.
    parent: Annotation,
    /// How many it is the root of. The larger of two stays a root, which keeps the paths short.
    size: u32,
    /// As for a type variable.
    level: u32,
    subsets: Vec<Annotation>,
    supersets: Vec<Annotation>,
}

#[derive(Default)]
pub struct Annotations {
    variables: Vec<Variable>,
    /// Each abstraction is in its own latent effect.
    members: Vec<(ExprId, Annotation)>,
    /// A variable of a type scheme, its copy in an instance, and whether it is an input of the scheme.
    copies: Vec<(Annotation, Annotation, bool)>,
}

/// What an input of a type scheme stands for inside the definition, as `f`'s effect does in `fn f => f 1`.
#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    /// Whatever any use of the definition gives it. Then an effect covers every evaluation of its expression.
    AllUses,
    /// An unknown, as in a derivation. Its element is the number of expressions plus its index.
    Unknown,
}

impl Annotations {
    pub fn fresh(&mut self, level: u32) -> Annotation {
        let parent = Annotation(self.variables.len() as u32);
        self.variables.push(Variable { parent, size: 1, level, subsets: Vec::new(), supersets: Vec::new() });
        parent
    }

    pub fn root(&self, mut annotation: Annotation) -> Annotation {
        while self.variables[annotation.index()].parent != annotation {
            annotation = self.variables[annotation.index()].parent;
        }
        annotation
    }

    pub fn level(&self, annotation: Annotation) -> u32 {
        self.variables[self.root(annotation).index()].level
    }

    pub fn lower_level(&mut self, annotation: Annotation, level: u32) {
        let root = self.root(annotation).index();
        self.variables[root].level = self.variables[root].level.min(level);
    }

    pub fn insert(&mut self, function: ExprId, annotation: Annotation) {
        self.members.push((function, annotation));
    }

    pub fn include(&mut self, subset: Annotation, superset: Annotation) {
        let (subset, superset) = (self.root(subset), self.root(superset));
        self.variables[subset.index()].supersets.push(superset);
        self.variables[superset.index()].subsets.push(subset);
    }

    pub fn unify(&mut self, a: Annotation, b: Annotation) {
        let mut roots = [self.root(a), self.root(b)];
        roots.sort_by_key(|root| self.variables[root.index()].size);
        let Ok([merged, kept]) = self.variables.get_disjoint_mut(roots.map(Annotation::index)) else { return };
        merged.parent = kept.parent;
        kept.size += merged.size;
        kept.level = kept.level.min(merged.level);
        kept.subsets.append(&mut merged.subsets);
        kept.supersets.append(&mut merged.supersets);
    }

    /// A variable of a scheme for one instance of it.
    pub fn copy(&mut self, original: Annotation, is_input: bool, level: u32) -> Annotation {
        let copy = self.fresh(level);
        self.copies.push((original, copy, is_input));
        copy
    }

    /// The subsets that each instance of a scheme must repeat: those between its variables, which are the roots for which
    /// `is_generic` holds, and those between one of them and a variable at `level` or further out.
    ///
    /// The other variables of the definition are passed through, so a scheme does not grow with the code behind it.
    pub fn summary(
        &self,
        generic: impl Iterator<Item = Annotation>,
        is_generic: impl Fn(Annotation) -> bool,
        level: u32,
        budget: &mut Budget,
    ) -> Result<Vec<(Annotation, Annotation)>, Exhausted> {
        let mut summary = Vec::new();
        let mut seen = FxHashSet::default();
        for (start, is_backward) in generic.flat_map(|start| [(start, true), (start, false)]) {
            seen.clear();
            seen.insert(start);
            let mut pending = vec![start];
            while let Some(next) = pending.pop() {
                let variable = &self.variables[next.index()];
                let neighbours = if is_backward { &variable.subsets } else { &variable.supersets };
                budget.spend(1 + neighbours.len())?;
                for other in neighbours.iter().map(|&other| self.root(other)).filter(|&other| seen.insert(other)) {
                    let is_outer = self.level(other) <= level;
                    if !is_outer && !is_generic(other) {
                        pending.push(other);
                    } else if is_backward {
                        summary.push((other, start));
                    } else if is_outer {
                        summary.push((start, other));
                    }
                }
            }
        }
        Ok(summary)
    }

    /// The least solution, by the index of each root.
    ///
    /// What a definition puts in its scheme goes to every instance. Only after that do the instances flow back into the
    /// definition, so that one instance learns nothing from another.
    pub fn solve(&self, inputs: Inputs, unknowns: &[Annotation], expressions: usize) -> Vec<BitSet> {
        let root = |annotation| self.root(annotation).index();
        let mut sets = vec![BitSet::new(); self.variables.len()];
        for &(function, annotation) in &self.members {
            sets[root(annotation)].insert(function.index());
        }
        self.propagate(&mut sets, self.copies.iter().map(|&(original, copy, _)| (root(original), root(copy))));
        for &unknown in unknowns.iter().filter(|_| inputs == Inputs::Unknown) {
            sets[root(unknown)].insert(expressions + root(unknown));
        }
        let uses = self.copies.iter().filter(|&&(.., is_input)| is_input && inputs == Inputs::AllUses);
        self.propagate(&mut sets, uses.map(|&(original, copy, _)| (root(copy), root(original))));
        sets
    }

    /// The graph is complete by now, so one pass over its components is enough.
    fn propagate(&self, sets: &mut [BitSet], further: impl Iterator<Item = (usize, usize)>) {
        let edges = self.variables.iter().enumerate().flat_map(|(subset, variable)| {
            variable.supersets.iter().map(move |&superset| (subset, self.root(superset).index()))
        });
        let graph = Graph::new(sets.len(), edges.chain(further));
        for component in graph.components() {
            let mut joined = BitSet::new();
            for source in component.iter().flat_map(|&node| graph.predecessors(node).chain([node])) {
                joined.union(&sets[source]);
            }
            component.into_iter().for_each(|node| sets[node] = joined.clone());
        }
    }
}
