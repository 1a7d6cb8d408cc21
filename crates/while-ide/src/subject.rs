//! One procedure with its facts, as a rule sees it.

use std::cell::OnceCell;

use dataflow::{BitSet, Direction};
use itertools::Itertools;
use rustc_hash::FxHashSet;
use while_analysis::calls::repetitions::{Repetitions, repetitions};
use while_analysis::values::{Ranges, ValueFacts, standalone_facts, value_facts};
use while_analysis::{Db, Definition, Procedure, Unread, dead_values, procedure};
use while_syntax::{BlockId, Body, Expr, ExprId};

use crate::spelling::placeholder;

pub(crate) struct Subject<'a> {
    pub db: &'a Db,
    pub definition: Definition,
    pub procedure: &'a Procedure,
    pub body: &'a Body,
    pub values: &'a ValueFacts,
    pub ranges_for_any_input: OnceCell<Option<Vec<Ranges>>>,
    repetitions: OnceCell<Repetitions>,
    dead_values: OnceCell<Unread>,
    /// The variables that a fix cannot name at just any place: hidden ones, those of inner blocks, and those that they hide.
    pub unnameable: BitSet,
}

fn unnameable(body: &Body) -> BitSet {
    let inner = body.variables.iter().filter(|variable| !variable.is_named_throughout() && !variable.is_hidden());
    let inner: FxHashSet<&str> = inner.map(|variable| variable.written_name.as_str()).collect();
    body.variables
        .iter()
        .positions(|variable| {
            variable.is_hidden() || (!inner.is_empty() && inner.contains(variable.written_name.as_str()))
        })
        .collect()
}

impl<'a> Subject<'a> {
    pub fn new(db: &'a Db, definition: Definition) -> Subject<'a> {
        let (procedure, values) = (procedure(db, definition), value_facts(db, definition));
        let (body, ranges_for_any_input) = (&procedure.body, OnceCell::new());
        Subject {
            db,
            definition,
            procedure,
            body,
            values,
            ranges_for_any_input,
            repetitions: OnceCell::new(),
            dead_values: OnceCell::new(),
            unnameable: unnameable(body),
        }
    }

    /// The blocks that some path leads to. At the others, a must analysis claims everything.
    pub fn connected(&self) -> BitSet {
        self.procedure.cfg.graph.postorder([Body::ENTRY.index()], Direction::Forward, |_| {}).into_iter().collect()
    }

    /// The facts that hold however the procedure is called. That a branch is dead for the calls that this program happens
    /// to make is no fault of the procedure's.
    pub fn standalone(&self) -> &'a ValueFacts {
        if self.body.is_main() { self.values } else { standalone_facts(self.db, self.definition) }
    }

    pub fn repetitions(&self) -> &Repetitions {
        self.repetitions.get_or_init(|| repetitions(self.db, self.definition))
    }

    pub fn dead_values(&self) -> &Unread {
        self.dead_values.get_or_init(|| dead_values(self.db, self.definition))
    }

    /// An expression for a message: in backticks, as the file spells it.
    pub fn quote(&self, expression: ExprId) -> String {
        format!("`{}`", placeholder(expression))
    }

    pub fn has_variable(&self, expression: ExprId) -> bool {
        self.body.any_in(expression, &|inner| inner.variable().is_some())
    }

    /// Whether the text of an expression has the same meaning anywhere in the body, and evaluating it does nothing else.
    pub fn is_movable(&self, expression: ExprId) -> bool {
        let is_bound = |part: &Expr| part.variable().is_some_and(|variable| self.unnameable.contains(variable.index()));
        self.body.is_written(expression) && (self.unnameable.is_empty() || !self.body.any_in(expression, &is_bound))
    }

    /// Whether an expression could be computed just before `block` with no risk of failing.
    pub fn is_safe_before(&self, block: BlockId, expression: ExprId) -> bool {
        !self.procedure.is_fallible(expression) || !self.values.try_before(self.procedure, block, expression).1
    }

    /// Visits the expressions of a block from the outside in, but not those inside one that `visit` accepts.
    pub fn find_outermost(&self, block: BlockId, visit: &mut impl FnMut(ExprId) -> bool) {
        fn descend(subject: &Subject<'_>, expression: ExprId, visit: &mut impl FnMut(ExprId) -> bool) {
            let operands = || subject.body[expression].operands();
            if operands().next().is_some() && !(subject.is_movable(expression) && visit(expression)) {
                operands().for_each(|operand| descend(subject, operand, visit));
            }
        }
        for root in self.procedure.evaluated(block) {
            descend(self, root, visit);
        }
    }
}
