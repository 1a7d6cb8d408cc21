//! Operations that can fail: indexing, division, `assert`, and the size of an array.

use itertools::Itertools;
use while_analysis::values::{CheckKind, Interval, Verdict};
use while_analysis::{UnsafeCheck, unsafe_checks};
use while_syntax::{Expr, ExprId, VariableKind};

use super::{Rule, Severity};
use crate::finding::{Anchor, Finding};
use crate::subject::Subject;
use crate::wording::{describe_length, describe_range};

const fn certain(code: &'static str, summary: &'static str, example: &'static str) -> Rule {
    let details = "It fails whenever it is reached, in every context that reaches it. Inside a procedure, the related information names\n\
                   the call. Only runs that have not failed yet are considered, so one fault is reported once.";
    Rule { code, severity: Severity::Error, marks_unnecessary: false, summary, details, example }
}

const fn possible(code: &'static str, summary: &'static str, example: &'static str) -> Rule {
    let details = "The check is sound: an operation with no diagnostic cannot fail. If the message gives an input, the interpreter has\n\
                   confirmed that the program fails with it, and `run` reproduces that. Otherwise the operation may well be safe, but\n\
                   could not be proved so. An `assume` that states what you know often helps.";
    Rule { code, severity: Severity::Warning, marks_unnecessary: false, summary, details, example }
}

pub(super) static INDEX_OUT_OF_BOUNDS: Rule =
    certain("index-out-of-bounds", "This index is always outside the array.", "array a[10];\nwrite a[10]");
pub(super) static POSSIBLE_INDEX_OUT_OF_BOUNDS: Rule = possible(
    "possible-index-out-of-bounds",
    "This index may be outside the array.",
    "array a[10];\nfor i := 0 to 10 do a[i] := i",
);
pub(super) static DIVISION_BY_ZERO: Rule =
    certain("division-by-zero", "This divisor is always zero.", "y := 0;\nwrite x / y");
pub(super) static POSSIBLE_DIVISION_BY_ZERO: Rule =
    possible("possible-division-by-zero", "This divisor may be zero.", "read y;\nwrite 100 % y");
pub(super) static ASSERTION_FAILURE: Rule =
    certain("assertion-failure", "This assertion is always false.", "x := 1;\nassert x > 1");
pub(super) static POSSIBLE_ASSERTION_FAILURE: Rule =
    possible("possible-assertion-failure", "This assertion may be false.", "read x;\nassert x * x > 0");
pub(super) static NEGATIVE_ARRAY_SIZE: Rule =
    certain("negative-array-size", "This array's size is always negative.", "array a[-1]");
pub(super) static POSSIBLE_NEGATIVE_ARRAY_SIZE: Rule =
    possible("possible-negative-array-size", "This array's size may be negative.", "read n;\narray a[n]");

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    for &UnsafeCheck { check, is_certain } in unsafe_checks(subject.db, subject.definition) {
        let verdict = subject.values.verdicts_in(check.block).iter().find(|verdict| verdict.check == check);
        let Some(verdict) = verdict.filter(|_| !subject.procedure.is_opaque(check.block)) else { continue };
        let rules = match check.kind {
            CheckKind::Index => [&POSSIBLE_INDEX_OUT_OF_BOUNDS, &INDEX_OUT_OF_BOUNDS],
            CheckKind::Division => [&POSSIBLE_DIVISION_BY_ZERO, &DIVISION_BY_ZERO],
            CheckKind::Assertion => [&POSSIBLE_ASSERTION_FAILURE, &ASSERTION_FAILURE],
            CheckKind::Size => [&POSSIBLE_NEGATIVE_ARRAY_SIZE, &NEGATIVE_ARRAY_SIZE],
        };
        let finding = Finding::new(
            rules[usize::from(is_certain)],
            check.block,
            Anchor::Expression(check.expression),
            evidence(subject, verdict, is_certain),
        );
        found.push(Finding { check: Some((check, verdict.frame)), ..finding });
    }
}

fn evidence(subject: &Subject<'_>, verdict: &Verdict, is_certain: bool) -> String {
    let body = subject.body;
    let expression = verdict.check.expression;
    let described = |role: &str, operand: ExprId| match body[operand] {
        Expr::Number(_) => format!("{role} {}", describe_range(&verdict.operands[0])),
        _ => format!("{role} {} {}", subject.quote(operand), describe_range(&verdict.operands[0])),
    };
    // Intervals alone may not show why a failure is certain.
    let needs_saying = is_certain && verdict.can_pass;
    match (verdict.check.kind, &body[expression]) {
        (CheckKind::Index, &Expr::Element(array, index)) if needs_saying => {
            format!("index {} is always outside `{}`", subject.quote(index), body[array])
        }
        (CheckKind::Index, &Expr::Element(array, index)) => {
            format!("{}, `{}` {}", described("index", index), body[array], describe_length(&verdict.operands[1]))
        }
        (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) if needs_saying => {
            format!("the divisor {} is always 0", subject.quote(divisor))
        }
        (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => described("the divisor", divisor),
        (CheckKind::Size, _) if needs_saying => format!("the size {} is always negative", subject.quote(expression)),
        (CheckKind::Size, _) => described("the size", expression),
        (_, Expr::Boolean(_)) => "this assertion always fails".to_owned(),
        _ => {
            let known = body
                .mentioned(expression)
                .into_iter()
                .unique()
                .filter(|&variable| body[variable].kind != VariableKind::Array)
                .filter_map(|variable| {
                    let range =
                        subject.values.range(verdict.check.block, variable).filter(|range| *range != Interval::ALL)?;
                    Some(format!("`{}` {}", body[variable], describe_range(&range)))
                });
            let ranges = known.take(3).join(", ");
            format!(
                "{} {} false{}{ranges}",
                subject.quote(expression),
                if is_certain { "is always" } else { "may be" },
                if ranges.is_empty() { "" } else { ": " }
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture;
    use super::*;

    #[track_caller]
    fn check(text: &str) {
        let rules = [
            &INDEX_OUT_OF_BOUNDS,
            &POSSIBLE_INDEX_OUT_OF_BOUNDS,
            &DIVISION_BY_ZERO,
            &POSSIBLE_DIVISION_BY_ZERO,
            &ASSERTION_FAILURE,
            &POSSIBLE_ASSERTION_FAILURE,
            &POSSIBLE_NEGATIVE_ARRAY_SIZE,
        ];
        fixture::check(&rules, text);
    }

    #[test]
    fn messages_give_the_ranges_and_a_failing_input() {
        check("
            array a[10];
            for i := 0 to 10 do a[i] := 0
            //                  ^^^^ index `i` is in [0, 10], `a` has 10 elements; fails on every run: index 10, `a` has 10 elements
        ");
        check("
            read n; assume n >= 0; array a[n];
            write a[n - 1]
            //    ^^^^^^^^ index `n - 1` is in [-1, +∞], `a` has 0 or more elements; fails with n = 0: index -1, `a` has 0 elements
        ");
        check(
            "
            write 1 / (x - 4711)
            //    ^^^^^^^^^^^^^^ the divisor `x - 4711` can be any number; fails with x = 4711
        ",
        );
        check(
            "
            x := 1; assert x > 1
            //             ^^^^^ `x > 1` is always false: `x` is 1
        ",
        );
    }

    #[test]
    fn without_a_failing_input_it_says_that_there_is_no_proof() {
        check(
            "
            assert x * x != 2 * y * y + 3
            //     ^^^^^^^^^^^^^^^^^^^^^^ `x * x != 2 * y * y + 3` may be false; the assertion could not be proved safe
        ",
        );
    }

    #[test]
    fn one_fault_is_reported_once() {
        check(
            "
            array a[4]; read k;
            write a[k] + a[k]; write a[k]
            //    ^^^^ index `k` can be any number, `a` has 4 elements; fails with k = -1: index -1, `a` has 4 elements
        ",
        );
    }

    #[test]
    fn a_finding_in_a_procedure_names_the_call() {
        check("
            proc show(val i) is write a[i] end;
            //                        ^^^^ index `i` is 4, `a` has 4 elements; fails on every run: index 4, `a` has 4 elements
            array a[4]; call show(3);
               call show(4)
            // ^^^^^^^^^^^^ related: when `show` is called here
        ");
    }

    #[test]
    fn values_from_unparsed_text_raise_no_warning() {
        check("array a[4]; i := ; write a[i]");
        check("proc p() is write + end; proc q(val i) is write a[i] end; array a[4]; k := 1; call p(); call q(k)");
        check("proc q(val i) is write a[i] end; array a[4]; call q(1 +");
    }
}
