use base::{Rule, Severity};
use while_analysis::faint_values;
use while_syntax::{Action, Place};

use super::dead_assignment::{self, is_deliberate, removal};
use crate::finding::{Anchor, Finding};
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "useless-assignment",
    severity: Severity::Hint,
    marks_unnecessary: true,
    summary: "This value only feeds values that are never used.",
    example: "n := 0;\nwhile x > 0 do (x := x - 1; n := n + 1);\nwrite x",
    details: "Work that reaches no output, test or result is wasted, and often means that the last step, such as a `write`, is missing.\n\n\
              The variable is live but not strongly live: it is read, but only to compute dead values or itself.\n\n\
              The fix removes the assignment, unless its right-hand side may fail.",
};

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    let body = subject.body;
    let dead: dataflow::BitSet = found
        .iter()
        .filter(|finding| finding.rule == &dead_assignment::RULE)
        .map(|finding| finding.block.index())
        .collect();
    for (block, faint) in faint_values(subject.db, subject.definition).unread {
        if let Action::Assign(Place::Scalar(variable), value) = body[block].action
            && variable == faint
            && !dead.contains(block.index())
            && is_deliberate(subject, block, value)
            && subject.values.can_complete(block)
        {
            let finding = Finding::new(
                &RULE,
                block,
                Anchor::Block(block),
                format!(
                    "this value of `{}` only feeds values that are never used",
                    body[variable].written_name.as_str()
                ),
            );
            found.push(finding.fixed_by(removal(subject, block, "Remove the useless assignment")));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{check, check_fix};
    use super::RULE;

    #[test]
    fn finds_values_that_only_feed_dead_ones() {
        check(
            &[&RULE],
            "
               x := 1; y := x; write 0
            // ^^^^^^ this value of `x` only feeds values that are never used
        ",
        );
        check_fix(&RULE, "while c do (n := n + 1; read c); write 0", "while c do (read c); write 0");
    }

    #[test]
    fn a_divisor_is_of_use_even_if_the_quotient_is_not() {
        check(&[&RULE], "x := z; y := 1 / x; write 0");
    }
}
