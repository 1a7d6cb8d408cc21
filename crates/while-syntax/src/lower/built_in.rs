//! Names that have a meaning of their own in a file that never assigns or declares them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BuiltIn {
    Choice,
    Truth(bool),
    /// The open end of a range.
    Infinity,
}

/// Each with whether it is also a plausible name for an input.
const NAMES: [(&str, BuiltIn, bool); 14] = [
    ("input", BuiltIn::Choice, true),
    ("random", BuiltIn::Choice, true),
    ("brandom", BuiltIn::Choice, false),
    ("nondet", BuiltIn::Choice, false),
    ("symbolicInt", BuiltIn::Choice, false),
    ("True", BuiltIn::Truth(true), false),
    ("False", BuiltIn::Truth(false), false),
    ("TRUE", BuiltIn::Truth(true), false),
    ("FALSE", BuiltIn::Truth(false), false),
    ("tt", BuiltIn::Truth(true), true),
    ("ff", BuiltIn::Truth(false), true),
    ("inf", BuiltIn::Infinity, true),
    ("oo", BuiltIn::Infinity, false),
    ("infinity", BuiltIn::Infinity, false),
];

/// Functions that give any value, or with two arguments one in that range, unless the file defines them.
pub(super) const CHOOSERS: [&str; 5] = ["rand", "random", "nondet", "input", "read"];

/// A set of the names above.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct BuiltIns(pub u16);

impl BuiltIns {
    /// Empty for any other name.
    #[inline]
    pub fn only(name: &str) -> BuiltIns {
        let position = (name.len() > 1).then(|| NAMES.iter().position(|(known, ..)| *known == name)).flatten();
        BuiltIns(position.map_or(0, |position| 1 << position))
    }

    /// The meaning of a name in this set, and whether a variable is a plausible reading too.
    #[inline]
    pub fn meaning(self, name: &str) -> Option<(BuiltIn, bool)> {
        let bit = if self.0 == 0 { 0 } else { self.0 & BuiltIns::only(name).0 };
        NAMES.get(bit.trailing_zeros() as usize).map(|&(_, meaning, is_plausible)| (meaning, is_plausible))
    }
}
