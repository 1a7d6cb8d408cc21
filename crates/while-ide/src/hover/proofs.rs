//! The rows of a hover that say why a check cannot fail, and what a loop keeps true.

use std::ops::Range;

use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::relational::invariant;
use while_analysis::unsafe_checks;
use while_analysis::values::{CheckKind, Verdict};
use while_analysis::{doubts, liveness};
use while_syntax::{BlockId, Expr, Var, VariableKind};

use super::{Hovering, MOST_BLOCKS_FOR_EFFECT, MOST_ITEMS};
use crate::spelling::placeholder;
use crate::wording::{describe_length, describe_range, shortened};

const MOST_INVARIANT_VARIABLES: usize = 6;

impl Hovering<'_> {
    /// Why the innermost index, division or assertion under the cursor cannot fail. If it can, a diagnostic says so.
    pub(super) fn check_rows(&self, block: BlockId) -> Vec<String> {
        let body = &self.procedure.body;
        let markup = self.markup;
        let definition = self.procedure.definition;
        let span = |verdict: &&Verdict| {
            if verdict.check.kind == CheckKind::Assertion {
                self.unit.block_span(block)
            } else {
                self.unit.expression_span(verdict.check.expression)
            }
        };
        let innermost = (self.start_of(block).0..=block.0)
            .flat_map(|part| self.values.verdicts_in(BlockId(part)))
            .filter(|verdict| span(verdict).touches(self.offset))
            .min_by_key(|verdict| span(verdict).size());
        let Some(verdict) = innermost.filter(|verdict| {
            !doubts(self.db, definition).contains(block.index())
                && !unsafe_checks(self.db, definition).iter().any(|found| found.check == verdict.check)
        }) else {
            return Vec::new();
        };
        let mut variables = Vec::new();
        let (claim, ranges) = match (verdict.check.kind, &body[verdict.check.expression]) {
            (CheckKind::Index, &Expr::Element(array, index)) => {
                variables.push(array.length());
                let ranges = format!(
                    "the index {} and {} {}",
                    describe_range(&verdict.operands[0]),
                    markup.code(body[array].written_name()),
                    describe_length(&verdict.operands[1])
                );
                (format!("0 <= {} < length({})", placeholder(index), body[array]), Some(ranges))
            }
            (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => {
                (format!("{} != 0", placeholder(divisor)), Some(format!("it {}", describe_range(&verdict.operands[0]))))
            }
            (CheckKind::Size, _) => (format!("{} >= 0", placeholder(verdict.check.expression)), None),
            _ => (placeholder(verdict.check.expression), None),
        };
        body.variables_in(verdict.check.expression, &mut |variable| {
            variables.extend((body[variable].kind != VariableKind::Array).then_some(variable))
        });
        let relations = || {
            invariant(self.db, definition, verdict.check.block, variables)
                .filter(|relations| !relations.is_empty())
                .map(|relations| self.relations(&relations))
        };
        let reason = if verdict.can_fail { relations() } else { ranges };
        vec![markup.row(
            "Safe",
            &format!(
                "{}{}",
                markup.code(&shortened(&self.spelling().fill(&self.spelling().respell(&claim)), 80)),
                reason.map(|reason| format!(", since {reason}")).unwrap_or_default()
            ),
        )]
    }

    fn relations(&self, relations: &[String]) -> String {
        self.markup.list(relations.iter().map(|relation| self.spelling().respell(relation)), MOST_ITEMS)
    }

    pub(super) fn invariant_rows(&self, test: BlockId, blocks: Range<u32>) -> Vec<String> {
        let procedure = self.procedure;
        let mut assigned = BitSet::new();
        for block in blocks.clone().take(MOST_BLOCKS_FOR_EFFECT) {
            assigned.union(&procedure.changed(BlockId(block)));
        }
        assigned.intersect(&liveness(self.db, procedure.definition).entry(test));
        let lengths = blocks
            .take(MOST_BLOCKS_FOR_EFFECT)
            .flat_map(|block| self.values.verdicts_in(BlockId(block)))
            .filter_map(|verdict| match procedure.body[verdict.check.expression] {
                Expr::Element(array, _) => Some(array.length()),
                _ => None,
            });
        let scalars = procedure
            .read(test)
            .iter()
            .chain(assigned.iter())
            .map(Var::new)
            .filter(|&variable| procedure.is_scalar(variable) && !procedure.variable(variable).is_hidden())
            .collect_vec();
        let relations = invariant(
            self.db,
            procedure.definition,
            test,
            scalars.into_iter().chain(lengths).unique().take(MOST_INVARIANT_VARIABLES).collect(),
        );
        let shown = |relations: Vec<String>| {
            if relations.is_empty() { "nothing is known".to_owned() } else { self.relations(&relations) }
        };
        relations.map(|relations| self.markup.row("Loop invariant", &shown(relations))).into_iter().collect()
    }
}
