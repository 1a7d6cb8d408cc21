//! Keeps states apart by a key, and joins only those whose keys are equal. With the recent events on a path as the key,
//! this is the trace partitioning of Rival and Mauborgne (2007).

use std::rc::Rc;

use dataflow::Lattice;

#[derive(Clone)]
pub struct Part<K, L> {
    pub key: K,
    /// It is shared, since most nodes leave it alone.
    pub state: Rc<L>,
    /// How often it has grown at the loop head that holds it.
    growth: u32,
}

#[derive(Clone)]
pub struct Partitioned<K, L>(Vec<Part<K, L>>);

impl<K: Clone + Eq, L: Lattice> Partitioned<K, L> {
    pub fn none() -> Self {
        Partitioned(Vec::new())
    }

    pub fn take(&mut self) -> Vec<Part<K, L>> {
        std::mem::take(&mut self.0)
    }

    pub fn states(&self) -> impl Iterator<Item = &L> {
        self.0.iter().map(|part| &*part.state)
    }

    pub fn add(&mut self, key: K, state: Rc<L>) {
        match self.0.iter_mut().find(|part| part.key == key) {
            Some(part) if Rc::ptr_eq(&part.state, &state) => {}
            Some(part) => Rc::make_mut(&mut part.state).join(&state),
            None => self.0.push(Part { key, state, growth: 0 }),
        }
    }

    /// Calls `widen` for each part that has to grow, with how often it has grown before.
    pub fn widen(&mut self, next: &Self, widen: impl Fn(&mut L, &L, u32)) {
        for part in &next.0 {
            match self.0.iter_mut().find(|known| known.key == part.key) {
                None => self.add(part.key.clone(), part.state.clone()),
                Some(own) if part.state.leq(&own.state) => {}
                Some(own) => {
                    widen(Rc::make_mut(&mut own.state), &part.state, own.growth);
                    own.growth += 1;
                }
            }
        }
    }
}

impl<K: Clone + Eq, L: Lattice> Lattice for Partitioned<K, L> {
    fn join(&mut self, other: &Self) {
        for part in &other.0 {
            self.add(part.key.clone(), part.state.clone());
        }
    }

    fn leq(&self, other: &Self) -> bool {
        let is_below = |a: &Part<K, L>, b: &Part<K, L>| {
            a.key == b.key && (Rc::ptr_eq(&a.state, &b.state) || a.state.leq(&b.state))
        };
        self.0.iter().all(|part| other.0.iter().any(|other| is_below(part, other)))
    }
}

#[cfg(test)]
mod tests {
    use dataflow::BitSet;
    use while_testing::{Rng, assert_lattice_laws, seeds};

    use super::*;

    #[test]
    fn it_is_a_lattice() {
        for seed in seeds(200) {
            let mut rng = Rng::with_seed(seed);
            let [a, b, c] = [(); 3].map(|()| {
                let mut parts = Partitioned::none();
                for _ in 0..rng.usize(..5) {
                    parts.add(rng.u8(..3), Rc::new(BitSet::single(rng.usize(..3))));
                }
                parts
            });
            assert_lattice_laws(&a, &b, &c, seed);
        }
    }
}
