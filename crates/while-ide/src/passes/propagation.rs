//! Constant and copy propagation, and the removal of the tests that it leaves with nothing to decide.

use std::collections::BTreeMap;

use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::EdgeKind;
use while_analysis::classical::copies;
use while_syntax::{Action, BlockId, Expr, ExprId, Place, SequenceId, StatementId, StatementKind, Unit, Var};

use crate::finding::Remedy;
use crate::rules::constant_expression::MOST_BITS;
use crate::rules::unreachable_code::is_placeholder;
use crate::subject::Subject;

/// Replaces each variable that is read by its value, or else by the variable that it is a copy of.
pub(crate) fn substitutions(subject: &Subject<'_>, unit: &Unit, text: &str) -> Vec<Remedy> {
    let (body, connected) = (subject.body, subject.connected());
    let (problem, copies) = copies::problem(subject.procedure);
    // One piece of text may be evaluated by several blocks, which must then agree.
    let mut replacements: BTreeMap<ExprId, Option<String>> = BTreeMap::new();
    problem.solve().sweep(|block, holding| {
        let is_reached = connected.contains(block.index()) && subject.values.is_reachable(block);
        for root in subject.procedure.evaluated(block) {
            body.walk(root, &mut |id, expression| {
                let &Expr::Variable(variable) = expression else { return };
                // In `3y` no other operand can stand.
                let is_scaled =
                    || text[..unit.expression_span(id).start as usize].ends_with(|c: char| c.is_ascii_digit());
                let is_open = is_reached && body.is_written(id) && body.is_scalar_variable(id);
                let replacement = (is_open && !body[variable].is_hidden() && !is_scaled()).then(|| {
                    let source = || original(subject, block, variable, &copies, holding);
                    constant(subject, block, variable, id != root).or_else(|| Some(body[source()?].name.to_string()))
                });
                let replacement = replacement.flatten();
                replacements
                    .entry(id)
                    .or_insert(replacement.clone())
                    .take_if(|earlier| Some(&*earlier) != replacement.as_ref());
            });
        }
    });
    replacements.into_iter().filter_map(|(id, text)| Some(Remedy::Replace(id, text?))).collect()
}

/// A claim about a constant would say nothing once the constant stood in it.
fn constant(subject: &Subject<'_>, block: BlockId, variable: Var, is_operand: bool) -> Option<String> {
    let is_claim = matches!(subject.body[block].action, Action::Assert(_) | Action::Assume(_));
    let range = subject.standalone().range(block, variable).filter(|_| !is_claim)?;
    let value = range.single().filter(|value| value.bits() <= MOST_BITS)?;
    // Beside another sign, a minus could be read as part of `--` or `<-`.
    Some(if is_operand && value.sign().is_lt() { format!("({value})") } else { value.to_string() })
}

/// The earliest variable that can be named in the chain of copies that ends in `variable`.
fn original(
    subject: &Subject<'_>,
    block: BlockId,
    variable: Var,
    copies: &[(Var, Var)],
    holding: &BitSet,
) -> Option<Var> {
    let source = |&target: &Var| {
        let mut positions =
            (copies.partition_point(|copy| copy.0 < target)..copies.len()).take_while(|&at| copies[at].0 == target);
        positions.find(|&number| holding.contains(number)).map(|number| copies[number].1)
    };
    let chain = std::iter::successors(source(&variable), source).collect_vec();
    chain.into_iter().rfind(|&copy| !subject.unnameable.contains(copy.index()) && !is_quantified(subject, block, copy))
}

/// Whether a quantifier around the block may have taken the variable's name. Its own is a hidden one that is written so.
fn is_quantified(subject: &Subject<'_>, block: BlockId, variable: Var) -> bool {
    let body = subject.body;
    let start = body.statement_of(block).map_or(block.0, |statement| body[statement].blocks.start);
    let mut targets = (start..block.0).filter_map(|earlier| body[BlockId(earlier)].action.place());
    let is_namesake = |place: Place| {
        let target = &body[place.variable()];
        target.is_hidden() && target.written_name.as_str() == body[variable].name
    };
    (start..=block.0).map(BlockId).any(|earlier| body.is_hidden(earlier) && body[earlier].otherwise.is_some())
        && targets.any(is_namesake)
}

/// Removes each `x := x`, and each test that only ever passes over `skip`.
pub(crate) fn leftovers(subject: &Subject<'_>) -> Vec<Remedy> {
    let (mut remedies, mut end) = (Vec::new(), 0);
    for statement in subject.body.statement_ids() {
        // What is inside a changed statement waits for the next round.
        if subject.body[statement].blocks.start >= end
            && let Some(remedy) = leftover(subject, statement)
        {
            remedies.push(remedy);
            end = subject.body[statement].blocks.end;
        }
    }
    remedies
}

fn leftover(subject: &Subject<'_>, statement: StatementId) -> Option<Remedy> {
    let body = subject.body;
    let first = body[statement].block_ids().next().filter(|&first| body[first].statement == Some(statement))?;
    let condition = match body[first].action {
        Action::Assign(Place::Scalar(target), value) if body[value] == Expr::Variable(target) => {
            let is_alone = body[statement].kind == StatementKind::Simple && body[statement].blocks.len() == 1;
            return is_alone.then_some(Remedy::Remove(statement));
        }
        Action::Test(condition) if subject.is_movable(condition) && subject.is_safe_before(first, condition) => {
            condition
        }
        _ => return None,
    };
    let values = subject.standalone();
    let can_be = |outcome| match &body[condition] {
        &Expr::Boolean(truth) => truth == outcome,
        _ => !values.can_complete(first) || values.can_take(first, EdgeKind::Branch(outcome)),
    };
    let declares = |branch: SequenceId| {
        body[branch].statements.iter().any(|&statement| body[statement].kind == StatementKind::Declaration)
    };
    // A declaration has no block, and yet it is someone's work.
    let is_idle = |branch: Option<SequenceId>| {
        let mut statements = branch.iter().flat_map(|&sequence| &body[sequence].statements);
        branch.is_none_or(|sequence| is_placeholder(body, sequence))
            && statements.all(|&statement| body[statement].blocks.len() == 1)
    };
    match body[statement].kind {
        StatementKind::While(inner) if !can_be(true) && is_idle(Some(inner)) => Some(Remedy::Remove(statement)),
        StatementKind::If { then, otherwise } if is_idle(Some(then)) && is_idle(otherwise) => {
            Some(Remedy::Remove(statement))
        }
        StatementKind::If { then, otherwise } => {
            let outcome = [true, false].into_iter().find(|&outcome| !can_be(!outcome))?;
            let (taken, untaken) = if outcome { (Some(then), otherwise) } else { (otherwise, Some(then)) };
            // A declaration would hold beyond its branch.
            (is_idle(untaken) && !declares(taken?)).then_some(Remedy::Unwrap(statement, outcome))
        }
        _ => None,
    }
}
