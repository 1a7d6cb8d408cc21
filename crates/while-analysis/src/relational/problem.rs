//! A slice with all that is known about it, and how the variables and expressions of each step read in its terms.

use dataflow::Node;
use itertools::Itertools;
use while_syntax::{Comparison, Expr, ExprId, Operator, Place, Var};

use super::region::{Happening, Link, Region};
use super::slicing::{Mask, Slice};
use super::{Linear, Polyhedron, Relational, Shape};
use crate::values::{CheckKind, Evaluator, Interval, Numeric, Observer, Operand, Scope, Source, ValueFacts};

const MOST_HINTS: usize = 96;

/// How many events of each kind keep states apart.
#[derive(Clone, Copy)]
pub(super) struct Memory {
    pub loops: usize,
    pub choices: usize,
    /// Whether the outcome of every `if` counts as a choice.
    pub branches: bool,
}

impl Memory {
    pub const SHORT: Memory = Memory { loops: 1, choices: 1, branches: false };
    pub const LONG: Memory = Memory { loops: 1, choices: 3, branches: true };
}

/// What is known about the procedure's interface variables when it is called from outside.
#[derive(PartialEq)]
pub(super) struct Precondition {
    pub variables: Vec<Var>,
    pub state: Relational<Polyhedron>,
}

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub region: &'a Region,
    pub values: &'a ValueFacts,
    pub slice: &'a Slice,
    pub seeds: &'a [Node],
    pub precondition: Option<&'a Precondition>,
    pub memory: Memory,
}

/// The variables of one step, as the slice has them.
pub(super) struct StepScope<'a>(Problem<'a>, Node, Mask);

impl Scope for StepScope<'_> {
    fn locate(&self, variable: Var) -> Result<Var, Interval> {
        let StepScope(Problem { region, values, slice, .. }, node, mask) = *self;
        let position =
            slice.position(region.copy_of(node).slots[variable.index()]).filter(|position| mask >> position & 1 == 1);
        let step = region.steps[node];
        position.map(Var::new).ok_or_else(|| {
            (step.copy == 0).then(|| values.range(step.block, variable)).flatten().unwrap_or(Interval::ALL)
        })
    }
}

impl<'a> Problem<'a> {
    pub fn scope(self, node: Node) -> StepScope<'a> {
        let member = self.slice.members[&node];
        StepScope(self, node, member.before | member.after)
    }

    pub fn evaluator<O: Observer>(self, node: Node, observer: O) -> Evaluator<'a, StepScope<'a>, O> {
        Evaluator {
            procedure: &self.region.copy_of(node).procedure,
            block: self.region.steps[node].block,
            scope: self.scope(node),
            observer,
        }
    }

    /// Splits a state by the sign of each divisor of a block. That a divisor is not zero is no convex fact, and would be
    /// lost otherwise.
    pub fn by_sign_of_divisors<S: Shape>(self, node: Node, state: Relational<S>) -> Vec<Relational<S>> {
        let step = self.region.steps[node];
        let procedure = &self.region.copy_of(node).procedure;
        let open = self
            .values
            .verdicts_in(step.block)
            .iter()
            .filter(|verdict| step.copy == 0 && verdict.can_fail && verdict.check.kind == CheckKind::Division);
        let divisors = open
            .filter_map(|verdict| self.linear(node, procedure.body[verdict.check.expression].operands().last()?))
            .unique()
            .take(2);
        let operand = |form| Operand { term: Some(form), source: Source::Constant };
        divisors.fold(vec![state], |states, divisor| {
            let cases = states
                .into_iter()
                .cartesian_product([Comparison::Less, Comparison::Equal, Comparison::Greater])
                .map(|(mut state, sign)| {
                    state.assume(&procedure.body, &operand(divisor.clone()), sign, &operand(Linear::default()));
                    state
                });
            cases.filter(|state| !state.is_bottom()).collect()
        })
    }

    /// Adds what intervals know before a block of the procedure itself.
    pub fn reduce<S: Shape>(self, node: Node, state: &mut Relational<S>) {
        let step = self.region.steps[node];
        let mask = self.slice.members[&node].before;
        if step.copy != 0 || !matches!(step.happening, Happening::Block | Happening::Branch(_)) {
            return;
        }
        let own = self
            .slice
            .variables
            .iter()
            .enumerate()
            .filter(|&(position, &slot)| mask >> position & 1 == 1 && slot < self.region.root().state_size());
        for (position, &slot) in own {
            match self.values.range(step.block, Var::new(slot)) {
                Some(range) => state.restrict(position, &range),
                None => *state = Relational::bottom(),
            }
        }
    }

    /// Whether a step compares or sets a variable of the slice.
    pub fn involves(self, node: Node) -> bool {
        let scope = self.scope(node);
        let procedure = &self.region.copy_of(node).procedure;
        let step = self.region.steps[node];
        let is_followed = |variable: Var| scope.locate(variable).is_ok();
        let is_check = self.region.has_open_check(node, self.values);
        (is_check && procedure.read(step.block).iter().map(Var::new).any(is_followed))
            || self.region.links(node).into_iter().any(|link| match link {
                Link::Defines { target, .. } => is_followed(target),
                Link::Compares(variables) => variables.into_iter().any(is_followed),
            })
    }

    fn linear(self, node: Node, expression: ExprId) -> Option<Linear> {
        match self.region.copy_of(node).procedure.body[expression] {
            Expr::Number(ref number) => Linear::default().shifted(number.to_i64()?),
            Expr::Variable(variable) => self.variable(node, variable),
            Expr::Negate(operand) => self.linear(node, operand)?.times(-1),
            Expr::Arithmetic(operator, a, b) => match (operator, self.linear(node, a)?, self.linear(node, b)?) {
                (Operator::Add, a, b) => a.plus(1, &b),
                (Operator::Subtract, a, b) => a.plus(-1, &b),
                (Operator::Multiply, factor, other) | (Operator::Multiply, other, factor)
                    if factor.terms.is_empty() =>
                {
                    other.times(factor.constant)
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn variable(self, node: Node, variable: Var) -> Option<Linear> {
        match self.scope(node).locate(variable) {
            Ok(followed) => Some(Linear::variable(followed.index())),
            Err(range) => Linear::default().shifted(range.single()?.to_i64()?),
        }
    }

    /// Constraints that widening should keep if they hold: the comparisons and bounds checks of `nodes`, give or take one.
    pub fn hints(self, nodes: impl Iterator<Item = Node>) -> Vec<Linear> {
        let mut differences = Vec::new();
        for node in nodes.filter(|&node| self.region.steps[node].happening == Happening::Block) {
            let procedure = &self.region.copy_of(node).procedure;
            let action = &procedure.body[self.region.steps[node].block].action;
            let target = if let Some(Place::Element { element, .. }) = action.place() { Some(element) } else { None };
            for root in target.into_iter().chain(action.expressions()) {
                procedure.body.walk(root, &mut |_, expression| {
                    let (a, b) = match *expression {
                        Expr::Compare(_, a, b) => (self.linear(node, a), self.linear(node, b)),
                        Expr::Element(array, index) => (self.linear(node, index), self.variable(node, array.length())),
                        _ => return,
                    };
                    differences.extend(
                        a.zip(b).and_then(|(a, b)| a.plus(-1, &b)).filter(|difference| !difference.terms.is_empty()),
                    );
                });
            }
        }
        let variants = |difference: Linear| {
            itertools::iproduct!([1, -1], [-1, 0, 1])
                .filter_map(move |(sign, slack)| difference.times(sign)?.shifted(slack))
        };
        differences.into_iter().flat_map(variants).unique().take(MOST_HINTS).collect()
    }
}
