use base::{Rule, Severity};
use while_analysis::UninitializedRead;
use while_prover::possible_uninitialized_reads;
use while_syntax::{Action, Var};

use crate::finding::{Anchor, Finding};
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "uninitialized-read",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "This variable is read before any assignment on some path.",
    example: "if c > 0 then x := 1;\nwrite x",
    details: "On that path the variable holds whatever it started with. `run` gives it 0, which can hide the fault, but the program may\n\
              not rely on that.\n\n\
              It is reported for a `var` or a `res` parameter, and for a global that another path to the same place assigns before\n\
              reading it. A global that every path reads first is an input of the program, and that is fine. So is a variable that is\n\
              `high` or `low`, or that a `requires` or an `assume` reads first. It is not reported if the\n\
              tests rule that path out, as a repeated guard or a `found` flag can.",
};

pub(super) static MISSING_RETURN: Rule = Rule {
    code: "missing-return",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "This function can end without returning a value.",
    example: "fun sign(x) is\n  if x > 0 then return 1\nend;\nwrite sign(n)",
    details: "On that path the caller gets an arbitrary value. `run` gives it 0, which can hide the fault.\n\n\
              It is reported at the function's end, if a path can get there past every `return`, or through a `return` with no value.",
};

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    // Mostly no path at all reads a variable before assigning it, which liveness has already shown.
    let is_own_scalar = |x: Var| subject.procedure.is_scalar(x) && !subject.procedure.is_passed_in(x);
    if !subject.dead_values().at_entry.iter().map(Var::new).any(is_own_scalar) {
        return;
    }
    for UninitializedRead { block, variable, is_assigned_on_other_paths } in
        possible_uninitialized_reads(subject.db, subject.definition)
    {
        let name = subject.procedure.variable(variable);
        if name.is_hidden() {
            let (function, end) = (subject.body.name.as_deref().unwrap_or(""), subject.body.exit());
            let message = format!(
                "`{function}` {} without returning a value",
                if is_assigned_on_other_paths { "may end" } else { "ends" }
            );
            let finding = Finding::new(&MISSING_RETURN, block, Anchor::Block(end), message);
            let is_result = subject.body.parameters.iter().any(|parameter| parameter.variable == variable);
            found
                .extend((is_result && found.last().is_none_or(|last| last.rule != &MISSING_RETURN)).then_some(finding));
            continue;
        }
        let name = name.written_name.as_str();
        let verb = if is_assigned_on_other_paths { "may be" } else { "is" };
        let (anchor, message) = match &subject.body[block].action {
            Action::Exit => (Anchor::Declaration(variable), format!("`{name}` {verb} returned without being assigned")),
            Action::Call(call) if !subject.procedure.read(block).contains(variable.index()) => {
                (Anchor::Block(block), format!("`{name}` {verb} unassigned here, and `{}` may read it", call.callee))
            }
            _ => (Anchor::Name(block, variable), format!("`{name}` {verb} read before it is assigned")),
        };
        found.push(Finding::new(&RULE, block, anchor, message));
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::check;
    use super::RULE;

    #[test]
    fn finds_a_read_that_only_some_paths_prepare() {
        check(
            &[&RULE],
            "
            if c then x := 1; write x; write x
            //                      ^ `x` may be read before it is assigned
        ",
        );
        check(
            &[&RULE],
            "
            proc show() is write g end;
            if c then g := 1; call show()
            //                ^^^^^^^^^^^ `g` may be unassigned here, and `show` may read it
        ",
        );
    }

    #[test]
    fn locals_are_never_inputs() {
        check(
            &[&RULE],
            "
            proc p(val n, res r) is
            //                ^ `r` may be returned without being assigned
              var t;
              if n then r := t
            //               ^ `t` is read before it is assigned
            end
        ",
        );
    }

    #[test]
    fn a_repeated_guard_or_a_flag_rules_the_read_out() {
        check(&[&RULE], "read c; if c > 0 then x := 1; if c > 1 then write x");
        check(
            &[&RULE],
            "found := 0; for i := 0 to n do (if a[i] = 7 then (found := 1; at := i)); if found then write at",
        );
        check(
            &[&RULE],
            "
            read c; if c > 1 then x := 1; if c > 0 then write x
            //                                                ^ `x` may be read before it is assigned
        ",
        );
    }

    #[test]
    fn inputs_are_fine() {
        check(&[&RULE], "while x > 0 do x := x - 1; if y < 0 then y := 0; write x + y + z");
    }

    #[test]
    fn a_loop_that_is_sure_to_run_assigns() {
        check(&[&RULE], "for i := 1 to 3 do last := i; write last");
        check(
            &[&RULE],
            "
            for i := 1 to n do last := i; write last
            //                                  ^^^^ `last` may be read before it is assigned
        ",
        );
    }
}
