//! Evaluation by value, from left to right. It shares no code with the analyses, so it can be their oracle.
//!
//! What remains to be done is a stack on the heap, so no program can overflow the real one.

mod value;

use base::limits::Limits;
use base::{Comparison, Fault, Int, Operator, Span};

pub use self::value::Value;
use self::value::{Environment, Heap};
use crate::limits::{LIVE_CELLS, OUTPUT_BYTES};
use crate::syntax::{Binary, Constructor, Expr, ExprId, Term};

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// `None` unless it finished.
    pub value: Option<String>,
    /// A code and a message. With neither this nor a value, it ran out of steps.
    pub error: Option<(&'static str, String)>,
    /// The expression at which it stopped.
    pub span: Span,
}

/// Sees a run as it happens.
pub trait Observer {
    /// Whether it wants [`Observer::leave`]. A call in tail position then takes room, like any other.
    const SEES_VALUES: bool = false;

    fn enter(&mut self, _expression: ExprId) {}
    fn leave(&mut self, _expression: ExprId, _value: &Value) {}
    fn apply(&mut self, _function: ExprId) {}
}

impl Observer for () {}

pub fn run<O: Observer>(term: &Term, limits: Limits, observer: &mut O) -> Outcome {
    let mut machine = Machine {
        term,
        limits,
        observer,
        heap: Heap::default(),
        stack: Vec::new(),
        steps: 0,
        calls: 0,
        at: term.root(),
    };
    let shown = machine.run().and_then(|value| {
        machine.at = term.root();
        value.show(term).ok_or_else(|| too_large(format!("the value is longer than {} MiB", OUTPUT_BYTES >> 20)))
    });
    let span = term[machine.at].span;
    match shown {
        Ok(value) => Outcome { value: Some(value), error: None, span },
        Err(Stop::Failed(code, message)) => Outcome { value: None, error: Some((code, message)), span },
        Err(Stop::StepLimit) => Outcome { value: None, error: None, span },
    }
}

enum Stop {
    StepLimit,
    Failed(&'static str, String),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        Stop::Failed(fault.code(), fault.to_string())
    }
}

fn too_large(message: String) -> Stop {
    Stop::Failed("limit-exceeded", message)
}

/// No rule of the semantics applies.
fn stuck(what: &str, wanted: &str, found: &Value) -> Stop {
    Stop::Failed("type-error", format!("{what} needs {wanted}, but got {}", found.describe()))
}

/// What waits for a value.
enum Frame {
    /// An expression, for its first part.
    First(ExprId, Environment),
    /// An expression, for its second part. It has the value of the first.
    Second(ExprId, Value),
    Return,
    Leave(ExprId),
}

enum State {
    Evaluate(ExprId, Environment),
    Deliver(Value),
}

struct Machine<'a, O> {
    term: &'a Term,
    limits: Limits,
    observer: &'a mut O,
    heap: Heap,
    stack: Vec<Frame>,
    steps: u64,
    /// The `Return` frames on the stack.
    calls: usize,
    at: ExprId,
}

impl<O: Observer> Machine<'_, O> {
    fn run(&mut self) -> Result<Value, Stop> {
        let mut state = State::Evaluate(self.at, Environment::default());
        loop {
            state = match state {
                State::Evaluate(id, environment) => self.evaluate(id, environment)?,
                State::Deliver(value) => match self.stack.pop() {
                    None => return Ok(value),
                    Some(Frame::First(id, environment)) => self.after_first(id, value, environment)?,
                    Some(Frame::Second(id, first)) => self.after_second(id, first, value)?,
                    Some(Frame::Return) => {
                        self.calls -= 1;
                        State::Deliver(value)
                    }
                    Some(Frame::Leave(id)) => {
                        self.observer.leave(id, &value);
                        State::Deliver(value)
                    }
                },
            }
        }
    }

    fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > self.limits.steps { Err(Stop::StepLimit) } else { Ok(()) }
    }

    fn evaluate(&mut self, id: ExprId, environment: Environment) -> Result<State, Stop> {
        self.at = id;
        self.spend(1)?;
        if self.heap.size() + self.stack.len() > LIVE_CELLS {
            return Err(too_large(format!("the run would hold more than {LIVE_CELLS} values")));
        }
        self.observer.enter(id);
        if O::SEES_VALUES {
            self.stack.push(Frame::Leave(id));
        }
        Ok(State::Deliver(match self.term[id].expr {
            Expr::Number(ref number) => Value::Number(number.clone()),
            Expr::Boolean(truth) => Value::Boolean(truth),
            Expr::Nil => Value::Nil,
            Expr::Variable(x) => environment.get(self.term[x].depth).expect("names are resolved").clone(),
            Expr::Unbound => return Err(Stop::Failed("unbound-variable", "this name is not bound".to_owned())),
            Expr::Function { .. } => Value::Closure(id, environment),
            Expr::Apply(first, _)
            | Expr::Let(_, first, _)
            | Expr::If(first, ..)
            | Expr::Negate(first)
            | Expr::Not(first)
            | Expr::Binary(_, first, _)
            | Expr::Construct(_, first, _)
            | Expr::Case { subject: first, .. } => {
                self.stack.push(Frame::First(id, environment.clone()));
                return Ok(State::Evaluate(first, environment));
            }
        }))
    }

    fn after_first(&mut self, id: ExprId, value: Value, environment: Environment) -> Result<State, Stop> {
        self.at = id;
        Ok(match (&self.term[id].expr, value) {
            (&Expr::Let(_, _, body), value) => State::Evaluate(body, self.heap.bind(environment, value)),
            (&Expr::If(_, then, otherwise), Value::Boolean(truth)) => {
                State::Evaluate(if truth { then } else { otherwise }, environment)
            }
            (Expr::If(..), other) => return Err(stuck("`if`", "a truth value", &other)),
            (Expr::Negate(_), Value::Number(number)) => {
                self.spend(number.bits() / 64)?;
                State::Deliver(Value::Number(-&number))
            }
            (Expr::Negate(_), other) => return Err(stuck("`-`", "an integer", &other)),
            (Expr::Not(_), Value::Boolean(truth)) => State::Deliver(Value::Boolean(!truth)),
            (Expr::Not(_), other) => return Err(stuck("`not`", "a truth value", &other)),
            (&Expr::Case { matched, nil, .. }, Value::Data(constructor, cell))
                if constructor == Constructor::matched_by(nil) =>
            {
                let bind = |environment, part: &Value| self.heap.bind(environment, part.clone());
                State::Evaluate(matched, cell.parts.iter().fold(environment, bind))
            }
            (&Expr::Case { nil: Some(nil), .. }, Value::Nil) => State::Evaluate(nil, environment),
            (Expr::Case { nil: Some(_), .. }, other) => return Err(stuck("`lcase`", "a list", &other)),
            (Expr::Case { nil: None, .. }, other) => return Err(stuck("`pcase`", "a pair", &other)),
            (Expr::Binary(Binary::And, ..), decided @ Value::Boolean(false))
            | (Expr::Binary(Binary::Or, ..), decided @ Value::Boolean(true)) => State::Deliver(decided),
            (&(Expr::Apply(_, second) | Expr::Binary(_, _, second) | Expr::Construct(_, _, second)), value) => {
                self.stack.push(Frame::Second(id, value));
                State::Evaluate(second, environment)
            }
            (other, _) => unreachable!("{other:?} has no part to wait for"),
        })
    }

    fn after_second(&mut self, id: ExprId, first: Value, second: Value) -> Result<State, Stop> {
        self.at = id;
        match self.term[id].expr {
            Expr::Apply(..) => self.apply(first, second),
            Expr::Construct(constructor, ..) => Ok(State::Deliver(self.heap.construct(constructor, [first, second]))),
            Expr::Binary(operator, ..) => self.binary(operator, &first, &second).map(State::Deliver),
            ref other => unreachable!("{other:?} has no second part to wait for"),
        }
    }

    fn apply(&mut self, operator: Value, argument: Value) -> Result<State, Stop> {
        let Value::Closure(function, environment) = &operator else {
            return Err(stuck("an application", "a function", &operator));
        };
        let Expr::Function { own, body, .. } = self.term[*function].expr else { unreachable!("it made a closure") };
        self.observer.apply(*function);
        // A call in tail position takes no room, since recursion is the only loop.
        if !matches!(self.stack.last(), Some(Frame::Return)) {
            if self.calls == self.limits.call_depth {
                return Err(Fault::CallsTooDeep(self.limits.call_depth).into());
            }
            self.calls += 1;
            self.stack.push(Frame::Return);
        }
        let environment = environment.clone();
        let environment = if own.is_some() { self.heap.bind(environment, operator) } else { environment };
        Ok(State::Evaluate(body, self.heap.bind(environment, argument)))
    }

    fn binary(&mut self, operator: Binary, left: &Value, right: &Value) -> Result<Value, Stop> {
        let tests_equality = matches!(operator, Binary::Compare(Comparison::Equal | Comparison::NotEqual));
        Ok(match (operator, left, right) {
            (Binary::Arithmetic(operator), Value::Number(a), Value::Number(b)) => {
                Value::Number(self.arithmetic(operator, a, b)?)
            }
            (Binary::Compare(comparison), Value::Number(a), Value::Number(b)) => {
                self.spend(a.bits().min(b.bits()) / 64)?;
                Value::Boolean(comparison.holds(a.cmp(b)))
            }
            (Binary::Compare(comparison), Value::Boolean(a), Value::Boolean(b)) if tests_equality => {
                Value::Boolean(comparison.holds(a.cmp(b)))
            }
            (Binary::And | Binary::Or, Value::Boolean(_), Value::Boolean(_)) => right.clone(),
            _ => {
                let wanted = match operator {
                    Binary::And | Binary::Or => "two truth values",
                    _ if tests_equality => "two integers or two truth values",
                    _ => "two integers",
                };
                let (sign, left, right) = (operator.sign(), left.describe(), right.describe());
                return Err(Stop::Failed("type-error", format!("`{sign}` needs {wanted}, but got {left} and {right}")));
            }
        })
    }

    /// Work on large numbers counts as several steps, so that the step limit bounds time and memory.
    fn arithmetic(&mut self, operator: Operator, a: &Int, b: &Int) -> Result<Int, Stop> {
        let words = [a, b].map(|number| number.bits() / 64);
        let is_linear = matches!(operator, Operator::Add | Operator::Subtract);
        self.spend(words[0] + words[1] + if is_linear { 0 } else { words[0] * words[1] / 32 })?;
        let result = operator.apply(a, b).ok_or(Fault::DivisionByZero)?;
        if result.bits() > self.limits.integer_bits {
            return Err(Fault::IntegerTooLarge(self.limits.integer_bits).into());
        }
        Ok(result)
    }
}
