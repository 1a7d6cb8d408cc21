//! The names of type variables. Types that are read together share them, so that one name means one variable.

use rustc_hash::{FxHashMap, FxHashSet};

use super::store::{Store, Type, TypeId};

pub struct Naming(FxHashMap<TypeId, usize>);

impl Naming {
    /// Names the variables of `types` in the order in which they are read.
    pub fn of(store: &Store, types: impl IntoIterator<Item = TypeId>) -> Naming {
        let (mut numbers, mut seen) = (FxHashMap::default(), FxHashSet::default());
        for whole in types {
            let mut pending = vec![whole];
            while let Some(part) = pending.pop() {
                match store.resolve(part) {
                    (id, _) if !seen.insert(id) => {}
                    (id, Type::Variable { .. }) => _ = numbers.insert(id, numbers.len()),
                    (_, shape) => pending.extend(shape.parts().rev()),
                }
            }
        }
        Naming(numbers)
    }

    /// From `a` to `z`, and then from `a1`.
    pub fn name(&self, variable: TypeId) -> String {
        let number = self.0[&variable];
        let letter = char::from(b'a' + (number % 26) as u8);
        if number < 26 { letter.to_string() } else { format!("{letter}{}", number / 26) }
    }
}
