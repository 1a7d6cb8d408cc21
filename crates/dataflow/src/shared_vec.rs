//! A fixed-length vector whose copies share what they have in common.
//!
//! The states of a value analysis differ from their neighbours in a variable or two. With shared subtrees, copying
//! one is free, and joining or comparing two costs only as much as they differ.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

const BITS: u32 = 3;
const WIDTH: usize = 1 << BITS;

#[derive(Clone)]
pub struct SharedVec<T> {
    root: Tree<T>,
    len: u32,
    /// How far to shift an index to get its slot in the root.
    shift: u32,
}

#[derive(Clone)]
enum Tree<T> {
    Leaf(Arc<[T; WIDTH]>),
    Branch(Arc<[Tree<T>; WIDTH]>),
}

impl<T: Clone + PartialEq> SharedVec<T> {
    pub fn filled(value: T, len: usize) -> SharedVec<T> {
        let mut root = Tree::Leaf(Arc::new(std::array::from_fn(|_| value.clone())));
        let mut shift = 0;
        while WIDTH << shift < len {
            root = Tree::Branch(Arc::new(std::array::from_fn(|_| root.clone())));
            shift += BITS;
        }
        SharedVec { root, len: len as u32, shift }
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        (0..self.len as usize).map(|index| self.get(index))
    }

    #[inline]
    pub fn get(&self, index: usize) -> &T {
        let mut tree = &self.root;
        let mut shift = self.shift;
        loop {
            match tree {
                Tree::Leaf(values) => return &values[index % WIDTH],
                Tree::Branch(children) => (tree, shift) = (&children[(index >> shift) % WIDTH], shift - BITS),
            }
        }
    }

    pub fn set(&mut self, index: usize, value: T) {
        if *self.get(index) == value {
            return;
        }
        let mut tree = &mut self.root;
        let mut shift = self.shift;
        loop {
            match tree {
                Tree::Leaf(values) => return Arc::make_mut(values)[index % WIDTH] = value,
                Tree::Branch(children) => {
                    (tree, shift) = (&mut Arc::make_mut(children)[(index >> shift) % WIDTH], shift - BITS);
                }
            }
        }
    }

    /// Replaces each value that differs from its counterpart in `other` by `combine` of the two.
    pub fn merge(&mut self, other: &SharedVec<T>, combine: &mut impl FnMut(&T, &T) -> T) {
        if let Some(root) = self.root.merged(&other.root, combine) {
            self.root = root;
        }
    }

    /// Whether `holds` for each value that differs from its counterpart in `other`.
    pub fn all_differences(&self, other: &SharedVec<T>, holds: &impl Fn(&T, &T) -> bool) -> bool {
        self.root.all_differences(&other.root, holds)
    }
}

impl<T: Clone + PartialEq> Tree<T> {
    /// Whether a slot holds the same pair of subtrees as the one before it. Two vectors that were filled separately share
    /// nothing with each other, but this keeps comparing them cheap.
    fn repeats(a: &[Tree<T>; WIDTH], b: &[Tree<T>; WIDTH], slot: usize) -> bool {
        let is_repeated = |children: &[Tree<T>; WIDTH]| match (&children[slot - 1], &children[slot]) {
            (Tree::Leaf(before), Tree::Leaf(here)) => Arc::ptr_eq(before, here),
            (Tree::Branch(before), Tree::Branch(here)) => Arc::ptr_eq(before, here),
            _ => false,
        };
        slot > 0 && is_repeated(a) && is_repeated(b)
    }

    /// `None` if nothing changes.
    fn merged(&self, other: &Tree<T>, combine: &mut impl FnMut(&T, &T) -> T) -> Option<Tree<T>> {
        fn with_changes<E: Clone>(
            old: &Arc<[E; WIDTH]>,
            mut change: impl FnMut(usize) -> Option<E>,
        ) -> Option<Arc<[E; WIDTH]>> {
            let mut new = None;
            for slot in 0..WIDTH {
                if let Some(element) = change(slot) {
                    Arc::make_mut(new.get_or_insert_with(|| old.clone()))[slot] = element;
                }
            }
            new
        }
        match (self, other) {
            (Tree::Leaf(a), Tree::Leaf(b)) if !Arc::ptr_eq(a, b) => with_changes(a, |slot| {
                (a[slot] != b[slot]).then(|| combine(&a[slot], &b[slot])).filter(|new| *new != a[slot])
            })
            .map(Tree::Leaf),
            (Tree::Branch(a), Tree::Branch(b)) if !Arc::ptr_eq(a, b) => {
                let mut change = None;
                let merge_slot = |slot| {
                    if !Tree::repeats(a, b, slot) {
                        change = a[slot].merged(&b[slot], combine);
                    }
                    change.clone()
                };
                with_changes(a, merge_slot).map(Tree::Branch)
            }
            _ => None,
        }
    }

    fn all_differences(&self, other: &Tree<T>, holds: &impl Fn(&T, &T) -> bool) -> bool {
        match (self, other) {
            (Tree::Leaf(a), Tree::Leaf(b)) => {
                Arc::ptr_eq(a, b) || a.iter().zip(&**b).all(|(a, b)| a == b || holds(a, b))
            }
            (Tree::Branch(a), Tree::Branch(b)) => {
                Arc::ptr_eq(a, b)
                    || (0..WIDTH).all(|slot| Tree::repeats(a, b, slot) || a[slot].all_differences(&b[slot], holds))
            }
            _ => false,
        }
    }
}

impl<T: Clone + PartialEq> PartialEq for SharedVec<T> {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.all_differences(other, &|_, _| false)
    }
}

impl<T: Clone + Eq> Eq for SharedVec<T> {}

impl<T: Clone + PartialEq + Hash> Hash for SharedVec<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        for value in self.iter() {
            value.hash(state);
        }
    }
}

impl<T: Clone + PartialEq + fmt::Debug> fmt::Debug for SharedVec<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
