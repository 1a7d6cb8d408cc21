//! Takes a gen/kill analysis across calls.
//!
//! What a procedure does to a set of facts is again `(state \ kill) ∪ gen`, so its summary takes two solves: from no
//! facts, and from all. Only facts about globals are shared between procedures. The others belong to one call.

use std::sync::Arc;

use dataflow::{Analysis, BitSet, Direction};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use while_syntax::{BlockId, Body, Expr, Var};

use crate::calls::summaries::{ByProcedure, bottom_up, top_down};
use crate::classical::gen_kill::{GenKill, Paths, Transfer};
use crate::flow::effects::Global;
use crate::flow::inputs::{Db, Definition};
use crate::flow::procedure::{CallSite, Procedure};

/// A fact that means the same in every procedure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SharedFact {
    /// The globals that it is about, in the order in which it names them.
    pub globals: Vec<Global>,
    pub kind: FactKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FactKind {
    /// The nodes of an expression in prefix order, with their operands and variables blanked out.
    Expression(Vec<Expr>),
    /// The first global is a copy of the second.
    Copy,
    /// A block that assigns or reads the variable, or `None` for the initial value, which the books write as `?`.
    Definition(Option<(Definition, BlockId)>),
}

/// What a call does to one fact.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FactEffect {
    /// It holds afterwards even if it did not before.
    pub is_generated: bool,
    /// It holds afterwards if it did before.
    pub is_kept: bool,
}

/// For a fact that is not listed, the analysis's own transfer function for the call applies.
pub(crate) type Summary = Vec<(Arc<SharedFact>, FactEffect)>;

/// The problem of one procedure, with the number that each shared fact has in it.
#[derive(Clone)]
pub(crate) struct SharedProblem<'a> {
    pub procedure: &'a Procedure,
    pub problem: GenKill,
    pub numbers: FxHashMap<Arc<SharedFact>, usize>,
}

impl SharedProblem<'_> {
    /// This procedure's variable for a global that a shared fact mentions. An array that is passed has none here.
    pub fn variable(&self, global: &Global) -> Option<Var> {
        let globals = &self.procedure.globals;
        let position = globals.binary_search_by(|&own| Global::of(self.procedure.variable(own)).cmp(global));
        position.ok().map(|position| globals[position])
    }

    /// Adds the facts that only other procedures have.
    fn extend(&mut self, facts: &[Arc<SharedFact>]) {
        let mut count = self.problem.everything.iter().count();
        for fact in facts.iter().filter(|fact| !self.numbers.contains_key(*fact)).collect_vec() {
            let variables = fact.globals.iter().filter_map(|global| self.variable(global)).collect_vec();
            if let Some(facts_about) = self.problem.facts_about.as_mut().map(Arc::make_mut) {
                variables.iter().for_each(|variable| facts_about[variable.index()].insert(count));
            }
            self.numbers.insert(fact.clone(), count);
            count += 1;
        }
        self.problem.everything = BitSet::full(count);
    }

    /// The problem in which each call is crossed by the summary of its callee.
    pub fn across_calls<'s>(&self, summary_of: impl Fn(Definition) -> &'s Summary) -> GenKill {
        let mut problem = self.problem.clone();
        for (site, (_, transfer)) in self.procedure.calls.iter().zip(&mut problem.calls) {
            let Some(summary) = site.callee.map(&summary_of).filter(|summary| !summary.is_empty()) else { continue };
            let (mut killed, mut generated) = self.problem.kill_and_gen(transfer);
            for (fact, effect) in summary {
                let Some(&number) = self.numbers.get(fact) else { continue };
                if effect.is_kept {
                    killed.remove(number)
                } else {
                    killed.insert(number)
                }
                if effect.is_generated { generated.insert(number) } else { generated.remove(number) }
            }
            // The summary knows nothing of what the callee does to an array under the name of a parameter.
            if self.problem.paths == Paths::All {
                let targets = self.procedure.result_targets(site).filter(|&(_, x)| self.procedure.is_array(x));
                let passed: BitSet = targets.map(|(_, array)| array.index()).collect();
                killed.union(&self.problem.kill_and_gen(&Transfer::assigning(passed)).0);
            }
            *transfer = Transfer::Killing { killed, generated };
        }
        problem
    }
}

/// The problems of a group of procedures, which all know the same shared facts.
pub(crate) struct GenKillGroup<'a> {
    members: &'a [Definition],
    facts: Vec<Arc<SharedFact>>,
    pub problems: ByProcedure<SharedProblem<'a>>,
}

impl<'a> GenKillGroup<'a> {
    /// `inherited` are the facts that callees outside the group speak of.
    pub fn new(
        members: &'a [Definition],
        define: impl Fn(Definition) -> SharedProblem<'a>,
        inherited: impl Iterator<Item = Arc<SharedFact>>,
    ) -> GenKillGroup<'a> {
        let mut problems: ByProcedure<_> = members.iter().map(|&member| (member, define(member))).collect();
        let mentioned =
            members.iter().flat_map(|member| problems[member].numbers.iter().sorted_by_key(|(_, number)| **number));
        let facts = mentioned.map(|(fact, _)| fact.clone()).chain(inherited).unique().collect_vec();
        problems.values_mut().for_each(|problem| problem.extend(&facts));
        GenKillGroup { members, facts, problems }
    }

    pub fn summaries<'s>(&self, db: &Db, outside: impl Fn(Definition) -> &'s Summary) -> ByProcedure<Summary> {
        let never_returns = |member| {
            let holds = self.problems[&member].problem.paths == Paths::All;
            self.facts.iter().map(|fact| (fact.clone(), FactEffect { is_generated: holds, is_kept: holds })).collect()
        };
        bottom_up(db, self.members, never_returns, |member, known| {
            let part = &self.problems[&member];
            if part.procedure.body.is_main() || self.facts.is_empty() {
                return Summary::new();
            }
            let problem = part.across_calls(|callee| known.get(&callee).unwrap_or_else(|| outside(callee)));
            let far_end =
                if problem.direction == Direction::Forward { part.procedure.body.exit() } else { Body::ENTRY };
            let [from_none, from_all] = [BitSet::new(), problem.everything.clone()]
                .map(|start| problem.clone().starting_with(start).solve().around(far_end).1);
            let effect =
                |number| FactEffect { is_generated: from_none.contains(number), is_kept: from_all.contains(number) };
            self.facts.iter().map(|fact| (fact.clone(), effect(part.numbers[fact]))).collect()
        })
    }

    /// The problem of each member over valid paths. The group must be the whole program.
    pub fn over_valid_paths(&self, db: &Db) -> ByProcedure<GenKill> {
        let summaries = self.summaries(db, |_| unreachable!("the whole program has no callee outside it"));
        let across = |member| (member, self.problems[&member].across_calls(|callee| &summaries[&callee]));
        let mut problems: ByProcedure<GenKill> = self.members.iter().copied().map(across).collect();
        let numbers = |member| self.facts.iter().map(move |fact| self.problems[&member].numbers[fact]).enumerate();
        // Between procedures a fact is numbered by its position in `self.facts`.
        let export = |member, facts: &BitSet| {
            let mut shared = self.problems[&member].problem.start();
            shared.set = numbers(member).filter(|&(_, fact)| facts.contains(fact)).map(|(shared, _)| shared).collect();
            shared
        };
        let from_outside = |member: Definition| {
            let problem = &self.problems[&member].problem;
            export(member, &if member.call_graph_node(db).is_root { problem.start() } else { problem.bottom() }.set)
        };
        top_down(self.members, from_outside, |member, start| {
            let problem = problems.get_mut(&member).expect("each member has a problem");
            for (shared, fact) in numbers(member) {
                if start.set.contains(shared) { problem.start.insert(fact) } else { problem.start.remove(fact) }
            }
            let calls = &self.problems[&member].procedure.calls;
            let Some(solved) = (!calls.is_empty()).then(|| problem.clone().solve()) else { return Vec::new() };
            let at_call = |site: &CallSite| {
                let near_end = if problem.direction == Direction::Forward { site.block } else { site.return_block() };
                Some((site.callee?, export(member, &solved.around(near_end).1)))
            };
            calls.iter().filter_map(at_call).collect()
        });
        problems
    }
}
