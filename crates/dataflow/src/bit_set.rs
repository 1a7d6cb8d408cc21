//! Sets of small numbers that store only their non-zero words.
//!
//! A long program has many expressions but few are available at any one point, so dense sets would make memory grow
//! with the square of its length.

use std::fmt;

use smallvec::SmallVec;

use crate::Lattice;

#[derive(Default, PartialEq, Eq, Hash)]
pub struct BitSet {
    /// By position.
    words: SmallVec<[Word; 1]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Word {
    position: usize,
    bits: u64,
}

impl BitSet {
    pub fn new() -> BitSet {
        BitSet::default()
    }

    /// All numbers below `size`.
    pub fn full(size: usize) -> BitSet {
        let word = |position| Word { position, bits: u64::MAX >> (64 - (size - position * 64).min(64)) };
        BitSet { words: (0..size.div_ceil(64)).map(word).collect() }
    }

    fn find(&self, position: usize) -> Result<usize, usize> {
        self.words.binary_search_by_key(&position, |word| word.position)
    }

    fn bits_at(&self, position: usize) -> u64 {
        self.find(position).map_or(0, |found| self.words[found].bits)
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    pub fn contains(&self, element: usize) -> bool {
        self.bits_at(element / 64) >> (element % 64) & 1 == 1
    }

    pub fn insert(&mut self, element: usize) {
        self.add_word(Word { position: element / 64, bits: 1 << (element % 64) });
    }

    pub fn remove(&mut self, element: usize) {
        self.remove_word(Word { position: element / 64, bits: 1 << (element % 64) });
    }

    fn add_word(&mut self, word: Word) {
        match self.find(word.position) {
            Ok(found) => self.words[found].bits |= word.bits,
            Err(gap) => self.words.insert(gap, word),
        }
    }

    fn remove_word(&mut self, word: Word) {
        if let Ok(found) = self.find(word.position) {
            self.words[found].bits &= !word.bits;
            if self.words[found].bits == 0 {
                self.words.remove(found);
            }
        }
    }

    /// Looks up the words of `self` for positions that only grow.
    fn reader(&self) -> impl FnMut(usize) -> u64 + '_ {
        let mut rest = &self.words[..];
        move |position| {
            if rest.first().is_some_and(|word| word.position < position) {
                rest = &rest[rest.partition_point(|word| word.position < position)..];
            }
            let Some((word, later)) = rest.split_first().filter(|(word, _)| word.position == position) else {
                return 0;
            };
            rest = later;
            word.bits
        }
    }

    fn retain_bits(&mut self, mut kept: impl FnMut(usize) -> u64) {
        self.words.retain(|word| {
            word.bits &= kept(word.position);
            word.bits != 0
        });
    }

    pub fn union(&mut self, other: &BitSet) {
        let mut next = 0;
        for &word in &other.words {
            match self.words.get_mut(next) {
                Some(own) if own.position == word.position => own.bits |= word.bits,
                _ => {
                    self.add_word(word);
                    next = self.find(word.position).unwrap_or(next);
                }
            }
            next += 1;
        }
    }

    pub fn intersect(&mut self, other: &BitSet) {
        self.retain_bits(other.reader());
    }

    pub fn subtract(&mut self, other: &BitSet) {
        if other.words.len() * 4 <= self.words.len() {
            return other.words.iter().for_each(|&word| self.remove_word(word));
        }
        let mut removed = other.reader();
        self.retain_bits(|position| !removed(position));
    }

    pub fn is_subset(&self, other: &BitSet) -> bool {
        let mut theirs = other.reader();
        self.words.iter().all(|word| word.bits & !theirs(word.position) == 0)
    }

    pub fn is_disjoint(&self, other: &BitSet) -> bool {
        let mut theirs = other.reader();
        self.words.iter().all(|word| word.bits & theirs(word.position) == 0)
    }

    /// In increasing order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words.iter().flat_map(|word| {
            let without_lowest = |&bits: &u64| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
            std::iter::successors(Some(word.bits), without_lowest)
                .map(|bits| word.position * 64 + bits.trailing_zeros() as usize)
        })
    }
}

impl Clone for BitSet {
    fn clone(&self) -> BitSet {
        BitSet { words: SmallVec::from_slice(&self.words) }
    }
}

impl Extend<usize> for BitSet {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, elements: I) {
        elements.into_iter().for_each(|element| self.insert(element));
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
