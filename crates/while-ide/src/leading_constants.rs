//! Many courses have no `read`, so the input is written as `n := 10` at the top. This finds what would still hold of the
//! main statement if those numbers were different.

use dataflow::BitSet;
use while_analysis::values::{Evaluator, Interval, Numeric, Ranges, Value, ranges_with_inputs};
use while_analysis::{CallSite, Procedure};
use while_syntax::{Action, BlockId, Body, ExprId, Mode, Var};

use crate::subject::Subject;

/// The ranges before each block, with any numbers in place of the leading constants.
pub(crate) struct AnyInput<'a> {
    before: &'a [Ranges],
}

pub(crate) fn reads_input(body: &Body) -> bool {
    body.blocks.iter().any(|block| matches!(block.action, Action::Read(_)))
}

impl Subject<'_> {
    /// `None` unless this is a main statement that starts with constants and reads nothing.
    pub fn any_input(&self) -> Option<AnyInput<'_>> {
        let solve = || {
            let inputs = self.body.is_main().then(|| leading_constants(self))?;
            let over_call = |site: &CallSite, state: &mut Ranges| pass_over_call(self, site, state);
            (!inputs.is_empty() && !reads_input(self.body))
                .then(|| ranges_with_inputs(self.db, self.procedure, inputs, &over_call))
        };
        self.ranges_for_any_input.get_or_init(solve).as_deref().map(|before| AnyInput { before })
    }
}

impl AnyInput<'_> {
    pub fn reaches(&self, block: BlockId) -> bool {
        !self.before[block.index()].is_bottom()
    }

    pub fn varies(&self, procedure: &Procedure, block: BlockId, expression: ExprId) -> bool {
        let mut state = self.before[block.index()].clone();
        let mut evaluator = Evaluator::at(procedure, block);
        match procedure.body[block].action {
            _ if state.is_bottom() => false,
            Action::Test(condition) if condition == expression => evaluator.outcomes(state, condition) == [true; 2],
            _ => Value::range(&evaluator.evaluate(&mut state, expression)).single().is_none(),
        }
    }
}

/// The assignments of written constants that come before the first test, call or output of a number.
fn leading_constants(subject: &Subject<'_>) -> BitSet {
    let body = subject.body;
    let is_leading = |&block: &BlockId| {
        subject.procedure.cfg.predecessors(block).eq([block.preceding()])
            && matches!(
                body[block].action,
                Action::Assign(..) | Action::DeclareArray(..) | Action::Skip | Action::WriteText(_)
            )
    };
    let is_constant = |&block: &BlockId| matches!(body[block].action, Action::Assign(_, value) if body.is_written(value) && !subject.has_variable(value));
    body.labelled_blocks().take_while(is_leading).filter(is_constant).map(BlockId::index).collect()
}

/// A callee that is given no more than in the real program gives back no more. Otherwise it may give back anything.
fn pass_over_call(subject: &Subject<'_>, site: &CallSite, state: &mut Ranges) {
    let (procedure, values) = (subject.procedure, subject.values);
    let slots = |mode| procedure.arguments(site, mode).map(|(position, _)| procedure.argument(position));
    let range = |state: &Ranges, variable: Var| state.get(variable).map(Value::range);
    let (given, returned) = (values.after(procedure, site.block), values.before(site.return_block()));
    let is_as_given = slots(Mode::Val).chain(site.globals.iter().copied()).all(|variable| {
        range(state, variable).zip(range(&given, variable)).is_some_and(|(given, real)| given.is_within(&real))
    });
    for variable in slots(Mode::Res).chain(site.may_assign.iter().map(Var::new)) {
        state.set_range(variable, &range(&returned, variable).filter(|_| is_as_given).unwrap_or(Interval::ALL));
    }
}
