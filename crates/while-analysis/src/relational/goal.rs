//! A check that intervals left open, with the variables that a proof of it starts from.

use itertools::Itertools;
use while_syntax::{Action, BlockId, Expr, StatementId, Var};

use super::region::{Link, comparisons, sources};
use crate::Procedure;
use crate::values::{Check, CheckKind, Verdict};

/// A jump or an `assume` this near before a check may be what guards it.
const GUARDING_BLOCKS: u32 = 20;

pub(super) struct Goal {
    pub check: Check,
    /// The variables of the check itself.
    pub subjects: Vec<Var>,
    /// Those, then the ones that decide whether it is reached.
    pub variables: Vec<Var>,
    /// Or else its own statement.
    pub outermost_loop: Option<StatementId>,
}

impl Goal {
    /// `None` for a certain failure that no relation could show to be unreachable.
    pub fn new(procedure: &Procedure, verdict: &Verdict) -> Option<Goal> {
        let body = &procedure.body;
        let check = verdict.check;
        let subjects = match (check.kind, &body[check.expression]) {
            (CheckKind::Index, &Expr::Element(array, index)) => {
                [array.length()].into_iter().chain(sources(body, index)).collect()
            }
            (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => sources(body, divisor),
            _ => sources(body, check.expression),
        };
        let around: Vec<_> = body[check.block].statement.into_iter().flat_map(|own| body.ancestors(own)).collect();
        let mut links = Vec::new();
        for root in procedure.evaluated(check.block).filter(|&root| body[root].is_condition()) {
            comparisons(procedure, root, &mut links);
        }
        if !verdict.can_pass {
            let tests = around.iter().map(|&outer| body.loop_test(outer).unwrap_or(BlockId(body[outer].blocks.start)));
            let nearby = (check.block.0.saturating_sub(GUARDING_BLOCKS)..check.block.0)
                .map(BlockId)
                .filter(|&block| body.is_jump(block) || matches!(body[block].action, Action::Assume(_)));
            for block in tests.chain(nearby) {
                if let Action::Test(condition) | Action::Assume(condition) = body[block].action {
                    comparisons(procedure, condition, &mut links);
                }
            }
            if links.is_empty() {
                return None;
            }
        }
        let guards = links
            .into_iter()
            .flat_map(|link| if let Link::Compares(variables) = link { variables } else { Vec::new() });
        let variables = subjects.iter().copied().chain(guards).unique().collect();
        let outermost_loop =
            around.into_iter().rfind(|&outer| body.loop_test(outer).is_some()).or(body[check.block].statement);
        Some(Goal { check, subjects: subjects.into_iter().sorted().dedup().collect(), variables, outermost_loop })
    }
}
