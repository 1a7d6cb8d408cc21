use base::{Rule, Severity};
use itertools::Itertools;
use while_prover::endless_loops;
use while_syntax::Action;

use crate::finding::{Anchor, Finding};
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "endless-loop",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "Once this loop is entered, it never ends.",
    example: "read n; i := 0;\nwhile i < n do (write i; i := i - 1)",
    details: "The usual causes are a step that was forgotten, and one that goes the wrong way.\n\n\
              It is reported only with a proof that the condition holds again after every round, and with an input that enters the\n\
              loop if one is found. A loop that ends for some of the runs that enter it is not reported. Nor is `while true`, or a loop\n\
              with a `break`, a `halt`, an `assume` or an operation that may fail.",
};

pub(crate) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    for endless in endless_loops(subject.db, subject.definition) {
        let Action::Test(condition) = subject.body[endless.test].action else { continue };
        let cause = if endless.is_unchanged {
            let names = subject
                .body
                .mentioned(condition)
                .into_iter()
                .map(|variable| format!("`{}`", subject.body[variable].written_name.as_str()));
            format!("nothing in it changes {}", names.unique().join(" or "))
        } else {
            format!("{} still holds after each round", subject.quote(condition))
        };
        found.push(Finding::new(
            &RULE,
            endless.test,
            Anchor::Block(endless.test),
            format!("this loop never ends once it is entered: {cause}"),
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::check;
    use super::RULE;

    #[test]
    fn a_forgotten_step_and_a_backward_one_come_with_an_input() {
        check(
            &[&RULE],
            "
            read n; i := 0;
            while i < n do write i
            //    ^^^^^ this loop never ends once it is entered: nothing in it changes `i` or `n`; it is entered with n = 1
        ",
        );
        check(
            &[&RULE],
            "
            read n; i := 0;
            while i < n do i := i - 1
            //    ^^^^^ this loop never ends once it is entered: `i < n` still holds after each round; it is entered with n = 1
        ",
        );
    }

    #[test]
    fn a_step_may_jump_over_the_end() {
        check(
            &[&RULE],
            "
            x := 20;
            while x != 7 do x := x - 2
            //    ^^^^^^ this loop never ends once it is entered: `x != 7` still holds after each round; every run enters it
        ",
        );
    }

    #[test]
    fn a_loop_that_can_end_or_is_not_meant_to_is_left_alone() {
        for text in [
            "read x; while x != 1 do x := x - 1",
            "while true do write 1",
            "read n; while n > 0 do (read x; if x = 0 then break)",
            "read n; while n > 0 do read n",
            "proc step() is n := n - 1 end; read n; while n > 0 do call step()",
            "read n; array a[9]; while n > 0 do (a[n] := 1; n := n + 1)",
            "read n; while n > 0 do (n := ; write n)",
            "read x; goto L; while x > 0 do (if x = 1 then continue; L: read x)",
            "fun f(x) is return 1 / (x - 5) end; read x; while x > 0 do (write f(x); x := x + 1)",
            "proc q() is assume x < 9 end; proc p() is call q() end; read x; while x > 0 do (call p(); x := x + 1)",
        ] {
            check(&[&RULE], text);
        }
    }
}
