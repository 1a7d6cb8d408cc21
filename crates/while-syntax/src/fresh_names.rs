//! Names for new variables.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Name, Program, is_special_word};

/// Gives `t`, `t1`, `t2` and so on, but none that the program uses and none twice.
pub struct FreshNames {
    used: FxHashSet<Name>,
    given: FxHashSet<Name>,
    /// How many names have been tried for each stem.
    tried: FxHashMap<Name, usize>,
}

impl FreshNames {
    pub fn new(program: &Program) -> FreshNames {
        let used = program.bodies().all().iter().flat_map(|body| {
            let variables =
                body.variables.iter().flat_map(|variable| variable.written_name.split('.').next().map(Name::from));
            variables.chain(body.name.clone()).chain(body.unparsed_names().iter().cloned())
        });
        FreshNames { used: used.collect(), given: FxHashSet::default(), tried: FxHashMap::default() }
    }

    pub fn take(&mut self) -> Name {
        self.like("t")
    }

    /// `stem` itself if that is free, and otherwise with a number.
    pub(crate) fn like(&mut self, stem: &str) -> Name {
        let tried = self.tried.entry(stem.into()).or_default();
        loop {
            let name = if *tried == 0 { stem.into() } else { Name::from(format!("{stem}{tried}")) };
            *tried += 1;
            if !self.used.contains(&name) && !is_special_word(&name) && self.given.insert(name.clone()) {
                return name;
            }
        }
    }

    /// Starts over, for changes that are an alternative to the earlier ones.
    pub fn release(&mut self) {
        self.given.clear();
        self.tried.clear();
    }
}
