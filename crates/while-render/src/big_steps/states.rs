//! The states of a derivation, which judgements call by number.

use std::collections::BTreeMap;

use itertools::Itertools;
use while_interpreter::{Array, Cell, Machine, World};
use while_syntax::{Int, Name, Program, Var, Variable, VariableKind};

const MOST_ELEMENTS: usize = 20;

pub(super) struct States<'a> {
    program: &'a Program,
    /// The machine asks for a first value only when it is read, so these are shown until then.
    given: &'a BTreeMap<Name, Int>,
    pub texts: Vec<String>,
    /// `None` if the state may have changed since it was last looked at.
    current: Option<usize>,
}

/// `s₁₂`.
pub(super) fn name(state: usize) -> String {
    let subscript = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    ['s'].into_iter().chain(state.to_string().chars().filter_map(subscript)).collect()
}

impl<'a> States<'a> {
    pub fn new(program: &'a Program, given: &'a BTreeMap<Name, Int>) -> States<'a> {
        States { program, given, texts: Vec::new(), current: None }
    }

    pub fn forget(&mut self) {
        self.current = None;
    }

    /// Equal states have one number, unless they differ perhaps in what is not shown.
    pub fn current<W: World>(&mut self, machine: &Machine<'_, W>) -> usize {
        if let Some(current) = self.current {
            return current;
        }
        let text = self.show(machine);
        let known = self.texts.iter().position(|known| *known == text && !text.contains('…'));
        self.texts.extend(known.is_none().then_some(text));
        *self.current.insert(known.unwrap_or(self.texts.len() - 1))
    }

    fn show<W: World>(&self, machine: &Machine<'_, W>) -> String {
        let bodies = self.program.bodies();
        let globals = bodies.all().iter().flat_map(|body| &body.variables).filter(|x| x.is_global);
        let globals = globals.map(|x| (x, machine.global_cell(&x.name, x.kind == VariableKind::Array)));
        let locals = bodies[machine.position().unit].variables.iter().enumerate().filter(|(_, x)| !x.is_global);
        let all = globals.chain(locals.map(|(number, x)| (x, Some(machine.cell(Var::new(number))))));
        let mut shown = BTreeMap::new();
        for (x, cell) in all.filter(|(x, _)| !x.is_hidden() && x.kind != VariableKind::Length) {
            // A local comes later, and so hides a global. One of an inner block does so only for a while.
            let name = if shown.contains_key(x.shown_name()) { &x.name } else { x.shown_name() };
            shown.insert(name, self.value(machine, x, cell));
        }
        format!("[{}]", shown.iter().map(|(name, value)| format!("{name} ↦ {value}")).join(", "))
    }

    fn value<W: World>(&self, machine: &Machine<'_, W>, variable: &Variable, cell: Option<Cell>) -> String {
        if variable.kind == VariableKind::Scalar {
            let value = cell.and_then(|cell| machine.scalar(cell)).or(self.given.get(&variable.name));
            return value.unwrap_or(&Int::ZERO).to_string();
        }
        // An array with no declaration has no end, and shows the elements that the run has touched.
        let (elements, has_more) = match cell.and_then(|cell| machine.array(cell)) {
            Some(Array::Declared(all)) => {
                (all.iter().take(MOST_ELEMENTS).map(Int::to_string).collect_vec(), all.len() > MOST_ELEMENTS)
            }
            Some(Array::Unbounded(touched)) => (
                touched
                    .iter()
                    .sorted_unstable()
                    .take(MOST_ELEMENTS)
                    .map(|(at, value)| format!("{at}: {value}"))
                    .collect(),
                true,
            ),
            None => (Vec::new(), false),
        };
        format!("[{}]", elements.into_iter().chain(has_more.then(|| "…".to_owned())).join(", "))
    }
}
