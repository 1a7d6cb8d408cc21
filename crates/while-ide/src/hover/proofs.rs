//! The rows of a hover that say why a check cannot fail, and what a loop keeps true.

use std::ops::Range;

use base::shortened;
use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::values::{CheckKind, Verdict};
use while_analysis::{doubts, liveness};
use while_prover::{Lemma, inductions, invariant, ranking_function, unsafe_checks};
use while_syntax::{BlockId, Expr, Var, VariableKind};

use super::{Hovering, MOST_BLOCKS_FOR_EFFECT, MOST_ITEMS};
use crate::spelling::placeholder;
use crate::wording::{describe_length, describe_range};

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
                    markup.prose(&describe_range(&verdict.operands[0])),
                    markup.code(body[array].written_name.as_str()),
                    describe_length(&verdict.operands[1])
                );
                (format!("0 <= {} < length({})", placeholder(index), body[array]), Some(ranges))
            }
            (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => (
                format!("{} != 0", placeholder(divisor)),
                Some(format!("it {}", markup.prose(&describe_range(&verdict.operands[0])))),
            ),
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
        let induction = verdict
            .can_fail
            .then(|| inductions(self.db, definition).find(|induction| induction.checks.contains(&verdict.check)))
            .flatten();
        let reason = match induction {
            Some(_) => None,
            None if verdict.can_fail => relations(),
            None => ranges,
        };
        let safe = markup.row(
            "Safe",
            &format!(
                "{}{}",
                markup.code(&shortened(&self.spelling().fill(&self.spelling().respell(&claim)), 80)),
                reason.map(|reason| format!(", since {reason}")).unwrap_or_default()
            ),
        );
        let lemmas = induction.into_iter().flat_map(|induction| induction.lemmas.chunk_by(|a, b| a.block == b.block));
        [safe].into_iter().chain(lemmas.take(MOST_ITEMS).map(|lemmas| self.lemma_row(lemmas))).collect()
    }

    /// What a proof has found at one loop or call.
    fn lemma_row(&self, lemmas: &[Lemma]) -> String {
        let line = self.analysis.program.line_number(self.unit.block_span(lemmas[0].block).start);
        let is_call = self.procedure.calls.iter().any(|site| site.block == lemmas[0].block);
        let title = format!("{} line {line}", if is_call { "After the call on" } else { "Invariant on" });
        self.markup.row(&title, &self.relations(&lemmas.iter().map(|lemma| lemma.text.clone()).collect_vec()))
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
        let lemmas = inductions(self.db, procedure.definition).flat_map(|induction| &induction.lemmas);
        let lemmas = lemmas.filter(|lemma| lemma.block == test).map(|lemma| lemma.text.clone());
        let shown = |relations: Vec<String>| {
            let is_known = |lemma: &String| {
                relations
                    .iter()
                    .any(|relation| relation.split(" = ").sorted_unstable().eq(lemma.split(" = ").sorted_unstable()))
            };
            let relations = lemmas.filter(|lemma| !is_known(lemma)).chain(relations.clone()).unique().collect_vec();
            if relations.is_empty() { "nothing is known".to_owned() } else { self.relations(&relations) }
        };
        let ranking = relations.as_ref().and_then(|_| ranking_function(self.db, procedure.definition, test));
        let ends = ranking.map(|term| {
            let term = self.markup.code(&self.spelling().respell(&term));
            self.markup.row("Finitely many rounds", &format!("each one lowers {term}, and needs it to be at least 0"))
        });
        relations
            .map(|relations| self.markup.row("Loop invariant", &shown(relations)))
            .into_iter()
            .chain(ends)
            .collect()
    }
}
