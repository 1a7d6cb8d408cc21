//! Sets of small numbers whose copies share what they have in common.
//!
//! A long program has many variables and expressions, but the facts at one point differ from those at the next in only a
//! few. Plain bit vectors would make time and memory grow with the square of its length. These are Patricia trees with
//! bit vectors as leaves, after Okasaki and Gill, "Fast mergeable integer maps" (1998): copying one is free, and an
//! operation on two costs only as much as they differ.

use std::fmt;
use std::sync::Arc;

use crate::Lattice;

const WORDS: usize = 4;
const LEAF_SIZE: usize = 64 * WORDS;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct BitSet(Tree);

/// A set has only one tree: no leaf is all zeros, and no half of a branch is empty.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
enum Tree {
    #[default]
    Empty,
    /// The numbers from `key * LEAF_SIZE` on.
    Leaf { key: u32, words: [u64; WORDS] },
    /// The leaves whose keys differ from `key` only in their lowest `level` bits. Those bits of `key` are 0, and the
    /// highest of them tells the halves apart.
    Branch { key: u32, level: u8, halves: Arc<[Tree; 2]> },
}

impl BitSet {
    pub fn new() -> BitSet {
        BitSet::default()
    }

    #[inline]
    pub fn single(element: usize) -> BitSet {
        let mut words = [0; WORDS];
        words[element / 64 % WORDS] = 1 << (element % 64);
        BitSet(Tree::Leaf { key: (element / LEAF_SIZE) as u32, words })
    }

    /// All numbers below `size`.
    pub fn full(size: usize) -> BitSet {
        let word = |position: usize| u64::MAX.unbounded_shr((64 * (position + 1)).saturating_sub(size) as u32);
        let mut set = BitSet::new();
        for key in 0..size.div_ceil(LEAF_SIZE) {
            let words = std::array::from_fn(|position| word(key * WORDS + position));
            set.union(&BitSet(Tree::Leaf { key: key as u32, words }));
        }
        set
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Tree::Empty)
    }

    #[inline]
    pub fn contains(&self, element: usize) -> bool {
        let wanted = (element / LEAF_SIZE) as u32;
        let mut tree = &self.0;
        while let Tree::Branch { level, halves, .. } = tree {
            tree = &halves[half(wanted, *level)];
        }
        let Tree::Leaf { key, words } = tree else { return false };
        *key == wanted && words[element / 64 % WORDS] >> (element % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, element: usize) {
        self.union(&BitSet::single(element));
    }

    #[inline]
    pub fn remove(&mut self, element: usize) {
        self.subtract(&BitSet::single(element));
    }

    #[inline]
    pub fn union(&mut self, other: &BitSet) {
        self.0.update(&other.0, |own, theirs| own | theirs);
    }

    #[inline]
    pub fn intersect(&mut self, other: &BitSet) {
        self.0.update(&other.0, |own, theirs| own & theirs);
    }

    #[inline]
    pub fn subtract(&mut self, other: &BitSet) {
        self.0.update(&other.0, |own, theirs| own & !theirs);
    }

    pub fn is_subset(&self, other: &BitSet) -> bool {
        self.0.is_subset(&other.0)
    }

    /// In increasing order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        let mut next = Some(&self.0);
        let mut later = Vec::new();
        let mut first = 0;
        let mut left = [0u64; WORDS];
        std::iter::from_fn(move || {
            loop {
                if let Some((position, word)) = left.iter_mut().enumerate().find(|(_, word)| **word != 0) {
                    let bit = word.trailing_zeros() as usize;
                    *word &= *word - 1;
                    return Some(first + 64 * position + bit);
                }
                match next.take().or_else(|| later.pop())? {
                    Tree::Empty => {}
                    Tree::Leaf { key, words } => (first, left) = (*key as usize * LEAF_SIZE, *words),
                    Tree::Branch { halves, .. } => {
                        next = Some(&halves[0]);
                        later.push(&halves[1]);
                    }
                }
            }
        })
    }
}

/// Which half of a branch of this level holds `key`.
#[inline]
fn half(key: u32, level: u8) -> usize {
    (key >> (level - 1) & 1) as usize
}

impl Tree {
    #[inline]
    fn leaf(key: u32, words: [u64; WORDS]) -> Tree {
        if words == [0; WORDS] { Tree::Empty } else { Tree::Leaf { key, words } }
    }

    /// `None` if it is empty.
    #[inline]
    fn key_and_level(&self) -> Option<(u32, u8)> {
        match *self {
            Tree::Empty => None,
            Tree::Leaf { key, .. } => Some((key, 0)),
            Tree::Branch { key, level, .. } => Some((key, level)),
        }
    }

    /// The key and level of the smallest tree that has room for both. `None` if one is empty.
    #[inline]
    fn common(&self, other: &Tree) -> Option<(u32, u8)> {
        let (key, own_level) = self.key_and_level()?;
        let (other_key, other_level) = other.key_and_level()?;
        let level = own_level.max(other_level).max((u32::BITS - (key ^ other_key).leading_zeros()) as u8);
        Some((key >> level << level, level))
    }

    /// Its two parts within a branch of a level that has room for it.
    #[inline]
    fn halves(&self, level: u8) -> [&Tree; 2] {
        match self {
            Tree::Branch { level: own, halves, .. } if *own == level => halves.each_ref(),
            Tree::Leaf { key, .. } | Tree::Branch { key, .. } if half(*key, level) == 1 => [&Tree::Empty, self],
            _ => [self, &Tree::Empty],
        }
    }

    /// Whether they can be seen to be equal without descending.
    #[inline]
    fn is_same(&self, other: &Tree) -> bool {
        match (self, other) {
            (Tree::Branch { halves: own, .. }, Tree::Branch { halves: theirs, .. }) => Arc::ptr_eq(own, theirs),
            _ => self == other,
        }
    }

    /// Most sets are empty or a single leaf, so those cases come first.
    #[inline]
    fn update(&mut self, other: &Tree, operation: impl Fn(u64, u64) -> u64 + Copy) {
        match (&*self, other) {
            (Tree::Leaf { key, words }, Tree::Leaf { key: other_key, words: theirs }) if key == other_key => {
                *self = Tree::leaf(*key, std::array::from_fn(|position| operation(words[position], theirs[position])));
            }
            (Tree::Empty, _) if operation(0, 1) == 1 => self.clone_from(other),
            (_, Tree::Empty) if operation(1, 0) == 1 => {}
            _ => self.update_branches(other, operation),
        }
    }

    /// A branch that no other set shares is changed in place too.
    fn update_branches(&mut self, other: &Tree, operation: impl Fn(u64, u64) -> u64 + Copy) {
        let common = self.common(other);
        if let Tree::Branch { key, level, halves } = self
            && common == Some((*key, *level))
            && let Some(halves) = Arc::get_mut(halves)
        {
            for (own, theirs) in halves.iter_mut().zip(other.halves(*level)) {
                own.update(theirs, operation);
            }
            if let [only, Tree::Empty] | [Tree::Empty, only] = halves {
                *self = std::mem::take(only);
            }
        } else if let Some(changed) = self.changed_by(other, operation) {
            *self = changed;
        }
    }

    /// The result of a bitwise operation, or `None` if that is `self`. It shares all that it can with both operands.
    fn changed_by(&self, other: &Tree, operation: impl Fn(u64, u64) -> u64 + Copy) -> Option<Tree> {
        let Some((key, level)) = self.common(other) else {
            return match (self, other) {
                (Tree::Empty, Tree::Empty) => None,
                (Tree::Empty, _) => (operation(0, 1) == 1).then(|| other.clone()),
                _ => (operation(1, 0) == 0).then_some(Tree::Empty),
            };
        };
        if let (0, Tree::Leaf { words, .. }, Tree::Leaf { words: theirs, .. }) = (level, self, other) {
            let result = std::array::from_fn(|position| operation(words[position], theirs[position]));
            return (result != *words).then(|| Tree::leaf(key, result));
        }
        if self.is_same(other) {
            return (operation(1, 1) == 0).then_some(Tree::Empty);
        }
        let (own, theirs) = (self.halves(level), other.halves(level));
        let changes = [own[0].changed_by(theirs[0], operation), own[1].changed_by(theirs[1], operation)];
        let [low, high] = match changes {
            [None, None] => return None,
            [low, high] => [low.unwrap_or_else(|| own[0].clone()), high.unwrap_or_else(|| own[1].clone())],
        };
        Some(match [low, high] {
            [only, Tree::Empty] | [Tree::Empty, only] => only,
            [low, high] if low.is_same(theirs[0]) && high.is_same(theirs[1]) => other.clone(),
            halves => Tree::Branch { key, level, halves: Arc::new(halves) },
        })
    }

    fn is_subset(&self, other: &Tree) -> bool {
        match (self.common(other), self, other) {
            (None, ..) => matches!(self, Tree::Empty),
            (Some((_, 0)), Tree::Leaf { words, .. }, Tree::Leaf { words: theirs, .. }) => {
                words.iter().zip(theirs).all(|(own, theirs)| own & !theirs == 0)
            }
            (Some((_, level)), ..) => {
                let (own, theirs) = (self.halves(level), other.halves(level));
                self.is_same(other) || (own[0].is_subset(theirs[0]) && own[1].is_subset(theirs[1]))
            }
        }
    }
}

impl Extend<usize> for BitSet {
    /// Neighbours are gathered in a leaf first, which saves walking the tree for each.
    fn extend<I: IntoIterator<Item = usize>>(&mut self, elements: I) {
        let mut leaf = BitSet::new();
        for element in elements {
            if matches!(leaf.0, Tree::Leaf { key, .. } if key as usize != element / LEAF_SIZE) {
                self.union(&std::mem::take(&mut leaf));
            }
            leaf.insert(element);
        }
        self.union(&leaf);
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(elements: I) -> BitSet {
        let mut set = BitSet::new();
        set.extend(elements);
        set
    }
}

impl Lattice for BitSet {
    fn join(&mut self, other: &BitSet) {
        self.union(other);
    }

    fn leq(&self, other: &BitSet) -> bool {
        self.is_subset(other)
    }
}

impl fmt::Debug for BitSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
