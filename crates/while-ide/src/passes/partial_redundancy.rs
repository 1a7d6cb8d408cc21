//! Partial redundancy elimination: writes out what lazy code motion finds, as far as the text has places for it.

use std::collections::BTreeMap;

use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::classical::code_motion::{CodeMotion, lazy_code_motion};
use while_analysis::classical::expressions::Expressions;
use while_syntax::{Action, BlockId, Expr, ExprId, Place};

use super::sites::Sites;
use crate::finding::Remedy;
use crate::subject::Subject;

/// One remedy for each expression that some path computes twice. It leaves alone the occurrences that are `allowed`.
pub(crate) fn find(subject: &Subject<'_>, allowed: impl Fn(ExprId) -> bool) -> Vec<Remedy> {
    let (procedure, connected) = (subject.procedure, subject.connected());
    let sites = Sites::new(procedure, &connected);
    let movable = movable(subject, &sites, &connected);
    let expressions = Expressions::up_to_commutativity(procedure, |expression| {
        movable.contains(expression.index()) && !allowed(expression)
    });
    // To compute what can fail any earlier could lose the output in between.
    let numbers = || 0..expressions.count();
    let mut pinned: BitSet =
        numbers().filter(|&number| procedure.is_fallible(expressions.first_occurrence(number))).collect();
    let mut motion = lazy_code_motion(procedure, &expressions, &pinned);
    let homeless =
        by_expression(&motion.inserted).into_iter().filter(|(_, edges)| sites.on(edges.iter().copied()).is_none());
    let homeless: BitSet = homeless.map(|(number, _)| number).collect();
    if !homeless.is_empty() {
        pinned.union(&homeless);
        motion = lazy_code_motion(procedure, &expressions, &pinned);
    }
    save_repeated(subject, &expressions, &mut motion);

    let [inserted, deleted, saved] = [&motion.inserted, &motion.deleted, &motion.saved].map(|sets| by_expression(sets));
    let (mut remedies, mut inner) = (Vec::new(), BitSet::new());
    // Larger expressions have larger numbers. Those inside one that moves wait for the next round.
    for number in numbers().rev() {
        let places = |sets: &BTreeMap<usize, Vec<usize>>| sets.get(&number).cloned().unwrap_or_default().into_iter();
        let within = |block| expressions.occurrences(procedure, BlockId::new(block), number);
        let occurrences = places(&saved).chain(places(&deleted)).flat_map(within).unique().collect_vec();
        let Some(&first) = occurrences.first().filter(|_| !inner.contains(number)) else { continue };
        let Some(insertions) = sites.on(places(&inserted)) else { continue };
        let mut computations = insertions.into_iter().map(|site| (site, first)).collect_vec();
        for block in places(&saved) {
            let value = within(block)[0];
            computations.extend(sites.before(BlockId::new(block)).into_iter().flatten().map(|site| (site, value)));
        }
        for &occurrence in &occurrences {
            subject.body.walk(occurrence, &mut |part, _| inner.extend(expressions.number(part)));
        }
        remedies.push(Remedy::Share { computations, occurrences });
    }
    remedies
}

/// For each expression, the positions of the sets that have it.
fn by_expression(sets: &[BitSet]) -> BTreeMap<usize, Vec<usize>> {
    let mut positions = BTreeMap::<_, Vec<_>>::new();
    for (position, set) in sets.iter().enumerate() {
        set.iter().for_each(|number| positions.entry(number).or_default().push(position));
    }
    positions
}

/// The occurrences that a temporary can stand for, once it has been set just before their block.
fn movable(subject: &Subject<'_>, sites: &Sites<'_>, connected: &BitSet) -> BitSet {
    let (body, mut movable, mut fixed) = (subject.body, BitSet::new(), BitSet::new());
    for block in body.block_ids() {
        let roots = subject.procedure.evaluated(block).collect_vec();
        let has_site = !roots.is_empty() && connected.contains(block.index()) && sites.before(block).is_some();
        let stores = matches!(
            body[block].action,
            Action::Assign(Place::Element { .. }, _) | Action::Read(Place::Element { .. })
        );
        let all_checks = usize::from(stores) + roots.iter().map(|&root| checks(subject, root)).sum::<usize>();
        for &root in &roots {
            body.walk(root, &mut |id, expression| {
                // If it can fail, it must not get ahead of something else that can.
                let is_movable = has_site
                    && expression.operands().next().is_some()
                    && subject.is_movable(id)
                    && subject.has_variable(id)
                    && (checks(subject, id) == all_checks || subject.is_safe_before(block, id));
                if is_movable && !movable.contains(id.index()) { &mut movable } else { &mut fixed }.insert(id.index());
            });
        }
    }
    movable.subtract(&fixed);
    movable
}

/// How many divisions and elements an expression has.
fn checks(subject: &Subject<'_>, root: ExprId) -> usize {
    let mut count = 0;
    subject.body.walk(root, &mut |_, part| {
        count += usize::from(
            matches!(part, Expr::Element(..)) || matches!(part, Expr::Arithmetic(operator, ..) if operator.divides()),
        )
    });
    count
}

/// A block that computes an expression twice needs its temporary too.
fn save_repeated(subject: &Subject<'_>, expressions: &Expressions, motion: &mut CodeMotion) {
    for block in subject.body.block_ids() {
        let mut kept = expressions.computed(subject.procedure, block);
        kept.subtract(&motion.deleted[block.index()]);
        let is_repeated = |&number: &usize| expressions.occurrences(subject.procedure, block, number).len() > 1;
        motion.saved[block.index()].extend(kept.iter().filter(is_repeated));
    }
}
