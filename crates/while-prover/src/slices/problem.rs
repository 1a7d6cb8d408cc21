//! A slice with its intervals and precondition. It translates each node's variables into those of the slice.
//!
//! Verdicts are kept by a problem's [content](super::content), so whatever a run reads from it has to be listed there.

use dataflow::Node;
use domains::interval::Interval;
use domains::linear::{Linear, Shape};
use domains::polyhedron::Polyhedron;
use domains::relational::Relational;
use itertools::Itertools;
use while_analysis::flow::instruction::Instruction;
use while_analysis::values::check::{CheckKind, Observer};
use while_analysis::values::evaluate::{Evaluator, Scope};
use while_analysis::values::facts::ValueFacts;
use while_analysis::values::numeric::Numeric;
use while_syntax::{Comparison, Expr, ExprId, Operator, Var};

use crate::budgets;
use crate::slices::dependence::{Link, links};
use crate::slices::history::Partitioning;
use crate::slices::inlining::{Inlined, NodeKind};
use crate::slices::slicing::{Mask, Slice, has};

/// What is known about the procedure's interface variables when it is called from outside.
#[derive(PartialEq)]
pub(crate) struct Precondition {
    pub variables: Vec<Var>,
    pub state: Relational<Polyhedron>,
}

impl Precondition {
    /// Sums that are not negative, each as its terms and its constant.
    pub fn constraints(&self) -> Vec<(Vec<(Var, i64)>, i64)> {
        let named = |Linear { terms, constant }| {
            let terms = terms.into_iter().map(|(position, factor)| Some((*self.variables.get(position)?, factor)));
            Some((terms.collect::<Option<_>>()?, constant))
        };
        self.state.shape().into_iter().flat_map(Shape::constraints).filter_map(named).collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub inlined: &'a Inlined,
    pub values: &'a ValueFacts,
    pub slice: &'a Slice,
    pub seeds: &'a [Node],
    pub precondition: Option<&'a Precondition>,
    pub partitioning: Partitioning,
}

/// The variables of one node, as the slice has them.
pub(crate) struct NodeScope<'a>(Problem<'a>, Node, Mask);

impl Scope for NodeScope<'_> {
    fn locate(&self, variable: Var) -> Result<Var, Interval> {
        let NodeScope(Problem { inlined, values, slice, .. }, node, mask) = *self;
        let position = slice.position(inlined.slot(node, variable)).filter(|&position| has(mask, position));
        let origin = inlined.origins[node];
        position.map(Var::new).ok_or_else(|| {
            (origin.copy == 0).then(|| values.range(origin.block, variable)).flatten().unwrap_or(Interval::ALL)
        })
    }
}

impl<'a> Problem<'a> {
    pub fn scope(self, node: Node) -> NodeScope<'a> {
        let member = &self.slice.members[&node];
        NodeScope(self, node, member.before | member.after)
    }

    pub fn evaluator<O: Observer>(self, node: Node, observer: O) -> Evaluator<'a, NodeScope<'a>, O> {
        let (procedure, block) = self.inlined.block(node);
        Evaluator { procedure, block, scope: self.scope(node), observer }
    }

    /// Splits a state by the sign of each divisor of a block. A convex shape cannot say that a divisor is not zero,
    /// so that fact would otherwise be lost.
    pub fn by_sign_of_divisors<S: Shape>(self, node: Node, state: Relational<S>) -> Vec<Relational<S>> {
        self.divisors(node).into_iter().fold(vec![state], |states, divisor| {
            let signs = [Comparison::Less, Comparison::Equal, Comparison::Greater];
            let cases = states.into_iter().cartesian_product(signs).map(|(mut state, sign)| {
                state.change(|state| state.assume(&divisor, sign, &Linear::default()));
                state
            });
            cases.filter(|state| !state.is_bottom()).collect()
        })
    }

    /// The linear divisors of a block that may be zero.
    pub fn divisors(self, node: Node) -> Vec<Linear> {
        let (procedure, block) = self.inlined.block(node);
        let verdicts = if self.inlined.origins[node].copy == 0 { self.values.verdicts_in(block) } else { &[] };
        let open = verdicts.iter().filter(|verdict| verdict.can_fail && verdict.check.kind == CheckKind::Division);
        let divisors =
            open.filter_map(|open| self.linear(node, procedure.body[open.check.expression].operands().last()?));
        divisors.unique().take(budgets::SPLIT_DIVISORS).collect()
    }

    /// What intervals know of the followed variables before a block of the procedure itself.
    pub fn ranges(self, node: Node) -> impl Iterator<Item = (usize, Option<Interval>)> {
        let origin = self.inlined.origins[node];
        let is_own = origin.copy == 0 && matches!(origin.kind, NodeKind::Block | NodeKind::Branch(_));
        let followed = self.slice.variables_in(if is_own { self.slice.members[&node].before } else { 0 });
        let own = followed.filter(move |&(_, slot)| slot < self.inlined.root().state_size());
        own.map(move |(position, slot)| (position, self.values.range(origin.block, Var::new(slot))))
    }

    /// Adds those ranges to a state.
    pub fn reduce<S: Shape>(self, node: Node, state: &mut Relational<S>) {
        for (position, range) in self.ranges(node) {
            match range {
                Some(range) => state.restrict(position, &range),
                None => *state = Relational::bottom(),
            }
        }
    }

    /// Whether a node compares or sets a variable of the slice.
    pub fn involves(self, node: Node) -> bool {
        let (scope, (procedure, block)) = (self.scope(node), self.inlined.block(node));
        let is_followed = |variable: Var| scope.locate(variable).is_ok();
        let is_check = self.inlined.has_open_check(node);
        (is_check && procedure.read(block).iter().map(Var::new).any(is_followed))
            || links(self.inlined, node).into_iter().any(|link| match link {
                Link::Defines { target, .. } => is_followed(target),
                Link::Compares(variables) => variables.into_iter().any(is_followed),
            })
    }

    fn linear(self, node: Node, expression: ExprId) -> Option<Linear> {
        match self.inlined.copy_of(node).procedure.body[expression] {
            Expr::Number(ref number) => Linear::default().shifted(number.to_i64()?),
            Expr::Variable(variable) => self.variable(node, variable),
            Expr::Negate(operand) => self.linear(node, operand)?.times(-1),
            Expr::Arithmetic(operator, a, b) => match (operator, self.linear(node, a)?, self.linear(node, b)?) {
                (Operator::Add, a, b) => a.plus(1, &b),
                (Operator::Subtract, a, b) => a.plus(-1, &b),
                (Operator::Multiply, a, b) if a.terms.is_empty() => b.times(a.constant),
                (Operator::Multiply, a, b) if b.terms.is_empty() => a.times(b.constant),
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

    /// Widening keeps these constraints if they hold: the comparisons and bounds checks of `nodes`, give or take one.
    pub fn hints(self, nodes: impl Iterator<Item = Node>) -> Vec<Linear> {
        let mut differences = Vec::new();
        for node in nodes.filter(|&node| self.inlined.origins[node].kind == NodeKind::Block) {
            let (procedure, block) = self.inlined.block(node);
            let instructions = procedure.instructions(block);
            let target = |own: &Instruction| if let Instruction::Store(to, _) = own { Some(to.element) } else { None };
            let targets = instructions.iter().filter_map(target);
            for root in targets.chain(instructions.iter().flat_map(|own| own.expressions())) {
                procedure.body.walk(root, &mut |_, expression| {
                    let (a, b) = match *expression {
                        Expr::Compare(_, a, b) => (self.linear(node, a), self.linear(node, b)),
                        Expr::Element(array, index) => (self.linear(node, index), self.variable(node, array.length())),
                        _ => return,
                    };
                    differences
                        .extend(a.zip(b).and_then(|(a, b)| a.plus(-1, &b)).filter(|form| !form.terms.is_empty()));
                });
            }
        }
        let variants = itertools::iproduct!(&differences, [1, -1], [-1, 0, 1]);
        let hints = variants.filter_map(|(difference, sign, slack)| difference.times(sign)?.shifted(slack));
        hints.unique().take(budgets::HINTS).collect()
    }
}
