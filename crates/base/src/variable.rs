//! Names, labels, and the numbers that stand for variables.

pub type Name = smol_str::SmolStr;

/// The number by which tables and exercises refer to a block or an expression.
pub type Label = u32;

/// The position of a variable among those of its procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    #[inline]
    pub fn new(index: usize) -> Var {
        Var(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The variable that holds the length of this array.
    #[inline]
    pub fn length(self) -> Var {
        Var(self.0 + 1)
    }

    /// The array that this variable is the length of.
    #[inline]
    pub fn array(self) -> Var {
        Var(self.0 - 1)
    }
}

/// Whether `text` has the form of a name. It may still be a keyword.
pub fn is_identifier(text: &str) -> bool {
    let mut characters = text.trim_end_matches(['\'', '′', '’']).chars();
    characters.next().is_some_and(|first| first == '_' || unicode_ident::is_xid_start(first))
        && characters.all(|c| unicode_ident::is_xid_continue(c) || ('₀'..='₉').contains(&c))
}
