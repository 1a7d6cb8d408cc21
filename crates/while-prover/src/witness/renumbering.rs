//! Copies the actions of some blocks into a new body, which numbers its own expressions and variables. The copy stays
//! equal while the blocks that are left out are edited.

use while_syntax::{Action, Body, Call, Expr, ExprId, Place, Var};

pub(crate) struct Renumbering<'a> {
    source: &'a Body,
    /// The copy's variable for each of the source's.
    numbers: &'a [Option<Var>],
    pub copy: Body,
    /// The source's expression for each of the copy's.
    pub origins: Vec<ExprId>,
}

impl<'a> Renumbering<'a> {
    pub fn new(source: &'a Body, numbers: &'a [Option<Var>], blocks: usize) -> Renumbering<'a> {
        let expressions = 2 * blocks * source.expressions.len() / source.blocks.len();
        let copy = Body {
            blocks: Vec::with_capacity(blocks),
            expressions: Vec::with_capacity(expressions),
            ..Body::default()
        };
        Renumbering { source, numbers, copy, origins: Vec::with_capacity(expressions) }
    }

    pub fn variable(&self, variable: Var) -> Var {
        self.numbers[variable.index()].expect("a copy has the variables of its blocks")
    }

    fn expression(&mut self, origin: ExprId) -> ExprId {
        let copy = match self.source[origin].map_operands(|operand| self.expression(operand)) {
            Expr::Variable(variable) => Expr::Variable(self.variable(variable)),
            Expr::Element(array, index) => Expr::Element(self.variable(array), index),
            other => other,
        };
        self.push(copy, origin)
    }

    fn push(&mut self, copy: Expr, origin: ExprId) -> ExprId {
        self.copy.expressions.push(copy);
        self.origins.push(origin);
        ExprId::new(self.origins.len() - 1)
    }

    fn place(&mut self, place: Place) -> Place {
        match place {
            Place::Scalar(variable) => Place::Scalar(self.variable(variable)),
            Place::Element { array, index, element } => {
                let (array, index) = (self.variable(array), self.expression(index));
                Place::Element { array, index, element: self.push(Expr::Element(array, index), element) }
            }
        }
    }

    pub fn action(&mut self, action: &Action) -> Action {
        use Action::*;
        match *action {
            Assign(place, value) => Assign(self.place(place), self.expression(value)),
            Read(place) => Read(self.place(place)),
            Write(value) => Write(self.expression(value)),
            Assert(condition) => Assert(self.expression(condition)),
            Assume(condition) => Assume(self.expression(condition)),
            Test(condition) => Test(self.expression(condition)),
            DeclareArray(array, size) => DeclareArray(self.variable(array), self.expression(size)),
            Call(ref call) => {
                let arguments = call.arguments.iter().map(|&argument| self.expression(argument)).collect();
                Call(Box::new(self::Call { callee: call.callee.clone(), arguments }))
            }
            Entry | Exit | Skip | WriteText(_) | Return | Goto | Break | Continue | Halt | Unparsed => action.clone(),
        }
    }
}
