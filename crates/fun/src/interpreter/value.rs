//! The values of a run, and environments.

use std::rc::Rc;

use base::Int;

use crate::limits::OUTPUT_BYTES;
use crate::syntax::{Constructor, ExprId, Term};

#[derive(Clone, Default)]
pub enum Value {
    Number(Int),
    Boolean(bool),
    #[default]
    Nil,
    Data(Constructor, Rc<Cell>),
    Closure(ExprId, Environment),
}

/// Every cell and binding holds a copy, so the count of references is the number that are alive.
#[derive(Clone, Default)]
pub struct Heap(Rc<()>);

pub struct Cell {
    pub parts: [Value; 2],
    _heap: Heap,
}

/// A list of bindings, innermost first. Each also points further out, so that a look-up takes logarithmic time.
#[derive(Clone, Default)]
pub struct Environment(Option<Rc<Binding>>);

struct Binding {
    value: Value,
    depth: u32,
    outer: Environment,
    shortcut: Environment,
    _heap: Heap,
}

impl Heap {
    pub fn size(&self) -> usize {
        Rc::strong_count(&self.0)
    }

    pub fn construct(&self, constructor: Constructor, parts: [Value; 2]) -> Value {
        Value::Data(constructor, Rc::new(Cell { parts, _heap: self.clone() }))
    }

    pub fn bind(&self, outer: Environment, value: Value) -> Environment {
        // Two shortcuts of equal length merge into one, as the digits of a skew binary number do.
        let near = outer.shortcut();
        let far = near.shortcut();
        let shortcut = if outer.depth() - near.depth() == near.depth() - far.depth() { far } else { &outer }.clone();
        Environment(Some(Rc::new(Binding { value, depth: outer.depth() + 1, outer, shortcut, _heap: self.clone() })))
    }
}

impl Environment {
    fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |binding| binding.depth)
    }

    fn shortcut(&self) -> &Environment {
        self.0.as_ref().map_or(self, |binding| &binding.shortcut)
    }

    pub fn get(&self, depth: u32) -> Option<&Value> {
        let mut binding = self.0.as_ref()?;
        while binding.depth > depth {
            binding = if binding.shortcut.depth() >= depth { &binding.shortcut } else { &binding.outer }.0.as_ref()?;
        }
        Some(&binding.value)
    }
}

/// What a cell or binding was the last to hold. Dropping it by recursion would overflow the stack on a long list.
#[derive(Default)]
struct Garbage {
    cells: Vec<Cell>,
    bindings: Vec<Binding>,
}

impl Garbage {
    fn add(&mut self, value: &mut Value) {
        match std::mem::take(value) {
            Value::Data(_, cell) => self.cells.extend(Rc::into_inner(cell)),
            Value::Closure(_, environment) => self.bindings.extend(environment.0.and_then(Rc::into_inner)),
            Value::Number(_) | Value::Boolean(_) | Value::Nil => {}
        }
    }

    fn empty_cell(&mut self, cell: &mut Cell) {
        cell.parts.iter_mut().for_each(|part| self.add(part));
    }

    fn empty_binding(&mut self, binding: &mut Binding) {
        self.add(&mut binding.value);
        for link in [&mut binding.shortcut, &mut binding.outer] {
            self.bindings.extend(link.0.take().and_then(Rc::into_inner));
        }
    }

    fn collect(mut self) {
        loop {
            if let Some(mut cell) = self.cells.pop() {
                self.empty_cell(&mut cell);
            } else if let Some(mut binding) = self.bindings.pop() {
                self.empty_binding(&mut binding);
            } else {
                return;
            }
        }
    }
}

impl Drop for Cell {
    fn drop(&mut self) {
        let mut garbage = Garbage::default();
        garbage.empty_cell(self);
        garbage.collect();
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        let mut garbage = Garbage::default();
        garbage.empty_binding(self);
        garbage.collect();
    }
}

impl Value {
    pub fn describe(&self) -> &'static str {
        match self {
            Value::Number(_) => "an integer",
            Value::Boolean(_) => "a truth value",
            Value::Nil | Value::Data(Constructor::Cons, _) => "a list",
            Value::Data(Constructor::Pair, _) => "a pair",
            Value::Closure(..) => "a function",
        }
    }

    /// A closure is shown as its abstraction. `None` if the text would be too long.
    pub fn show(&self, term: &Term) -> Option<String> {
        let mut text = String::new();
        let mut pending: Vec<Result<&Value, &str>> = vec![Ok(self)];
        while let Some(next) = pending.pop() {
            match next {
                Err(punctuation) => text += punctuation,
                Ok(Value::Number(number)) => text += &number.to_string(),
                Ok(Value::Boolean(truth)) => text += if *truth { "true" } else { "false" },
                Ok(Value::Nil) => text += "Nil",
                Ok(Value::Closure(function, _)) => text += &term.show(*function, OUTPUT_BYTES),
                Ok(Value::Data(constructor, cell)) => {
                    text += constructor.name();
                    pending.extend([Err(")"), Ok(&cell.parts[1]), Err(", "), Ok(&cell.parts[0]), Err("(")]);
                }
            }
            if text.len() > OUTPUT_BYTES {
                return None;
            }
        }
        Some(text)
    }
}
