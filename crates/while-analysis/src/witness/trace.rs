//! Watches a run, and notes for each comparison how its two sides would move if the inputs did.
//!
//! Beside each value it keeps a *slope*: a linear form over the changes of the inputs. The slopes only guide the search,
//! so where an operation is not linear an approximation does no harm.

use rustc_hash::FxHashMap;
use while_interpreter::{Array, Cell, Machine, Position};
use while_syntax::{Action, Bodies, Body, Comparison, Expr, ExprId, Int, Mode, Operator, Place, Var};

use super::trial::{Input, Trial};
use crate::relational::Linear;

/// One comparison as it was made: `difference` against 0, where the constant is its value and the terms its slope.
#[derive(Clone)]
pub(super) struct Decision {
    /// The comparison in the text, and for a bounds check which of its two.
    pub site: (Position, ExprId, u8),
    pub difference: Linear,
    /// The one that held.
    pub comparison: Comparison,
    /// False for the two that define a quotient, which cannot come out otherwise.
    pub is_choice: bool,
}

#[derive(Default)]
pub(super) struct Trace {
    /// What the variables of the slopes stand for. `None` is a quotient.
    pub unknowns: Vec<Option<Input>>,
    pub decisions: Vec<Decision>,
    numbers: FxHashMap<Input, usize>,
    /// `None` for a scalar that has not been assigned. For an array, the slope of its length.
    slopes: Vec<Option<Linear>>,
    elements: FxHashMap<(Cell, Int), Linear>,
    /// Slopes on their way into or out of a call.
    passed: Vec<Linear>,
}

type Running<'m, 'p, 'w> = &'m mut Machine<'p, Trial<'w>>;

/// A value with its slope.
type Shadow = (Int, Linear);

impl Trace {
    fn unknown(&mut self, input: Input) -> Linear {
        let unknowns = &mut self.unknowns;
        Linear::variable(*self.numbers.entry(input).or_insert_with_key(|input| {
            unknowns.push(Some(input.clone()));
            unknowns.len() - 1
        }))
    }

    fn set(&mut self, cell: Cell, slope: Option<Linear>) {
        if self.slopes.len() <= cell.0 {
            self.slopes.resize(cell.0 + 1, None);
        }
        self.slopes[cell.0] = slope;
    }

    /// Whether a block can be passed over: nothing in it depends on an input.
    pub fn skip_if_fixed(&mut self, body: &Body, machine: Running<'_, '_, '_>) -> bool {
        let action = &body[machine.position().block].action;
        let mut is_fixed = matches!(
            action,
            Action::Assign(Place::Scalar(_), _) | Action::Test(_) | Action::Write(_) | Action::Goto | Action::Skip
        );
        for root in action.expressions() {
            body.variables_in(root, &mut |variable| {
                let cell = machine.cell(variable);
                let is_flat = matches!(self.slopes.get(cell.0), Some(Some(slope)) if slope.terms.is_empty());
                is_fixed &= is_flat && machine.scalar(cell).is_some();
            });
        }
        if let (true, Some(place)) = (is_fixed, action.place()) {
            self.set(machine.cell(place.variable()), Some(Linear::default()));
        }
        is_fixed
    }

    /// Looks at the block that the machine is about to run. `None` if that is going to fail.
    pub fn watch(&mut self, program: &Bodies, machine: Running<'_, '_, '_>) -> Option<()> {
        let Position { unit, block } = machine.position();
        let mut watcher = Watcher { trace: self, body: &program[unit], machine };
        let body = watcher.body;
        match body[block].action {
            Action::Assign(place, value) => watcher.assign(place, |watcher| Some(watcher.evaluate(value)?.1))?,
            Action::Read(place) => watcher.assign(place, |watcher| {
                Some(watcher.trace.unknown(Input::Read(watcher.machine.world().used.input.len())))
            })?,
            Action::Test(condition) | Action::Assume(condition) | Action::Assert(condition) => {
                watcher.decide(condition)?;
            }
            Action::Write(value) => _ = watcher.evaluate(value)?,
            Action::DeclareArray(array, size) => {
                let length = watcher.evaluate(size)?;
                let cell = watcher.machine.cell(array);
                watcher.compare((size, 1), &length, Comparison::GreaterOrEqual, &Shadow::default());
                watcher.trace.set(cell, Some(length.1));
            }
            Action::Call(ref call) => {
                let parameters = &program[program.procedure(&call.callee)?].parameters;
                let values = call.arguments.iter().zip(parameters).filter(|(_, parameter)| parameter.mode == Mode::Val);
                watcher.trace.passed =
                    values.map(|(&argument, _)| Some(watcher.evaluate(argument)?.1)).collect::<Option<_>>()?;
            }
            Action::Entry => {
                let locals = (0..body.variables.len()).map(Var::new).filter(|&variable| !body[variable].is_global);
                for local in locals {
                    watcher.trace.set(watcher.machine.cell(local), None);
                }
                watcher.receive(
                    body.parameters
                        .iter()
                        .filter(|parameter| parameter.mode == Mode::Val)
                        .map(|parameter| parameter.variable),
                );
            }
            Action::Exit => {
                let results = body.parameters.iter().filter(|parameter| parameter.mode == Mode::Res);
                watcher.trace.passed = results.map(|result| watcher.slope_of(result.variable)).collect();
            }
            Action::Return => {
                let Action::Call(call) = &body[block.preceding()].action else { return None };
                let results = call
                    .arguments
                    .iter()
                    .zip(&program[program.procedure(&call.callee)?].parameters)
                    .filter(|(_, parameter)| parameter.mode == Mode::Res);
                watcher.receive(results.filter_map(|(&argument, _)| body[argument].variable()));
            }
            _ => {}
        }
        Some(())
    }
}

struct Watcher<'a, 'p, 'w> {
    trace: &'a mut Trace,
    body: &'a Body,
    machine: Running<'a, 'p, 'w>,
}

impl Watcher<'_, '_, '_> {
    fn receive(&mut self, variables: impl Iterator<Item = Var>) {
        for (variable, slope) in variables.zip(std::mem::take(&mut self.trace.passed)) {
            self.trace.set(self.machine.cell(variable), Some(slope));
        }
    }

    fn slope_of(&mut self, variable: Var) -> Linear {
        let cell = self.machine.cell(variable);
        match self.trace.slopes.get(cell.0) {
            Some(Some(slope)) => slope.clone(),
            _ if self.machine.array(cell).is_some() => Linear::default(),
            _ => self.trace.unknown(Input::Initial(self.body[variable].name.clone())),
        }
    }

    fn assign(&mut self, place: Place, slope: impl FnOnce(&mut Self) -> Option<Linear>) -> Option<()> {
        let cell = self.machine.cell(place.variable());
        if let Place::Element { array, index, element } = place {
            let index = self.index(array, index, element)?;
            let slope = slope(self)?;
            self.trace.elements.insert((cell, index), slope);
        } else {
            let slope = slope(self)?;
            self.trace.set(cell, Some(slope));
        }
        Some(())
    }

    fn index(&mut self, array: Var, index: ExprId, element: ExprId) -> Option<Int> {
        let index = self.evaluate(index)?;
        if let Some(Array::Declared(elements)) = self.machine.array(self.machine.cell(array)) {
            let length = (Int::from(elements.len() as i64), self.slope_of(array));
            let is_inside = self.compare((element, 1), &index, Comparison::GreaterOrEqual, &Shadow::default())
                && self.compare((element, 2), &index, Comparison::Less, &length);
            if !is_inside {
                return None;
            }
        }
        Some(index.0)
    }

    fn compare(&mut self, (expression, part): (ExprId, u8), a: &Shadow, comparison: Comparison, b: &Shadow) -> bool {
        let holds = comparison.holds(a.0.cmp(&b.0));
        if let Some(difference) = (&a.0 - &b.0).to_i64().and_then(|value| a.1.plus(-1, &b.1)?.shifted(value)) {
            self.trace.decisions.push(Decision {
                site: (self.machine.position(), expression, part),
                difference,
                comparison: comparison.when(holds),
                is_choice: part < 3,
            });
        }
        holds
    }

    fn decide(&mut self, condition: ExprId) -> Option<bool> {
        let (a, comparison, b) = match self.body[condition] {
            Expr::Not(operand) => return Some(!self.decide(operand)?),
            Expr::And(a, b) => return Some(self.decide(a)? && self.decide(b)?),
            Expr::Or(a, b) => return Some(self.decide(a)? || self.decide(b)?),
            Expr::Compare(comparison, a, b) => (self.evaluate(a)?, comparison, self.evaluate(b)?),
            _ => (self.evaluate(condition)?, Comparison::NotEqual, Shadow::default()),
        };
        Some(self.compare((condition, 0), &a, comparison, &b))
    }

    fn evaluate(&mut self, expression: ExprId) -> Option<Shadow> {
        let slope = match self.body[expression] {
            Expr::Number(_) | Expr::Boolean(_) => Linear::default(),
            Expr::Variable(variable) => self.slope_of(variable),
            Expr::Element(array, index) => {
                let key = (self.machine.cell(array), self.index(array, index, expression)?);
                self.trace.elements.get(&key).cloned().unwrap_or_default()
            }
            Expr::Negate(operand) => {
                return self.evaluate(operand).map(|(value, slope)| (-&value, slope.times(-1).unwrap_or_default()));
            }
            Expr::Arithmetic(operator, a, b) => {
                let (a, b) = (self.evaluate(a)?, self.evaluate(b)?);
                if operator.divides() {
                    self.compare((expression, 1), &b, Comparison::NotEqual, &Shadow::default());
                }
                let value = operator.apply(&a.0, &b.0).filter(|value| value.bits() < 256)?;
                return Some((
                    value,
                    self.slope(expression, operator, &a, &b).filter(|slope| slope.terms.len() <= 8).unwrap_or_default(),
                ));
            }
            _ => return Some((Int::from_bool(self.decide(expression)?), Linear::default())),
        };
        Some((self.machine.evaluate(expression).ok()?, slope))
    }

    fn slope(&mut self, at: ExprId, operator: Operator, a: &Shadow, b: &Shadow) -> Option<Linear> {
        match operator {
            Operator::Add => a.1.plus(1, &b.1),
            Operator::Subtract => a.1.plus(-1, &b.1),
            Operator::Multiply => a.1.times(b.0.to_i64()?)?.plus(a.0.to_i64()?, &b.1),
            _ if a.1.terms.is_empty() => None,
            // The quotient is an unknown of its own, tied to the dividend by the bounds of the remainder.
            Operator::Divide | Operator::Remainder => {
                let quotient = Linear::variable(self.trace.unknowns.len());
                self.trace.unknowns.push(None);
                let remainder = (a.0.checked_rem(&b.0)?, a.1.plus(b.0.to_i64()?.checked_neg()?, &quotient)?);
                let (low, high) = if a.0.sign().is_lt() { (-&b.0.abs(), Int::ONE) } else { (Int::from(-1), b.0.abs()) };
                self.compare((at, 3), &remainder, Comparison::Greater, &(low, Linear::default()));
                self.compare((at, 4), &remainder, Comparison::Less, &(high, Linear::default()));
                Some(if operator == Operator::Divide { quotient } else { remainder.1 })
            }
        }
    }
}
