//! Reads one cell of an answer, as people type it.

use std::cell::OnceCell;

use itertools::Itertools;
use while_analysis::report::{Fact, ValueFact};
use while_analysis::values::{Bound, Interval};

const SPELLINGS: [(&str, &str); 14] = [
    ("\\{", "{"),
    ("\\}", "}"),
    ("\\emptyset", "∅"),
    ("\\varnothing", "∅"),
    ("\\infty", "∞"),
    ("\\top", "⊤"),
    ("\\bot", "⊥"),
    ("−", "-"),
    ("–", "-"),
    ("—", "-"),
    ("×", "*"),
    ("·", "*"),
    ("↦", ":"),
    ("→", ":"),
];

/// Without the marks of Markdown, of LaTeX, and of text in a spreadsheet.
pub(super) fn plain(cell: &str) -> String {
    // An East Asian keyboard types a full-width twin of each ASCII character.
    let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((c as u32 - 0xFEE0) as u8) } else { c };
    let cell: String = cell.chars().map(narrow).collect();
    let text = cell.trim().trim_matches(['`', '$']).trim().trim_start_matches('\'');
    SPELLINGS.iter().fold(text.to_owned(), |text, (other, own)| text.replace(other, own)).trim().to_owned()
}

fn squeezed(text: &str) -> String {
    text.split_whitespace().collect()
}

fn nesting(c: char) -> i32 {
    i32::from("([{".contains(c)) - i32::from(")]}".contains(c))
}

pub(super) fn is_open(text: &str) -> bool {
    text.chars().map(nesting).sum::<i32>() > 0
}

/// `None` unless one pair of these brackets is around all of it.
fn inside<'t>(text: &'t str, open: &str) -> Option<&'t str> {
    let inner = text.trim().strip_prefix(|c| open.contains(c))?.strip_suffix([')', ']', '}'])?;
    let mut depth = 0;
    inner
        .chars()
        .all(|c| {
            depth += nesting(c);
            depth >= 0
        })
        .then_some(inner)
}

/// Splits at the commas outside brackets, and between two operands that have no sign between them.
fn items(text: &str) -> Vec<String> {
    let (mut items, mut depth) = (vec![String::new()], 0);
    for c in text.chars() {
        let last = items.last_mut().expect("there is one from the start");
        let ends_operand = last.trim_end().ends_with(|c: char| c.is_alphanumeric() || ")]}_'⊤".contains(c));
        let is_apart = last.ends_with(|c: char| c.is_whitespace() || ")]}".contains(c));
        if depth == 0 && ",;".contains(c) {
            items.push(String::new());
        } else if depth == 0 && ends_operand && is_apart && (c.is_alphanumeric() || c == '(') && last.trim() != "length"
        {
            items.push(c.to_string());
        } else {
            last.push(c);
        }
        depth += nesting(c);
    }
    items.iter().map(|item| item.trim().to_owned()).filter(|item| !item.is_empty()).collect()
}

fn elements(text: &str) -> Vec<String> {
    let items = items(inside(text, "{").unwrap_or(text));
    items.into_iter().filter(|item| !["∅", "Ø", "ø", "-"].contains(&item.as_str())).collect()
}

/// Splits `x: 1`, `x = 1` or `x -> 1`.
fn binding(item: &str) -> Option<(&str, &str)> {
    [":", "=", "->", "∈"].into_iter().find_map(|sign| item.split_once(sign))
}

/// Knows the right answers, and so what kind of fact a cell should hold and how the analysis writes its elements.
pub(super) struct Reader<'a> {
    pub right: Vec<&'a Fact>,
    pub has_own_symbols: OnceCell<bool>,
}

impl Reader<'_> {
    /// An element that the analysis has is written as the analysis writes it.
    fn respelled(&self, item: &str, known: &[String]) -> String {
        let find = |text: &str| known.iter().find(|own| squeezed(own) == squeezed(text));
        let numbered = squeezed(item).replace(",ℓ", ",").replace(",l", ",").replace(';', ",");
        find(item)
            .or_else(|| find(inside(item, "(")?))
            .or_else(|| find(&numbered))
            .cloned()
            .unwrap_or_else(|| squeezed(item))
    }

    /// The error says what could not be read.
    pub fn fact(&self, text: &str, known: &[String]) -> Result<Fact, String> {
        let kind = self.right.iter().find(|fact| ***fact != Fact::Unreachable);
        let is_bottom = ["⊥", "bot", "bottom", "unreachable", "null"].contains(&text.to_lowercase().as_str());
        Ok(match kind {
            Some(Fact::Set(_)) => Fact::set(elements(text).iter().map(|item| self.respelled(item, known))),
            Some(Fact::Labels(_)) => {
                let labels = elements(text)
                    .into_iter()
                    .map(|item| super::label(&item).ok_or(format!("`{item}` is not a label")));
                Fact::Labels(labels.collect::<Result<Vec<_>, _>>()?.into_iter().sorted_unstable().dedup().collect())
            }
            _ if is_bottom => Fact::Unreachable,
            Some(single) if single.as_single().is_some() => Fact::single(self.value(text)?),
            Some(Fact::States(_)) => Fact::States(elements(text).iter().map(|state| self.values(state)).try_collect()?),
            _ => Fact::Values(self.values(text)?),
        })
    }

    /// `x: {2, ?}, y: 4` or `(x,2), (x,?)`.
    pub fn chains(&self, text: &str) -> Fact {
        let mut name = String::new();
        let mut pairs = Vec::new();
        for item in elements(text) {
            let labels = binding(&item).map_or(item.as_str(), |(own, labels)| {
                name = squeezed(own);
                labels
            });
            let pair =
                |label: String| if label.starts_with('(') { squeezed(&label) } else { format!("({name},{label})") };
            pairs.extend(elements(labels).into_iter().map(pair));
        }
        Fact::set(pairs)
    }

    /// The variables and values of the right answers.
    fn known(&self) -> impl Iterator<Item = &(String, ValueFact)> + Clone {
        let states = self.right.iter().flat_map(|fact| match fact {
            Fact::Values(values) => std::slice::from_ref(values),
            Fact::States(states) => states,
            _ => &[],
        });
        states.flatten()
    }

    fn value(&self, text: &str) -> Result<ValueFact, String> {
        let (known, written) = (self.known().map(|own| &own.1), squeezed(text));
        if let Some(value) = known.clone().find(|own| squeezed(&own.to_string()) == written) {
            return Ok(value.clone());
        }
        let kind = known.clone().min_by_key(|fact| fact.is_top());
        let read = |text: &str| value_of(&squeezed(text).to_lowercase(), kind);
        // An analysis that a user has written has symbols of its own, and may have some that no right answer shows.
        let has_own_symbols = *self
            .has_own_symbols
            .get_or_init(|| known.clone().any(|own| !own.is_top() && read(&own.to_string()).as_ref() != Some(own)));
        match (read(text), kind) {
            (Some(value @ ValueFact::Constant(_)), _) => Ok(value),
            (_, Some(ValueFact::Symbols(_))) if has_own_symbols => Ok(ValueFact::symbols(elements(text))),
            _ if has_own_symbols => Ok(ValueFact::symbol(&written)),
            (value, _) => value.ok_or(format!("`{}` is not a value of this analysis", text.trim())),
        }
    }

    fn values(&self, text: &str) -> Result<Vec<(String, ValueFact)>, String> {
        let known = self.known();
        let binding = |item: String| {
            let (name, value) = binding(&item).ok_or(format!("`{item}` should be a variable, a `:` and its value"))?;
            let name = known
                .clone()
                .find(|own| squeezed(&own.0) == squeezed(name))
                .map_or(squeezed(name), |own| own.0.clone());
            Ok::<_, String>((name, self.value(value)?))
        };
        let items =
            elements(inside(text, "[").unwrap_or(text)).into_iter().filter(|item| !is_top(&item.to_lowercase()));
        let mut values: Vec<_> = items.map(binding).try_collect()?;
        values.sort_by_cached_key(|(name, _)| known.clone().position(|own| own.0 == *name));
        Ok(values)
    }
}

fn is_top(text: &str) -> bool {
    ["⊤", "t", "top", "any", "nac", "null", "?"].contains(&text)
}

fn value_of(text: &str, kind: Option<&ValueFact>) -> Option<ValueFact> {
    let symbol = |text: &str| {
        let text = if text.len() > 1 { text.replace('-', "") } else { text.to_owned() };
        let symbols =
            [("-", "neg"), ("0", ""), ("+", "pos"), ("even", "e"), ("odd", "o"), ("zero", "z"), ("nonzero", "nz")];
        symbols
            .into_iter()
            .find(|&(own, short)| text == own || (text == short && !short.is_empty()))
            .map(|(own, _)| own)
    };
    let bound = |text: &str, infinite: Bound| match text.trim_start_matches(['+', '-']) {
        "∞" | "inf" | "infinity" | "oo" | "null" => Some(infinite),
        _ => text.trim_start_matches('+').parse().ok().map(Bound::At),
    };
    Some(match kind {
        _ if is_top(text) => ValueFact::Constant(None),
        Some(ValueFact::Range(_)) => {
            let inner = inside(text, "[(").unwrap_or(text);
            let (low, high) = inner.split_once([',', ';']).or(inner.split_once("..")).unwrap_or((inner, inner));
            // A round bracket leaves its end out, so it fits only an infinite one.
            let (low, high) = (bound(low, Bound::Below)?, bound(high, Bound::Above)?);
            let is_closed =
                (!text.starts_with('(') || low.finite().is_none()) && (!text.ends_with(')') || high.finite().is_none());
            ValueFact::Range(Interval::new(low, high).filter(|_| is_closed)?)
        }
        Some(ValueFact::Symbols(_)) => {
            let given: Vec<_> = inside(text, "{").unwrap_or(text).split(',').map(symbol).collect::<Option<_>>()?;
            let signs = ["-", "0", "+"].into_iter().filter(|sign| given.contains(sign)).collect_vec();
            given.iter().all(|own| signs.contains(own)).then_some(ValueFact::Symbols(signs))?
        }
        Some(ValueFact::Symbol(_)) => ValueFact::Symbol(symbol(text)?),
        _ => text
            .parse()
            .ok()
            .map(|number| ValueFact::Constant(Some(number)))
            .or_else(|| symbol(text).map(ValueFact::Symbol))?,
    })
}
