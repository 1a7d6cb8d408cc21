//! Watches the fact at each loop head grow, to stop an analysis that does not converge and to show why.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::Label;

use crate::datum::Datum;
use crate::limits;
use crate::mistake::{Kind, Mistake, shortened};

/// So many facts of a chain are shown, before the last.
const SHOWN: usize = 4;

#[derive(Default)]
pub(crate) struct Growth(FxHashMap<Label, Chain>);

#[derive(Default)]
struct Chain {
    first: Vec<Datum>,
    last: Option<Datum>,
    rounds: u32,
}

impl Growth {
    /// Notes that `fact` was not high enough in this round.
    pub fn record(&mut self, head: Label, round: u32, fact: &Datum) {
        let chain = self.0.entry(head).or_default();
        if round == 0 {
            chain.first.clear();
        }
        chain.first.extend((chain.first.len() < SHOWN).then(|| fact.clone()));
        (chain.last, chain.rounds) = (Some(fact.clone()), round + 1);
    }

    /// `None` unless some loop has had suspiciously many rounds. `place` is that of the lattice.
    pub fn divergence(&self, place: &str, widens: bool) -> Option<Mistake> {
        let longest = self.0.iter().max_by_key(|(label, chain)| (chain.rounds, std::cmp::Reverse(**label)));
        let (label, chain) = longest.filter(|(_, chain)| chain.rounds >= limits::SUSPECT_ROUNDS)?;
        let (first, last) = (chain.first.first()?, chain.last.as_ref()?);
        let show = |fact: &Datum| {
            let changing = fact.pairs().iter().filter(|(name, _)| first.get(name) != last.get(name));
            let changing = changing.map(|(name, value)| format!("{name}: {value}")).join(", ");
            format!("  {}", shortened(&if changing.is_empty() { fact.to_string() } else { changing }, 100))
        };
        let message = format!(
            "the analysis does not converge: the fact at label {label} was still growing after {} rounds",
            chain.rounds
        );
        let lines = chain.first.iter().map(show).chain(["  …".to_owned(), show(last)]);
        let mistake = lines.fold(Mistake::at(place, message), Mistake::note).of_kind(Kind::Divergence);
        Some(mistake.note(if widens {
            "The widening must end every ascending chain: `widen(old, new)` has to cover `new`, and jump ahead of it."
        } else {
            "A lattice with infinite ascending chains needs widening: `custom(bottom, join, widen)`."
        }))
    }
}
