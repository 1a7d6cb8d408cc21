//! A Starlark value as plain Rust data, which can be compared, hashed and kept.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use while_syntax::{Int, Name};

use crate::objects::Expression;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Datum {
    Bottom,
    None,
    Bool(bool),
    Int(Int),
    /// Its bits. Scripts use floats for infinite bounds.
    Float(u64),
    Text(Name),
    Expression(Expression),
    Tuple(Arc<[Datum]>),
    List(Arc<[Datum]>),
    /// Sorted, as are the pairs below.
    Set(Arc<[Datum]>),
    Dict(Arc<[(Datum, Datum)]>),
    Struct(Arc<[(Datum, Datum)]>),
    Top,
}

/// A key and its value.
pub(crate) type Pair = (Datum, Datum);

impl Datum {
    pub fn text(text: impl Into<Name>) -> Datum {
        Datum::Text(text.into())
    }

    pub fn set(elements: impl IntoIterator<Item = Datum>) -> Datum {
        Datum::Set(elements.into_iter().sorted().dedup().collect())
    }

    pub fn names(names: impl IntoIterator<Item = Name>) -> Datum {
        Datum::set(names.into_iter().map(Datum::Text))
    }

    pub fn record<const N: usize>(fields: [(&str, Datum); N]) -> Datum {
        Datum::Struct(fields.into_iter().map(|(name, value)| (Datum::text(name), value)).sorted().collect())
    }

    /// Those of a tuple, a list or a set.
    pub fn elements(&self) -> &[Datum] {
        match self {
            Datum::Tuple(elements) | Datum::List(elements) | Datum::Set(elements) => elements,
            _ => &[],
        }
    }

    /// Those of a dict or a struct.
    pub fn pairs(&self) -> &[(Datum, Datum)] {
        match self {
            Datum::Dict(pairs) | Datum::Struct(pairs) => pairs,
            _ => &[],
        }
    }

    pub fn get(&self, key: &Datum) -> Option<&Datum> {
        self.pairs().binary_search_by(|pair| pair.0.cmp(key)).ok().map(|found| &self.pairs()[found].1)
    }

    /// Whether a string anywhere in it, or a variable of an expression in it, is one that `is_wanted`.
    pub fn mentions(&self, is_wanted: &impl Fn(&Name) -> bool) -> bool {
        match self {
            Datum::Text(name) => is_wanted(name),
            Datum::Expression(expression) => expression.variables().iter().any(is_wanted),
            _ => self
                .elements()
                .iter()
                .chain(self.pairs().iter().map(|pair| &pair.1))
                .any(|part| part.mentions(is_wanted)),
        }
    }

    /// As a script would write it.
    pub fn source(&self) -> String {
        let all = || self.elements().iter().map(Datum::source).join(", ");
        match self {
            Datum::Bottom => "BOTTOM".to_owned(),
            Datum::Top => "TOP".to_owned(),
            Datum::Text(text) => format!("{text:?}"),
            Datum::Tuple(_) => format!("({})", all()),
            Datum::List(_) => format!("[{}]", all()),
            Datum::Set(elements) if elements.is_empty() => "set()".to_owned(),
            Datum::Set(_) => format!("set([{}])", all()),
            Datum::Dict(pairs) => {
                format!(
                    "{{{}}}",
                    pairs.iter().map(|(key, value)| format!("{}: {}", key.source(), value.source())).join(", ")
                )
            }
            _ => self.to_string(),
        }
    }
}

/// As a table shows it.
impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = || self.pairs().iter().map(|(key, value)| format!("{key}: {value}")).join(", ");
        match self {
            Datum::Bottom => f.write_str("⊥"),
            Datum::Top => f.write_str("⊤"),
            Datum::None => f.write_str("None"),
            Datum::Bool(truth) => f.write_str(if *truth { "True" } else { "False" }),
            Datum::Int(number) => number.fmt(f),
            Datum::Float(bits) => match f64::from_bits(*bits) {
                f64::INFINITY => f.write_str("+∞"),
                f64::NEG_INFINITY => f.write_str("-∞"),
                number => number.fmt(f),
            },
            Datum::Text(text) => f.write_str(text.strip_suffix(LOCAL).unwrap_or(text)),
            Datum::Expression(expression) => expression.fmt(f),
            Datum::Tuple(elements) => write!(f, "({})", elements.iter().join(",")),
            Datum::List(elements) => write!(f, "[{}]", elements.iter().join(", ")),
            Datum::Set(elements) if elements.is_empty() => f.write_str("∅"),
            Datum::Set(elements) => write!(f, "{{{}}}", elements.iter().join(", ")),
            Datum::Dict(_) => write!(f, "{{{}}}", pairs()),
            Datum::Struct(_) => write!(f, "({})", pairs()),
        }
    }
}

/// Ends the name of a local that has a global namesake, so that a script cannot confuse the two.
pub(crate) const LOCAL: &str = "@local";
