use base::{Rule, Severity};
use while_analysis::EdgeKind;
use while_analysis::values::ValueFacts;
use while_syntax::{Action, BlockId, Expr, ExprId, StatementKind};

use super::unreachable_code::is_placeholder;
use crate::finding::{Anchor, Finding, Fix, Remedy};
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "constant-expression",
    severity: Severity::Hint,
    marks_unnecessary: false,
    summary: "This expression always has one value.",
    example: "read y;\nx := 10;\nwrite y * (x + 10)",
    details: "An expression that looks as if it varies but does not may use the wrong variable. If it is right, the value says so more\n\
              plainly.\n\n\
              In a procedure it is reported only if it holds for any arguments. Assertions, and expressions over an array or its\n\
              length, are left alone.\n\n\
              In a file that reads nothing, constants at the top such as `n := 10` count as its input. What is constant only because\n\
              of them is not shown unless you raise this rule's severity, but `optimize` folds it.\n\n\
              The fix puts the value in its place.",
};

/// A longer numeral would be harder to read than the expression.
pub(crate) const MOST_BITS: u64 = 100;

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    let body = subject.body;
    for block in body.block_ids().filter(|&block| subject.values.is_reachable(block)) {
        let mut report = |expression, value: String| {
            let fix = Fix::preferred(format!("Replace with `{value}`"), Remedy::Replace(expression, value.clone()));
            let finding = Finding::new(
                &RULE,
                block,
                Anchor::Expression(expression),
                format!("{} is always {value}", subject.quote(expression)),
            );
            let is_by_chance =
                subject.any_input().is_some_and(|other| other.varies(subject.procedure, block, expression));
            found.push(finding.fixed_by(Some(fix)).resting_on_leading_constants(is_by_chance));
        };
        if let Some((condition, outcome)) = needless_test(subject, block) {
            report(condition, outcome.to_string());
        } else if subject.values.has_constants() && !matches!(body[block].action, Action::Assert(_) | Action::Assume(_))
        {
            subject.find_outermost(block, &mut |expression| {
                let value = subject
                    .values
                    .constant(expression)
                    .filter(|value| value.bits() <= MOST_BITS && !body[expression].is_condition());
                let value = value.filter(|&value| {
                    is_foldable(subject, block, expression) && subject.standalone().constant(expression) == Some(value)
                });
                value.map(|value| report(expression, value.to_string())).is_some()
            });
        }
    }
}

fn is_foldable(subject: &Subject<'_>, block: BlockId, expression: ExprId) -> bool {
    let is_about_scalars = subject.body.mentioned(expression).into_iter().all(|x| subject.procedure.is_scalar(x));
    is_about_scalars && subject.is_safe_before(block, expression)
}

/// The test of an `if` that always comes out one way, and rules out no code. If it did, that would be unreachable code.
fn needless_test(subject: &Subject<'_>, block: BlockId) -> Option<(ExprId, bool)> {
    let body = subject.body;
    let (&Action::Test(condition), StatementKind::If { then, otherwise }) =
        (&body[block].action, body[body[block].statement?].kind)
    else {
        return None;
    };
    let outcome = subject.values.can_take(block, EdgeKind::Branch(true));
    let is_constant =
        |values: &ValueFacts| values.can_complete(block) && !values.can_take(block, EdgeKind::Branch(!outcome));
    let is_needless = is_constant(subject.values)
        && if outcome { otherwise } else { Some(then) }.is_none_or(|untaken| is_placeholder(body, untaken))
        && subject.is_movable(condition)
        && body[body[block].statement?].blocks.start == block.0
        && !matches!(body[condition], Expr::Boolean(_) | Expr::Number(_))
        && is_constant(subject.standalone())
        && is_foldable(subject, block, condition);
    is_needless.then_some((condition, outcome))
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{check, check_fix};
    use super::RULE;

    #[test]
    fn finds_the_outermost_constant() {
        check(
            &[&RULE],
            "
            read y;
            x := 10; write y + (x + 1) * 2;
            //                 ^^^^^^^^^^^ `(x + 1) * 2` is always 22
            if x > 0 then write 1
            // ^^^^^ `x > 0` is always true
        ",
        );
        check_fix(&RULE, "read y; x := 1; write y - (x - 3)", "read y; x := 1; write y - (-2)");
    }

    #[test]
    fn leaves_alone_what_is_constant_by_chance_or_may_fail() {
        check(&[&RULE], "proc square(val a, res b) is b := a * a end; call square(3, z)");
        check(&[&RULE], "array a[4]; write length(a) - 1; write 0 * (1 / y)");
    }
}
