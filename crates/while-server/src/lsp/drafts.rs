//! What is published while a slow verdict is awaited: what is settled, and what was shown before where nothing is.

use std::pin::pin;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use base::Severity;
use futures::future::{Either, select};
use ropey::Rope;
use while_ide::Diagnostic;
use while_syntax::{Span, TextEdit};

use super::differences::by_word;
use crate::language::Analysis;
use crate::platform;

/// How long the whole answer may take before a draft goes out. A shorter wait is not noticed.
static PATIENCE: LazyLock<Duration> = LazyLock::new(|| {
    let given = std::env::var("WHILE_ANALYZER_DRAFT_MS").ok().and_then(|number| number.parse().ok());
    Duration::from_millis(given.unwrap_or(50))
});

/// Some diagnostics, with the text that they are about.
#[derive(Default)]
pub struct Shown {
    pub text: Rope,
    pub diagnostics: Vec<Diagnostic>,
}

/// Waits for `answer`. If that is slow, it first gives `show` the draft that `prepare` makes.
pub async fn before_answer<A: Future, D, F: Future<Output = Option<D>>>(
    answer: A,
    prepare: impl FnOnce() -> F,
    show: impl FnOnce(D),
) -> A::Output {
    if !platform::IS_NATIVE {
        // One thread cannot race the two. The draft always goes first, and the page holds it back for a while.
        if prepare().await.map(show).is_some() {
            platform::pause(Duration::ZERO).await;
        }
        return answer.await;
    }
    match select(pin!(answer), pin!(when_due(prepare))).await {
        Either::Left((answer, _)) => answer,
        Either::Right((draft, answer)) => {
            if let Some(draft) = draft {
                show(draft);
            }
            answer.await
        }
    }
}

/// Starts `prepare` once the patience has run out, and gives its result when that is due.
async fn when_due<F: Future>(prepare: impl FnOnce() -> F) -> F::Output {
    platform::pause(*PATIENCE).await;
    let start = Instant::now();
    let draft = prepare().await;
    // If the draft was slow too, the file is long, and the prover has only just begun.
    platform::pause(start.elapsed().min(*PATIENCE)).await;
    draft
}

/// `None` if there is nothing to wait for.
pub fn draft(analysis: &Analysis, shown: &Shown) -> Option<Vec<Diagnostic>> {
    let mut draft = analysis.as_while()?.draft()?;
    let changes = Changes::between(&String::from(&shown.text), analysis.text());
    let mut diagnostics = Vec::new();
    for old in &shown.diagnostics {
        let span = changes.moved(old.span);
        if draft.keeps(old.rule, span) {
            let related = old.related.iter().map(|(place, note)| (changes.moved(*place), note.clone())).collect();
            diagnostics.push(Diagnostic { span, related, ..old.clone() });
        }
    }
    let settled = draft.settled();
    diagnostics.retain(|old| !settled.iter().any(|new| new.span == old.span && new.severity == Severity::Error));
    diagnostics.extend(settled);
    diagnostics.sort_by_key(|found| found.span.start);
    Some(diagnostics)
}

/// Each stretch that differs, in the old text and in the new.
struct Changes(Vec<(Span, Span)>);

impl Changes {
    fn between(old: &str, new: &str) -> Changes {
        let all = TextEdit::between(old, new);
        let (mut changes, mut last) = (Vec::new(), (all.span.start, all.span.start));
        for TextEdit { span, text } in by_word(&old[all.span.range()], &all.text) {
            let old = Span { start: all.span.start + span.start, end: all.span.start + span.end };
            let start = last.1 + (old.start - last.0);
            last = (old.end, start + text.len() as u32);
            changes.push((old, Span { start, end: last.1 }));
        }
        Changes(changes)
    }

    /// An end inside a change moves outward. Text that is put in at either end stays outside.
    fn moved(&self, span: Span) -> Span {
        let last_of = |count: usize| count.checked_sub(1).map(|last| self.0[last]).unwrap_or_default();
        let (old, new) = last_of(self.0.partition_point(|(old, _)| old.start <= span.start));
        let start = span.start.checked_sub(old.end).map_or(new.start, |past| new.end + past);
        let (old, new) = last_of(self.0.partition_point(|(old, _)| old.start < span.end));
        Span { start, end: (new.end + span.end.saturating_sub(old.end)).max(start) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_follows_its_text() {
        let old = "x := 1; write 10 / (a - b); skip";
        for (new, wanted) in [
            ("y := 0;\nx := 1; write 10 / (a - b); skip", "10 / (a - b)"),
            ("x := 1; write 10 / (a - bé); skip", "10 / (a - bé)"),
            ("x := 1; write 2 + 10 / (a - b) + 3; skip", "10 / (a - b)"),
            ("// one\nx := 1; write 10 / (a - b); halt", "10 / (a - b)"),
            ("x := 1; skip", ""),
        ] {
            let span = Span::new(old.find("10").unwrap(), old.rfind(';').unwrap());
            assert_eq!(&new[Changes::between(old, new).moved(span).range()], wanted, "{new}");
        }
    }
}
