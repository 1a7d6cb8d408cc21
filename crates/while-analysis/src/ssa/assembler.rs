//! Writes a program as numbered instructions, filling in the targets of jumps.

use itertools::Itertools;
use while_syntax::{BlockId, Body, Var, VariableKind};

/// A place to jump to. The first ones are the blocks of the body.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

impl From<BlockId> for Mark {
    fn from(block: BlockId) -> Mark {
        Mark(block.index())
    }
}

#[derive(Default)]
pub(super) struct Assembler {
    pub text: String,
    next_number: usize,
    /// For the current unit: number, text and jump target.
    lines: Vec<(usize, String, Option<Mark>)>,
    marks: Vec<usize>,
    new_variables: Vec<String>,
}

impl Assembler {
    pub fn begin(&mut self, body: &Body) {
        self.marks = vec![0; body.blocks.len()];
    }

    pub fn new_mark(&mut self) -> Mark {
        self.marks.push(0);
        Mark(self.marks.len() - 1)
    }

    pub fn place(&mut self, mark: Mark) {
        self.marks[mark.0] = self.next_number + 1;
    }

    pub fn declare(&mut self, variable: String) {
        self.new_variables.push(variable);
    }

    pub fn instruction(&mut self, text: String) {
        self.next_number += 1;
        let is_call = text.starts_with("call ");
        self.lines.push((self.next_number, text, None));
        // The number after a call is the label of its return.
        self.next_number += usize::from(is_call);
    }

    pub fn jump(&mut self, condition: Option<String>, target: Mark) {
        self.next_number += 1;
        let text = condition.map_or("goto".to_owned(), |condition| format!("if {condition} goto"));
        self.lines.push((self.next_number, text, Some(target)));
    }

    /// Jumps to `target` unless it is the block after `from`.
    pub fn continue_at(&mut self, from: BlockId, target: BlockId) {
        if target.0 != from.0 + 1 {
            self.jump(None, target.into());
        }
    }

    pub fn end(&mut self, body: &Body) {
        if self.lines.iter().any(|(.., target)| target.is_some_and(|mark| self.marks[mark.0] > self.next_number)) {
            self.instruction(if body.is_main() { "halt" } else { "skip" }.to_owned());
        }
        let is_parameter = |x: Var| body.parameters.iter().any(|parameter| parameter.variable == x);
        let own = body.variables.iter().positions(|x| !x.is_global && x.kind == VariableKind::Scalar).map(Var::new);
        let own = own.filter(|&x| !is_parameter(x)).map(|local| body[local].to_string());
        let locals = own.chain(self.new_variables.drain(..)).unique().join(", ");
        let indent = if body.is_main() { "" } else { "  " };
        let width = self.next_number.to_string().len();
        if !body.is_main() {
            let declaration = if locals.is_empty() { String::new() } else { format!("  var {locals}\n") };
            self.text += &format!("{} is\n{declaration}", body.show_signature());
        }
        for (number, text, target) in self.lines.drain(..) {
            let target = target.map(|mark| format!(" {}", self.marks[mark.0])).unwrap_or_default();
            self.text += &format!("{indent}{number:>width$}: {text}{target}\n");
        }
        self.text += if body.is_main() { "" } else { "end\n\n" };
    }
}
