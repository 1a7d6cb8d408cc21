//! What a procedure does to the globals. Callers see this summary and never the body, so an edit that leaves it equal
//! stops here.

use dataflow::BitSet;
use itertools::Itertools;
use while_syntax::{Body, Mode, Name, Role, Variable, VariableKind};

/// In sorted order, an array comes just before its length.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Global {
    pub name: Name,
    pub kind: VariableKind,
    written_name: Name,
    role: Role,
}

impl Global {
    pub fn of(variable: &Variable) -> Global {
        let Variable { name, written_name, role, kind, .. } = variable.clone();
        Global { name, kind, written_name, role }
    }

    pub fn variable(&self) -> Variable {
        let Global { name, kind, written_name, role } = self.clone();
        Variable { name, written_name, role, kind, is_global: true, is_declared: false, secrecy: None }
    }

    /// Whether a set of names lists it.
    pub(crate) fn is_shown(&self) -> bool {
        self.kind != VariableKind::Length && !self.variable().is_hidden()
    }

    pub(crate) fn mentioned_in(body: &Body) -> impl Iterator<Item = Global> + '_ {
        body.variables.iter().filter(|variable| variable.is_global).map(Global::of)
    }

    pub fn sorted(globals: impl Iterator<Item = Global>) -> Vec<Global> {
        globals.sorted_unstable().dedup().collect()
    }
}

/// The sets hold positions in `globals`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Effects {
    pub modes: Vec<Mode>,
    /// The globals that it or its callees mention, sorted. A [limited](crate::Database::limited) database has only some.
    pub globals: Vec<Global>,
    /// It may read these before it assigns them.
    pub may_read: BitSet,
    /// IAV, the implicitly assigned variables.
    pub may_assign: BitSet,
    /// It assigns these on every path that returns.
    pub must_assign: BitSet,
    pub may_halt: bool,
    /// It or a callee has text that did not parse.
    pub is_opaque: bool,
}

impl Effects {
    /// The names in one of the sets, sorted.
    pub fn names<'a>(&'a self, set: &'a BitSet) -> impl Iterator<Item = &'a Name> {
        let globals = set.iter().map(|position| &self.globals[position]);
        globals.filter(|global| global.is_shown()).map(|global| &global.name)
    }

    /// A procedure that never returns must assign everything, vacuously. This leaves that out.
    pub fn certainly_assigned(&self) -> BitSet {
        let mut both = self.must_assign.clone();
        both.intersect(&self.may_assign);
        both
    }
}
