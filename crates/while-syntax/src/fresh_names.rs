//! Names for new variables.

use rustc_hash::FxHashSet;

use crate::{Name, Program};

/// Gives `t`, `t1`, `t2` and so on, but none that the program uses.
pub struct FreshNames {
    used: FxHashSet<Name>,
    tried: usize,
}

impl FreshNames {
    pub fn new(program: &Program) -> FreshNames {
        let used = program.bodies().all().iter().flat_map(|body| {
            let variables =
                body.variables.iter().flat_map(|variable| variable.written_name().split('.').next().map(Name::from));
            variables.chain(body.name.clone()).chain(body.unparsed_names().iter().cloned())
        });
        FreshNames { used: used.collect(), tried: 0 }
    }

    pub fn take(&mut self) -> Name {
        loop {
            let name = if self.tried == 0 { "t".into() } else { Name::from(format!("t{}", self.tried)) };
            self.tried += 1;
            if !self.used.contains(&name) {
                return name;
            }
        }
    }

    /// `stem` itself if that is free, and otherwise with a number.
    pub(crate) fn like(&mut self, stem: &str) -> Name {
        let numbered = (1..).map(|number| Name::from(format!("{stem}{number}")));
        let name = [stem.into()].into_iter().chain(numbered).find(|name| !self.used.contains(name));
        let name = name.expect("only so many names are used");
        self.used.insert(name.clone());
        name
    }

    /// Starts over, for changes that are an alternative to the earlier ones.
    pub fn release(&mut self) {
        self.tried = 0;
    }
}
