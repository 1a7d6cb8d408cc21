//! Makes a failing program, and then its input, as small as it can while they still fail.
//!
//! An edit need not keep the meaning, or even parse: each result is tested afresh.

use while_interpreter::Inputs;
use while_syntax::{ExprId, Int, Program, Span, StatementKind, Unit, format};

/// So many smaller programs are tried.
pub(super) const ATTEMPTS: usize = 2000;
pub(super) const SLOW_ATTEMPTS: usize = 60;

/// The smallest text found for which `fails` gives something, and what it gave. For `program` that is `failure`.
pub(super) fn program<T>(
    program: &Program,
    mut failure: T,
    mut attempts: usize,
    fails: impl Fn(&Program) -> Option<T>,
) -> (String, T) {
    let mut smallest = Program::parse(program.text());
    let (mut edits, mut position, mut has_shrunk) = (edits_of(&smallest), 0, false);
    while attempts > 0 && (position < edits.len() || has_shrunk) {
        if position >= edits.len() {
            (position, has_shrunk) = (0, false);
            continue;
        }
        let (text, (span, replacement)) = (smallest.text(), &edits[position]);
        let candidate =
            Program::parse([&text[..span.start as usize], replacement, &text[span.end as usize..]].concat());
        let is_fit =
            candidate.errors().is_empty() && candidate.units().iter().any(|unit| !unit.body().statements.is_empty());
        attempts -= usize::from(is_fit);
        match is_fit.then(|| fails(&candidate)).flatten() {
            Some(found) => (failure, edits, smallest, has_shrunk) = (found, edits_of(&candidate), candidate, true),
            None => position += 1,
        }
    }
    let tidy = format(&smallest, "  ").ok().and_then(|text| Some((fails(&Program::parse(text.as_str()))?, text)));
    tidy.map_or((smallest.text().to_owned(), failure), |(failure, text)| (text, failure))
}

/// Each makes the text shorter. Those that remove most come first.
fn edits_of(program: &Program) -> Vec<(Span, String)> {
    let mut edits: Vec<_> = program.units()[1..].iter().map(|unit| (unit.span(), String::new())).collect();
    edits.extend(program.comments().into_iter().map(|span| (span, String::new())));
    for unit in program.units() {
        statement_edits(program.text(), unit, &mut edits);
        for id in (0..unit.body().expressions.len()).map(ExprId::new).filter(|&id| unit.body().is_written(id)) {
            let operands =
                unit.body()[id].operands().map(|operand| &program.text()[unit.expression_span(operand).range()]);
            edits.extend(operands.chain(["0", "1", "2"]).map(|text| (unit.expression_span(id), text.to_owned())));
        }
    }
    edits.retain(|(span, replacement)| replacement.len() < span.range().len());
    edits.sort_by_key(|(span, replacement)| std::cmp::Reverse(span.range().len() - replacement.len()));
    edits
}

fn statement_edits(text: &str, unit: &Unit, edits: &mut Vec<(Span, String)>) {
    let body = unit.body();
    let span_of = |run: &[_]| Some(unit.statement_span(*run.first()?).cover(unit.statement_span(*run.last()?)));
    for sequence in &body.sequences {
        let lengths =
            std::iter::successors(Some(sequence.statements.len()), |&length| (length > 1).then(|| length.div_ceil(2)));
        for span in lengths
            .filter(|&length| length > 0)
            .flat_map(|length| sequence.statements.chunks(length))
            .filter_map(span_of)
        {
            // A separator goes with it: the one after, or else the one before.
            let (before, after) = (&text[..span.start as usize], &text[span.end as usize..]);
            let whole = match after.trim_start().strip_prefix(';') {
                Some(rest) => Span::new(before.len(), text.len() - rest.trim_start().len()),
                None => Span::new(before.trim_end().strip_suffix(';').unwrap_or(before).len(), span.end as usize),
            };
            edits.extend([(whole, String::new()), (span, "skip".to_owned())]);
        }
        if let (Some(owner), Some(inner)) = (sequence.owner, span_of(&sequence.statements)) {
            edits.push((unit.statement_span(owner), text[inner.range()].to_owned()));
            if let StatementKind::If { then, otherwise: Some(_) } = body[owner].kind
                && let Some(first) = span_of(&body[then].statements).filter(|first| *first != inner)
            {
                let end = unit.statement_span(owner).end as usize;
                let keyword = text[first.end as usize..inner.start as usize].find("else");
                edits.extend(keyword.map(|at| (Span::new(first.end as usize + at, end), String::new())));
            }
        }
    }
}

/// As [`program`], for the input. A variable that is not set starts as 0.
pub(super) fn inputs<T>(mut smallest: Inputs, mut failure: T, fails: impl Fn(&Inputs) -> Option<T>) -> T {
    let mut attempt = |smallest: &mut Inputs, change: &dyn Fn(&mut Inputs)| {
        let mut candidate = smallest.clone();
        change(&mut candidate);
        let found = (candidate != *smallest).then(|| fails(&candidate)).flatten();
        found.map(|found| (*smallest, failure) = (candidate, found)).is_some()
    };
    let small = [0, 1, -1].map(Int::from);
    for name in smallest.set.clone().into_keys() {
        if !attempt(&mut smallest, &|own| _ = own.set.remove(&name)) {
            let larger = small[1..].iter().take_while(|&number| smallest.set[&name] != *number).count();
            small[1..=larger]
                .iter()
                .any(|number| attempt(&mut smallest, &|own| _ = own.set.insert(name.clone(), number.clone())));
        }
    }
    (0..smallest.input.len()).any(|length| attempt(&mut smallest, &|own| own.input.truncate(length)));
    for position in 0..smallest.input.len() {
        let larger = small.iter().take_while(|&number| smallest.input[position] != *number).count();
        small[..larger].iter().any(|number| attempt(&mut smallest, &|own| own.input[position] = number.clone()));
    }
    failure
}
