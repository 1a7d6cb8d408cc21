use base::{Rule, Severity};
use dataflow::Direction;
use while_analysis::Procedure;
use while_syntax::{Action, BlockId, ExprId, Mode, Place, StatementKind, Var, VariableKind};

use crate::finding::{Anchor, Finding, Fix, Remedy};
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "dead-assignment",
    severity: Severity::Warning,
    marks_unnecessary: true,
    summary: "This value is never read.",
    example: "x := 1;\nx := 2;\nwrite x",
    details: "An assignment that nothing reads is often a slip: a misspelt name, a forgotten `write`, or a result that is overwritten\n\
              too soon. At best it misleads the reader.\n\n\
              The variable is not live after the assignment: every path overwrites it, or ends, before reading it. Whether the end\n\
              of the program reads the globals depends on the `live-at-exit` setting. A `res` value that the caller ignores is\n\
              reported at the call.\n\n\
              The fix removes the assignment. It is not offered for a `read`, a call, a choice, or a right-hand side that may fail. On save it\n\
              is made only if every path overwrites the value further down, as the use of any other may be yet to come.",
};

const MOST_OVERWRITERS: usize = 3;
/// How many blocks are searched for them.
const SEARCHED_BLOCKS: usize = 300;

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    let procedure = subject.procedure;
    let body = subject.body;
    let mut assignments = None;
    for &(block, dead) in &subject.dead_values().unread {
        let mut report = |variable: Var, anchor, fix: &dyn Fn() -> Option<Fix>| {
            if variable == dead
                && body[variable].kind == VariableKind::Scalar
                && !body[variable].is_hidden()
                && subject.values.can_complete(block)
            {
                let overwriters = overwriters(
                    subject,
                    block,
                    &assignments.get_or_insert_with(|| assignments_by_variable(procedure))[variable.index()],
                );
                let finding = Finding::new(
                    &RULE,
                    block,
                    anchor,
                    format!("this value of `{}` is never read", body[variable].written_name.as_str()),
                );
                found.push(
                    finding.related(overwriters.into_iter().map(Anchor::Block), "overwritten here").fixed_by(fix()),
                );
            }
        };
        match body[block].action {
            Action::Assign(Place::Scalar(variable), value) if is_deliberate(subject, block, value) => {
                report(variable, Anchor::Block(block), &|| removal(subject, block, "Remove the dead assignment"));
            }
            Action::Read(Place::Scalar(variable)) => report(variable, Anchor::Name(block, variable), &|| None),
            Action::Return => {
                for (_, argument) in procedure.arguments(procedure.call_at(block), Mode::Res) {
                    if let Some(variable) = body[argument].variable() {
                        report(variable, Anchor::Expression(argument), &|| None);
                    }
                }
            }
            _ => {}
        }
    }
}

/// Not the 0 that `int x` implies, nor the start or step of a `for`.
pub(super) fn is_deliberate(subject: &Subject<'_>, block: BlockId, value: ExprId) -> bool {
    let is_hidden = subject.body[block].action.place().is_some_and(|place| subject.body[place.variable()].is_hidden());
    match subject.body.statement_of(block).filter(|_| !is_hidden).map(|statement| subject.body[statement].kind) {
        Some(StatementKind::Declaration) => subject.body.is_written(value),
        kind => kind == Some(StatementKind::Simple),
    }
}

/// Removes an assignment, unless its statement does more. The fix is taken back later if a check in it is not proved.
pub(super) fn removal(subject: &Subject<'_>, block: BlockId, title: &str) -> Option<Fix> {
    let body = subject.body;
    let values = subject.values;
    let statement = body[block].statement?;
    let is_alone = body[statement].blocks.len() == 1 || body[statement].kind == StatementKind::Declaration;
    if !is_alone || subject.procedure.evaluated(block).any(|root| body.has_hidden_part(root)) {
        return None;
    }
    let is_fallible = subject.procedure.evaluated(block).any(|root| subject.procedure.is_fallible(root));
    let remedy = if body[statement].kind == StatementKind::Declaration {
        Remedy::RemoveInitializer(block)
    } else {
        Remedy::Remove(statement)
    };
    (!is_fallible || !values.frames.is_empty()).then(|| Fix::preferred(title, remedy))
}

/// Those of `dead` from which every path meets another assignment to the variable, further down in the text.
pub(crate) fn overwritten(procedure: &Procedure, mut dead: Vec<BlockId>) -> Vec<BlockId> {
    let assignments = assignments_by_variable(procedure);
    dead.retain(|&block| {
        let rivals = procedure.body[block].action.place().map(|place| &assignments[place.variable().index()]);
        rivals.is_some_and(|rivals| rivals.last() > Some(&block) && always_meets(procedure, block, rivals))
    });
    dead
}

fn always_meets(procedure: &Procedure, assignment: BlockId, rivals: &[BlockId]) -> bool {
    let (mut is_met, mut escapes) = (false, false);
    procedure.cfg.explore(procedure.cfg.successors(assignment), Direction::Forward, |block| {
        let overwrites = rivals.binary_search(&block).is_ok();
        is_met |= overwrites;
        escapes |= block <= assignment || matches!(procedure.body[block].action, Action::Exit | Action::Halt);
        !overwrites && !escapes
    });
    is_met && !escapes
}

/// For each variable, the blocks that are sure to overwrite it, in order.
fn assignments_by_variable(procedure: &Procedure) -> Vec<Vec<BlockId>> {
    let mut blocks = vec![Vec::new(); procedure.variables.len()];
    for block in procedure.body.block_ids() {
        // A callee that never returns is sure to assign everything, even what it cannot.
        let mut overwritten = procedure.replaced(block);
        if matches!(procedure.body[block].action, Action::Call(_)) {
            overwritten.intersect(&procedure.changed(block));
        }
        for variable in overwritten.iter() {
            blocks[variable].push(block);
        }
    }
    blocks
}

fn overwriters(subject: &Subject<'_>, dead: BlockId, assignments: &[BlockId]) -> Vec<BlockId> {
    let cfg = &subject.procedure.cfg;
    let mut found = Vec::new();
    let mut searched = 0;
    let mut furthest = dead;
    cfg.explore(cfg.successors(dead).filter(|_| assignments.len() > 1), Direction::Forward, |block| {
        let overwrites = assignments.binary_search(&block).is_ok();
        found.extend((overwrites && block != dead).then_some(block));
        (searched, furthest) = (searched + 1, furthest.max(block));
        !overwrites && searched < SEARCHED_BLOCKS
    });
    if found.is_empty() && searched >= SEARCHED_BLOCKS {
        found.extend(assignments.iter().find(|&&block| block > furthest));
    }
    found.truncate(MOST_OVERWRITERS);
    found
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{check, check_fix, check_no_fix};
    use super::RULE;

    #[test]
    fn points_to_what_overwrites_the_value() {
        check(
            &[&RULE],
            "
               x := 1;
            // ^^^^^^ this value of `x` is never read
               if c then x := 2 else read x;
            //           ^^^^^^ related: overwritten here
            //                       ^^^^^^ related: overwritten here
               write x
        ",
        );
    }

    #[test]
    fn results_are_live_only_in_a_file_without_output() {
        check(&[&RULE], "x := 1; int y; y := 2");
        check(&[&RULE], "x := 1; write 0 // while-analyzer: live-at-exit = all");
        check(
            &[&RULE],
            "
               x := 1; write 0
            // ^^^^^^ this value of `x` is never read
        ",
        );
    }

    #[test]
    fn follows_globals_through_calls() {
        check(
            &[&RULE],
            "
            proc show() is write g end;
            proc shadow(val g) is write g end;
            proc set() is h := 1 end;
            //            ^^^^^^ this value of `h` is never read
            g := 1; call show();
               g := 2; call shadow(0);
            // ^^^^^^ this value of `g` is never read
            call set(); h := 2; write h
        ",
        );
    }

    #[test]
    fn an_ignored_result_is_reported_at_the_call() {
        let text = "
            proc p(res r) is r := 1 end;
            call p(x); write 0
            //     ^ this value of `x` is never read
        ";
        check(&[&RULE], text);
        check_no_fix(&RULE, text);
    }

    #[test]
    fn unparsed_text_may_read_anything() {
        check(&[&RULE], "x := 1; y := ; x := 2; write x");
        check(&[&RULE], "i := 0; whle i < 9 do (s := s + i; i := i + 1); write s");
        check(&[&RULE], "proc p() is y := + end; x := 1; call p(); x := 2; write x");
    }

    #[test]
    fn the_fix_keeps_comments_labels_and_layout() {
        check_fix(&RULE, "x := 1;\nx := 2;\nwrite x", "x := 2;\nwrite x");
        check_fix(&RULE, "x := 1; // why\nx := 2; write x", "// why\nx := 2; write x");
        check_fix(&RULE, "x := /* why */ 1; x := 2", "/* why */ x := 2");
        check_fix(&RULE, "write 1;\r\nx := 2\r\n", "write 1\r\n");
        check_fix(&RULE, "[x := 1]^1; [x := 2]^2", "[skip]^1; [x := 2]^2");
        check_fix(&RULE, "if c then x := 1; write 0", "if c then skip; write 0");
        check_fix(&RULE, "var x := 1; x := 2", "var x; x := 2");
        check_fix(&RULE, "1: x := 1\n2: x := 2\n3: nop", "1: nop\n2: x := 2\n3: nop");
        check_fix(&RULE, "x = 1\nx = 2\nif c goto 5\nx = x + 1\nprint x", "x = 2\nif c goto 4\nx = x + 1\nprint x");
    }

    #[test]
    fn the_fix_never_changes_how_the_rest_is_read() {
        check_fix(&RULE, "while c do x := 1; (read c); write c od", "while c do skip; (read c); write c od");
        // Without the assignment `input` would be a keyword, and `x := input` a read.
        check_no_fix(&RULE, "x := input; write x; input := 1");
    }

    #[test]
    fn no_fix_drops_an_effect() {
        check_no_fix(&RULE, "read x; write 0");
        check_no_fix(&RULE, "x := 1 / y; write 0");
        check_no_fix(&RULE, "array a[2]; x := a[i]; write 0");
        check_fix(&RULE, "array a[2]; x := a[1] / 2; write 0", "array a[2]; write 0");
    }
}
