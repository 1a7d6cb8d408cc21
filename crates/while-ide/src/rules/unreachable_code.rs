use std::cell::OnceCell;

use base::{Rule, Severity};
use dataflow::Direction;
use while_analysis::EdgeKind;
use while_analysis::values::ValueFacts;
use while_syntax::{Action, BlockId, Body, Expr, SequenceId, StatementId, StatementKind};

use crate::finding::{Anchor, Finding, Fix, Remedy};
use crate::spelling::keyword_placeholder;
use crate::subject::Subject;

pub(crate) static RULE: Rule = Rule {
    code: "unreachable-code",
    severity: Severity::Warning,
    marks_unnecessary: true,
    summary: "No run reaches this code.",
    example: "read x;\nif x > 0 then\n  if x < 0 then write 0",
    details: "Code that was written to run and never does points to a fault before it, such as a reversed test or a missing step.\n\n\
              There is one finding for each region, with the reason: a constant test, an endless loop, a jump, or an earlier\n\
              failure. In a procedure it is reported only if it holds for any arguments.\n\n\
              In a file that reads nothing, constants at the top such as `n := 10` count as its input. A branch that other values\n\
              would take is then only a hint, whatever the severity of this rule, and `--fix` keeps it.\n\n\
              The fix removes the code. `--fix` does so only behind a constant test or a jump: after a failure or an endless loop,\n\
              that is the thing to mend.",
};

pub(super) fn find(subject: &Subject<'_>, found: &mut Vec<Finding>) {
    if subject.body.block_ids().all(|block| subject.values.is_reachable(block)) {
        return;
    }
    let body = subject.body;
    let values = subject.standalone();
    let mut regions: Vec<(Vec<StatementId>, Option<BlockId>)> = Vec::new();
    for statement in unreachable_statements(body, values, Body::TOP) {
        let first = BlockId(body[statement].blocks.start);
        let own_cause = OnceCell::new();
        let own_cause = || *own_cause.get_or_init(|| cause(subject, values, first));
        let continues = |(statements, earlier): &&mut (Vec<StatementId>, Option<BlockId>)| {
            let last = &body[statements[statements.len() - 1]];
            let follows_failure = earlier.is_some_and(|earlier| !values.can_complete(earlier))
                && own_cause().is_some_and(|test| is_loop_exit(body, test, first));
            last.blocks.end == first.0
                && (last.sequence == body[statement].sequence || own_cause() == *earlier || follows_failure)
        };
        match regions.last_mut().filter(continues) {
            Some((statements, _)) => statements.push(statement),
            None => regions.push((vec![statement], own_cause())),
        }
    }
    for (statements, cause) in regions {
        let first = statements[0];
        let last = statements[statements.len() - 1];
        let block = BlockId(body[first].blocks.start);
        let (reason, is_intended) =
            cause.map_or(("no path leads here".to_owned(), true), |cause| reason(subject, values, cause, block));
        let fix = Fix {
            title: "Remove the unreachable code".to_owned(),
            remedy: Remedy::RemoveUnreachable(statements),
            is_preferred: is_intended,
        };
        let finding =
            Finding::new(&RULE, block, Anchor::Statements(first, last), format!("this code is unreachable: {reason}"));
        let is_by_chance = is_intended && subject.any_input().is_some_and(|other| other.reaches(block));
        let finding = finding.related(cause.map(Anchor::Block), "because of this").fixed_by(Some(fix));
        found.push(finding.resting_on_leading_constants(is_by_chance));
    }
}

fn is_loop_exit(body: &Body, test: BlockId, target: BlockId) -> bool {
    // Guarded commands are a group of `if`s, which loops if its last jump goes back to its start.
    let is_guarded_loop = |statement: StatementId| {
        body[BlockId(body[statement].blocks.end - 1)].next.is_some_and(|next| next <= test)
            && body.is_hidden(BlockId(body[statement].blocks.end - 1))
    };
    body[test].statement.is_some_and(|statement| {
        (body.is_loop_test(test) || is_guarded_loop(statement)) && !body[statement].blocks.contains(&target.0)
    })
}

/// A body that is only `skip` holds no code, and is what the fix leaves.
pub(crate) fn is_placeholder(body: &Body, sequence: SequenceId) -> bool {
    let mut blocks = body[sequence].statements.iter().flat_map(|&statement| body[statement].block_ids());
    blocks.all(|block| body[block].action == Action::Skip)
}

/// The outermost statements that have blocks, none of them reachable.
fn unreachable_statements(body: &Body, values: &ValueFacts, sequence: SequenceId) -> Vec<StatementId> {
    if is_placeholder(body, sequence) {
        return Vec::new();
    }
    let statements = body[sequence].statements.iter().filter(|&&statement| !body[statement].blocks.is_empty());
    let inside = |&statement: &StatementId| match body[statement].kind {
        _ if !body[statement].block_ids().any(|block| values.is_reachable(block)) => vec![statement],
        StatementKind::Simple | StatementKind::Declaration => Vec::new(),
        StatementKind::If { then, otherwise } => [then]
            .into_iter()
            .chain(otherwise)
            .flat_map(|branch| unreachable_statements(body, values, branch))
            .collect(),
        StatementKind::While(inner)
        | StatementKind::For(inner)
        | StatementKind::Repeat(inner)
        | StatementKind::Group(inner) => unreachable_statements(body, values, inner),
    };
    statements.flat_map(inside).collect()
}

/// The nearest reachable block that could have led here or, if the graph has none, the jump just before.
fn cause(subject: &Subject<'_>, values: &ValueFacts, block: BlockId) -> Option<BlockId> {
    let mut nearest = None;
    subject.procedure.cfg.explore([block], Direction::Backward, |earlier| {
        nearest = nearest.or(values.is_reachable(earlier).then_some(earlier));
        nearest.is_none()
    });
    let previous = block.preceding();
    nearest.or(matches!(subject.body[previous].action, Action::Goto | Action::Break | Action::Continue | Action::Halt)
        .then_some(previous))
}

/// With whether the author may have meant the cause.
fn reason(subject: &Subject<'_>, values: &ValueFacts, cause: BlockId, unreached: BlockId) -> (String, bool) {
    let body = subject.body;
    match &body[cause].action {
        &Action::Test(condition) if values.can_complete(cause) => {
            let is_true = values.can_take(cause, EdgeKind::Branch(true));
            let test =
                if let Expr::Boolean(_) = body[condition] { "the test".to_owned() } else { subject.quote(condition) };
            let mut rounds = body[cause].statement.into_iter().flat_map(|statement| body[statement].block_ids());
            if !is_loop_exit(body, cause, unreached) {
                (format!("{test} is always {is_true}"), true)
            } else if rounds.any(|block| values.verdicts_in(block).iter().any(|verdict| verdict.can_fail)) {
                ("the loop before it fails or never ends".to_owned(), false)
            } else {
                (format!("the loop never ends, as {test} is always {is_true}"), false)
            }
        }
        Action::Goto if !body.is_hidden(cause) => (format!("it follows a `{}`", keyword_placeholder(cause)), true),
        Action::Break | Action::Continue | Action::Halt => (format!("it follows a `{}`", body.show_block(cause)), true),
        Action::Assume(_) if body.is_hidden(cause) => {
            ("no guard before it is true, or a range is empty".to_owned(), false)
        }
        Action::Call(call) if values.can_complete(cause) => {
            (format!("this call of `{}` never returns", call.callee), false)
        }
        &Action::Assume(condition) if values.verdicts_in(cause).iter().all(|verdict| verdict.can_pass) => {
            (format!("the assumption {} is always false", subject.quote(condition)), false)
        }
        _ => ("an earlier statement always fails".to_owned(), false),
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::{check, check_fix, check_no_fix};
    use super::RULE;

    #[test]
    fn each_region_has_one_finding_with_its_reason() {
        check(
            &[&RULE],
            "
            read y;
            x := 1; if x < 0 then (write 1; write 2) else write 3;
            //         ^^^^^ related: because of this
            //                     ^^^^^^^^^^^^^^^^ this code is unreachable: `x < 0` is always false
            while x > 0 do (x := x + 1);
            //    ^^^^^ related: because of this
               write 4; if c then write 5
            // ^^^^^^^^^^^^^^^^^^^^^^^^^^ this code is unreachable: the loop never ends, as `x > 0` is always true
        ",
        );
        check(&[&RULE], "
            while c do (break; write 1); write 1 / 0; write 2
            //          ^^^^^ related: because of this
            //                 ^^^^^^^ this code is unreachable: it follows a `break`
            //                           ^^^^^^^^^^^ related: because of this
            //                                        ^^^^^^^ this code is unreachable: an earlier statement always fails
        ");
    }

    #[test]
    fn a_loop_that_fails_is_not_called_endless() {
        check(&[&RULE], "
            array a[3]; for i := 0 to 3 do a[i] := 0; write 1
            //                     ^^^^ related: because of this
            //                                        ^^^^^^^ this code is unreachable: the loop before it fails or never ends
        ");
    }

    #[test]
    fn a_branch_that_other_arguments_would_take_is_fine() {
        check(&[&RULE], "proc abs(val x, res y) is if x < 0 then y := -x else y := x end; call abs(5, r)");
    }

    #[test]
    fn the_fix_leaves_a_valid_body() {
        check_fix(&RULE, "if false then (x := 1; y := 2); z := 3", "if false then (skip); z := 3");
        check_fix(&RULE, "1: goto 3\n2: x := 1\n3: halt", "1: goto 3\n3: halt");
    }

    #[test]
    fn no_fix_changes_what_the_program_yields() {
        check_no_fix(&RULE, "x := 1; if false then write x");
        check_no_fix(&RULE, "if false then array a[1]; a[5] := 1");
    }
}
