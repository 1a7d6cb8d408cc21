//! Withholds the fixes that would delete, rewrite or break code that an `allow` comment protects, or change what leaks.

use std::cell::LazyCell;

use base::Rule;
use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::values::value_facts;
use while_syntax::{BlockId, Program, Span, Unit};

use crate::finding::Remedy;
use crate::findings::findings;
use crate::rules::information_leak::sinks;
use crate::rules::{dead_assignment, unreachable_code, useless_assignment};
use crate::unused_values::feeding;
use crate::{Analysis, Diagnostic, limited_database};

/// Whoever allows one of these wants to keep the code, so none of them deletes it.
static DELETING: [&Rule; 3] = [&dead_assignment::RULE, &useless_assignment::RULE, &unreachable_code::RULE];

pub(crate) fn is_about_unused_value(rule: &Rule) -> bool {
    DELETING[..2].contains(&rule)
}

impl Analysis {
    /// Tells whether a rewritten program has the leaks of this one. A fix that keeps behaviour can still move a value through
    /// a secret, or put a secret's value into the text.
    pub(crate) fn leak_guard(&self) -> impl Fn(&Program) -> bool {
        let before = LazyCell::new(|| sinks(&self.db));
        move |fixed| {
            let is_guarded = self.program.has_secret() && self.program.errors().is_empty();
            !is_guarded || *before == sinks(&limited_database(fixed, &self.settings.options))
        }
    }

    pub(crate) fn is_kept(&self, span: Span) -> bool {
        DELETING.iter().any(|rule| self.directives.allows_part_of(rule, span))
    }

    pub(crate) fn withhold_fixes(&self, diagnostics: &mut [Diagnostic]) {
        for diagnostic in diagnostics.iter_mut() {
            let rule = diagnostic.rule;
            diagnostic
                .detail
                .fix
                .take_if(|(unit, fix)| self.touches_protected(self.program.unit(*unit), rule, &fix.remedy));
        }
        let everything = Span::new(0, self.program.text().len());
        if !self.is_kept(everything) && self.settings.severity(&dead_assignment::RULE).is_some() {
            return;
        }
        let deletions =
            diagnostics.iter_mut().filter(|found| is_about_unused_value(found.rule) && found.detail.fix.is_some());
        let by_unit = deletions.filter_map(|found| found.detail.block.map(|(unit, block)| (unit, (block, found))));
        for (unit, deletions) in by_unit.into_group_map() {
            let blocks: Vec<_> = deletions.iter().map(|&(block, _)| block).sorted_unstable().collect();
            let needed = self.needed_by_kept_code(self.program.unit(unit), &blocks);
            for (_, diagnostic) in deletions.into_iter().filter(|(block, _)| needed.contains(block.index())) {
                diagnostic.detail.fix = None;
            }
        }
    }

    pub(crate) fn touches_protected(&self, unit: &Unit, rule: &Rule, remedy: &Remedy) -> bool {
        let is_allowed = |&expression| self.directives.allows_part_of(rule, unit.expression_span(expression));
        match remedy {
            &Remedy::Remove(statement) => self.is_kept(unit.statement_span(statement)),
            &Remedy::RemoveInitializer(block) => self.is_kept(unit.block_span(block)),
            Remedy::RemoveUnreachable(statements) => {
                statements.iter().any(|&statement| self.is_kept(unit.statement_span(statement)))
            }
            Remedy::Extract { occurrences, .. } | Remedy::Share { occurrences, .. } => {
                occurrences.iter().any(is_allowed)
            }
            Remedy::Replace(expression, _) => is_allowed(expression),
            &Remedy::Unwrap(statement, _) => self.is_kept(unit.statement_span(statement)),
            Remedy::RemoveProcedure | Remedy::Bracket(_) | Remedy::Assume { .. } => false,
        }
    }

    /// Those of the `deletable` assignments, in order, whose values are read by code that stays although it has no effect.
    fn needed_by_kept_code(&self, unit: &Unit, deletable: &[BlockId]) -> BitSet {
        let (procedure, definition) = (self.procedure(unit.id()), self.definition(unit.id()));
        let findings = findings(&self.db, definition);
        let unused = findings.iter().filter(|finding| is_about_unused_value(finding.rule));
        let (going, staying): (Vec<_>, Vec<_>) =
            unused.partition(|finding| deletable.binary_search(&finding.block).is_ok());
        let useless: Vec<_> =
            going.iter().filter(|finding| finding.rule == &useless_assignment::RULE).map(|found| found.block).collect();
        let mut needed = feeding(procedure, &useless, staying.iter().map(|finding| finding.block).collect());
        // Even a dead value may be meant for code that no path reaches.
        let values = value_facts(&self.db, definition);
        let unreached = unit.body().block_ids().filter(|&block| !values.is_reachable(block));
        let kept = unreached.filter(|&block| self.is_kept(unit.block_span(block))).collect();
        needed.union(&feeding(procedure, deletable, kept));
        needed
    }
}
