//! Ranges and failing inputs in words, for messages and hovers.

use base::shortened;
use itertools::Itertools;
use while_analysis::values::{Bound, CheckKind, Interval};
use while_interpreter::{Fault, Position};
use while_prover::witness::Witness;
use while_syntax::{Action, Claim, Int, Name, Place, Program};

/// `is 3`, `is in [0, 10]`, or `can be any number`.
pub(crate) fn describe_range(range: &Interval) -> String {
    let bound = |bound: &Bound| shortened(&bound.to_string(), 24);
    match range.single() {
        Some(_) => format!("is {}", bound(range.low())),
        None if *range == Interval::ALL => "can be any number".to_owned(),
        None => format!("is in [{}, {}]", bound(range.low()), bound(range.high())),
    }
}

pub(crate) fn describe_length(length: &Interval) -> String {
    format!("has {}", describe_count(length, "element"))
}

pub(crate) fn describe_count(count: &Interval, noun: &str) -> String {
    match (count.low().to_string(), count.high()) {
        (one, _) if count.single().is_some() => format!("{one} {noun}{}", if one == "1" { "" } else { "s" }),
        (low, Bound::At(high)) => format!("{low} to {high} {noun}s"),
        (low, _) => format!("{} or more {noun}s", if count.low().finite().is_some() { &low } else { "0" }),
    }
}

/// What the search for a failing run adds to the message of a possible failure, which has `said` the ranges of its
/// operands.
pub(crate) fn conclusion(program: &Program, kind: CheckKind, said: &[Interval], witness: Option<&Witness>) -> String {
    let Some(witness) = witness else {
        let operation = match kind {
            CheckKind::Index => "access",
            CheckKind::Division => "division",
            CheckKind::Size => "size",
            CheckKind::Assertion => "assertion",
        };
        return format!("the {operation} could not be proved safe");
    };
    let when = failing_runs(program, witness);
    let Fault::IndexOutOfBounds { index, length, .. } = &witness.fault else { return when };
    let values = [format!("index {}", shortened(&index.to_string(), 24)), format!("length {length}")];
    let news = values.iter().zip(said).filter(|(_, range)| range.single().is_none()).map(|(value, _)| value).join(", ");
    if news.is_empty() { when } else { format!("{when}: {news}") }
}

/// What the failure of an assertion means, if it comes from a specification.
pub(crate) fn broken_claim(claim: &Claim, is_certain: bool) -> String {
    let [does, is] = if is_certain { ["does", "is"] } else { ["may", "may be"] };
    match claim {
        Claim::Precondition(callee) => format!("this call {does} not meet the precondition of `{callee}`"),
        Claim::InvariantAtEntry => format!("the invariant {does} not hold at entry"),
        Claim::InvariantAfterBody if is_certain => "the invariant is not kept by the body".to_owned(),
        Claim::InvariantAfterBody => "the invariant may not be kept by the body".to_owned(),
        _ => format!("the postcondition {is} violated"),
    }
}

/// The message for an `assert false` under a test.
pub(crate) fn reached_assertion(program: &Program, witness: Option<&Witness>) -> String {
    match witness {
        Some(witness) => format!("this assertion is reached, and {}", failing_runs(program, witness)),
        None => "this assertion fails if it is reached, and could not be proved unreachable".to_owned(),
    }
}

pub(crate) fn entering_runs(program: &Program, witness: &Witness) -> String {
    let inputs = describe_inputs(program, witness);
    if inputs.is_empty() { "every run enters it".to_owned() } else { format!("it is entered with {inputs}") }
}

fn failing_runs(program: &Program, witness: &Witness) -> String {
    let inputs = describe_inputs(program, witness);
    if inputs.is_empty() { "fails on every run".to_owned() } else { format!("fails with {inputs}") }
}

/// Input is given by the variables that it is read into, if that is unambiguous.
fn describe_inputs(program: &Program, witness: &Witness) -> String {
    const MOST: usize = 6;
    let target = |read: &Position| match program.bodies()[read.unit][read.block].action {
        Action::Read(Place::Scalar(variable)) => Some(program.bodies()[read.unit][variable].written_name.as_str()),
        _ => None,
    };
    let names: Option<Vec<_>> = witness.reads.iter().take(MOST + 1).map(target).collect();
    let names = names.filter(|names| {
        names.len() <= MOST && names.iter().copied().chain(witness.inputs.set.keys().map(written)).all_unique()
    });
    let number = |value: &Int| shortened(&value.to_string(), 24);
    let named = witness
        .inputs
        .set
        .iter()
        .map(|(name, value)| (written(name), value))
        .chain(names.iter().flatten().copied().zip(&witness.inputs.input));
    // Among many inputs, the zeros are rarely the point.
    let (shown, zeros): (Vec<_>, Vec<_>) =
        named.clone().partition(|(_, value)| !value.is_zero() || named.clone().nth(3).is_none());
    let mut parts: Vec<String> =
        shown.iter().take(2 * MOST).map(|(name, value)| format!("{name} = {}", number(value))).collect();
    parts.extend((shown.len() > 2 * MOST).then(|| "…".to_owned()));
    parts.extend(
        (!zeros.is_empty()).then(|| format!("all {}variables 0", if shown.is_empty() { "" } else { "other " })),
    );
    if names.is_none() {
        let more = if witness.inputs.input.len() > MOST {
            format!(", … ({} numbers)", witness.inputs.input.len())
        } else {
            String::new()
        };
        parts.push(format!("input {}{more}", witness.inputs.input.iter().take(MOST).map(number).join(", ")));
    }
    parts.join(", ")
}

/// The name of a variable of an inner block, or of a function's result, has a number at its end.
fn written(name: &Name) -> &str {
    name.rsplit_once('#').map_or(name, |(written, _)| written)
}
