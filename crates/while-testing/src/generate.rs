//! Random programs as trees. Few names and small numbers make dead, repeated and failing code likely.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One main statement over scalars.
    Plain,
    /// Counting loops over arrays whose sizes are inputs.
    Arrays,
    /// Recursion, shadowing, globals and arrays.
    Procedures,
    /// Numbered instructions, with irreducible loops.
    Jumps,
}

pub(crate) enum Statement {
    Simple(String),
    If(String, Vec<Statement>, Vec<Statement>),
    While(String, Vec<Statement>),
    For(String, Vec<Statement>),
    Repeat(Vec<Statement>, String),
    Procedure(String, Vec<Statement>),
    /// With its keyword.
    Function(String, Vec<Statement>),
    Block(Vec<Statement>),
}

pub(crate) struct Generator<'r> {
    pub rng: &'r mut Rng,
    shape: Shape,
    /// The numbers of `val` and `res` parameters.
    pub procedures: Vec<(usize, usize)>,
    /// Expressions to use again.
    favourites: Vec<String>,
    pub has_output: bool,
    in_loop: bool,
    pub extension: Option<Extension>,
}

/// What the extended constructs may do where the generator stands.
#[derive(Clone, Copy)]
pub(crate) struct Extension {
    /// The arrays that can be named and passed here.
    pub arrays: &'static [&'static str],
    /// A guard or a specification takes no call and no choice.
    pub is_pure: bool,
    pub returns_value: bool,
}

/// Whether an expression means the same everywhere, so that it can be used again.
fn is_plain(expression: &str) -> bool {
    !expression.contains(['b', 'c', 'd', 'e', 'f', 'k', 's']) || !expression.contains(['(', '[', ':'])
}

pub(crate) const NAMES: [&str; 5] = ["x", "y", "z", "i", "n"];

pub(crate) fn program(rng: &mut Rng, shape: Shape) -> Vec<Statement> {
    let mut generator = Generator::new(rng, shape);
    let count = if shape == Shape::Procedures { generator.rng.usize(1..4) } else { 0 };
    generator.procedures = (0..count).map(|_| (generator.rng.usize(..3), generator.rng.usize(..3))).collect();
    let mut items: Vec<_> = (0..count).map(|number| generator.procedure(number)).collect();
    if shape != Shape::Plain {
        let size = if shape == Shape::Arrays {
            generator.pick(&["n", "n", "n + 1", "2 * n", "n * z", "5"])
        } else {
            generator.pick(&["4", "n"])
        };
        let assumption = generator.pick(&["assume n >= 0", "assume n > 0 and z > 0", "n := 3"]);
        items.extend([assumption.to_owned(), format!("array a[{size}]")].map(Statement::Simple));
    }
    for name in NAMES {
        if generator.rng.u8(..3) == 0 && name != "n" {
            items.push(Statement::Simple(format!("{name} := {}", generator.number())));
        }
    }
    let length = generator.rng.usize(2..7);
    items.extend((0..length).flat_map(|_| generator.statements(3)));
    items
}

pub(crate) fn instructions(rng: &mut Rng) -> String {
    let mut generator = Generator::new(rng, Shape::Jumps);
    let count = generator.rng.usize(3..12);
    let is_numbered = generator.rng.bool();
    let line = |number| {
        let target = generator.rng.usize(1..=count + 1);
        let instruction = match generator.rng.u8(..10) {
            0..3 => format!("if {} goto {target}", generator.condition(1)),
            3 => format!("goto {target}"),
            _ => generator.simple(),
        };
        if is_numbered { format!("{number}: {instruction}\n") } else { instruction + "\n" }
    };
    (1..=count).map(line).collect()
}

impl<'r> Generator<'r> {
    pub fn new(rng: &'r mut Rng, shape: Shape) -> Self {
        let has_output = rng.u8(..3) > 0;
        Generator {
            rng,
            shape,
            procedures: Vec::new(),
            favourites: Vec::new(),
            has_output,
            in_loop: false,
            extension: None,
        }
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    fn has_arrays(&self) -> bool {
        matches!(self.shape, Shape::Arrays | Shape::Procedures)
    }

    pub fn number(&mut self) -> String {
        match self.rng.u8(..60) {
            0 => self
                .pick(&["9223372036854775807", "-9223372036854775808", "100000000000000000000", "4611686018427387904"])
                .to_owned(),
            _ => self.pick(&[0, 0, 1, 1, 1, 2, 2, 3, 4, 7, -1, -2]).to_string(),
        }
    }

    pub fn atom(&mut self) -> String {
        if self.rng.u8(..3) == 0 { self.number() } else { self.pick(&NAMES).to_owned() }
    }

    pub fn element(&mut self) -> String {
        let index = match self.rng.u8(..4) {
            0 => self.expression(1),
            _ => self
                .pick(&["i", "i", "i", "0", "i + 1", "n - 1 - i", "2 * i", "i * z + y", "x % n", "(i + n) / 2", "a[i]"])
                .to_owned(),
        };
        format!("{}[{index}]", if self.rng.u8(..12) == 0 { "m" } else { "a" })
    }

    pub fn expression(&mut self, depth: u32) -> String {
        if let Some(extended) = self.extended_expression(depth) {
            return extended;
        }
        match self.rng.u8(..20) {
            _ if depth == 0 => self.atom(),
            0..5 => self.atom(),
            5..10 if !self.favourites.is_empty() => {
                self.favourites[self.rng.usize(..self.favourites.len().min(3))].clone()
            }
            10 | 11 if self.has_arrays() => self.element(),
            12 if self.has_arrays() && self.rng.bool() => "length(a)".to_owned(),
            13 if self.rng.bool() => format!("-({})", self.expression(depth - 1)),
            13 => format!("({})", self.condition(depth - 1)),
            _ => {
                let operator = self.pick(&["+", "+", "+", "+", "-", "-", "-", "*", "*", "/", "%"]);
                let left = self.expression(depth - 1);
                let left = if left.contains(' ') && self.rng.bool() { format!("({left})") } else { left };
                let sum = format!("{left} {operator} {}", self.atom());
                self.favourites.extend(is_plain(&sum).then(|| sum.clone()));
                sum
            }
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        if let Some(extended) = self.extended_condition(depth) {
            return extended;
        }
        match self.rng.u8(..16) {
            0..3 if depth > 0 => {
                format!("{} {} {}", self.condition(depth - 1), self.pick(&["and", "or"]), self.condition(depth - 1))
            }
            3 if depth > 0 => format!("not ({})", self.condition(depth - 1)),
            4 if self.rng.u8(..3) == 0 => self.pick(&["true", "false", "x", "y % 2"]).to_owned(),
            _ => format!(
                "{} {} {}",
                self.expression(depth.min(1)),
                self.pick(&["<", "<=", ">", ">=", "=", "!="]),
                self.atom()
            ),
        }
    }

    fn call(&mut self) -> String {
        let number = self.rng.usize(..self.procedures.len());
        let (values, results) = self.procedures[number];
        let mut arguments: Vec<_> = (0..values).map(|_| self.expression(1)).collect();
        arguments.extend((0..results).map(|_| self.pick(&NAMES).to_owned()));
        format!("call p{number}({})", arguments.join(", "))
    }

    pub fn simple(&mut self) -> String {
        let target = self.pick(&["x", "x", "y", "y", "z", "i", "n"]);
        match self.rng.u8(..40) {
            0..6 if self.has_output => format!("write {}", self.expression(2)),
            6 | 7 => format!("read {target}"),
            8 | 9 => format!("assert {}", self.condition(1)),
            10 => format!("assume {}", self.condition(0)),
            11 if self.in_loop => self.pick(&["break", "continue"]).to_owned(),
            12 => self.pick(&["skip", "skip", "skip", "halt"]).to_owned(),
            13 | 14 => format!("{target} {} {}", self.pick(&["+=", "-=", "*="]), self.expression(1)),
            15..19 if self.has_arrays() => {
                format!("{} {} {}", self.element(), self.pick(&[":=", ":=", "+="]), self.expression(1))
            }
            19 if self.has_arrays() => format!("read {}", self.element()),
            20..28 if !self.procedures.is_empty() => self.call(),
            _ => format!("{target} := {}", self.expression(2)),
        }
    }

    pub fn sequence(&mut self, depth: u32) -> Vec<Statement> {
        let length = self.rng.usize(1..4);
        (0..length).flat_map(|_| self.statements(depth)).collect()
    }

    pub fn loop_body(&mut self, depth: u32) -> Vec<Statement> {
        let outer = std::mem::replace(&mut self.in_loop, true);
        let body = self.sequence(depth);
        self.in_loop = outer;
        body
    }

    pub fn statements(&mut self, depth: u32) -> Vec<Statement> {
        if let Some(extended) = self.extended_statements(depth) {
            return extended;
        }
        let counting = if self.shape == Shape::Arrays { 9 } else { 6 };
        vec![match self.rng.u8(..20) {
            _ if depth == 0 => Statement::Simple(self.simple()),
            0..4 => {
                let test = self.condition(2);
                let then = self.sequence(depth - 1);
                Statement::If(test, then, if self.rng.u8(..4) == 0 { Vec::new() } else { self.sequence(depth - 1) })
            }
            4 => match self.rng.u8(..3) {
                0 => Statement::While(self.condition(2), self.loop_body(depth - 1)),
                1 => Statement::Repeat(self.loop_body(depth - 1), self.condition(1)),
                _ => Statement::For(
                    format!("i := {} {} {}", self.atom(), self.pick(&["to", "downto"]), self.expression(1)),
                    self.loop_body(depth - 1),
                ),
            },
            choice if choice < counting => {
                let counter = self.pick(&["i", "i", "i", "y"]);
                let test = format!(
                    "{counter} {} {}",
                    self.pick(&["<", "<", "<", "<=", "!="]),
                    self.pick(&["n", "n", "n - 1", "z", "4"])
                );
                let mut body = self.loop_body(depth - 1);
                body.push(Statement::Simple(format!("{counter} := {counter} + {}", self.pick(&[1, 1, 1, 2]))));
                return vec![Statement::Simple(format!("{counter} := 0")), Statement::While(test, body)];
            }
            _ => Statement::Simple(self.simple()),
        }]
    }

    pub fn procedure(&mut self, number: usize) -> Statement {
        let (values, results) = self.procedures[number];
        let mut names = NAMES;
        self.rng.shuffle(&mut names);
        let mode = |position| if position < values { "val" } else { "res" };
        let parameters: Vec<_> =
            (0..values + results).map(|position| format!("{} {}", mode(position), names[position])).collect();
        let mut body = Vec::new();
        let local = names[values + results];
        match self.rng.u8(..10) {
            0..4 => body.push(Statement::Simple(format!("var {local}"))),
            4 => body.push(Statement::Simple(format!("var {local} := {}", self.expression(1)))),
            5 => body.push(Statement::Simple(format!("array a[{}]", self.pick(&["2", "n"])))),
            _ => {}
        }
        body.extend(self.sequence(2));
        if values > 0 && self.rng.bool() {
            // Recursion that ends.
            let arguments = [format!("{} - 1", names[0])]
                .into_iter()
                .chain(names[1..values + results].iter().map(|name| name.to_string()));
            let call = format!("call p{number}({})", arguments.collect::<Vec<_>>().join(", "));
            body.push(Statement::If(format!("{} > 0", names[0]), vec![Statement::Simple(call)], self.sequence(0)));
        }
        Statement::Procedure(format!("p{number}({})", parameters.join(", ")), body)
    }
}
