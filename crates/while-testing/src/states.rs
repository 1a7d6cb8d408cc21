//! The values that a run has, by the names that a table gives them.

use while_interpreter::{Array, Inputs, Machine, Position, Script};
use while_syntax::{Int, Program, Var, Variable, VariableKind};

use crate::runs::{inputs, watch};

/// Runs a generated program a few times. Before each labelled block, `visit` gets its position and a way to look up the
/// values of a name. Returns how many states it has seen.
pub fn each_state(program: &Program, seed: u64, mut visit: impl FnMut(Position, &dyn Fn(&str) -> Vec<Int>)) -> usize {
    let mut count = 0;
    let starts: Vec<_> = program.bodies().all().iter().map(|body| body.starts()).collect();
    for inputs in inputs(seed).take(4) {
        watch(program, &inputs, |machine| {
            let Position { unit, block: start } = machine.position();
            let block = program.bodies()[unit].shown_for(start);
            if starts[unit.0][block.index()] == start && program.labels().get(unit, block).is_some() {
                visit(Position { unit, block }, &|name| values_of(name, program, machine, &inputs));
                count += 1;
            }
        });
    }
    count
}

/// The values that a name in a fact stands for: `x`, `a[*]`, `length(a)`, `x - y` or `x + y`.
pub fn values_of(name: &str, program: &Program, machine: &Machine<'_, Script<'_>>, inputs: &Inputs) -> Vec<Int> {
    if let [a, sign, b] = name.split(' ').collect::<Vec<_>>()[..] {
        let pairs =
            itertools::iproduct!(values_of(a, program, machine, inputs), values_of(b, program, machine, inputs));
        return pairs.map(|(a, b)| if sign == "+" { &a + &b } else { &a - &b }).collect();
    }
    let is_named = |variable: &Variable| match variable.kind {
        VariableKind::Array => !variable.is_hidden() && name.strip_suffix("[*]") == Some(variable.shown_name()),
        VariableKind::Length => variable.to_string() == name,
        VariableKind::Scalar => !variable.is_hidden() && variable.shown_name() == name,
    };
    let variables = program.bodies()[machine.position().unit].variables.iter().enumerate();
    let locals =
        variables.filter(|(_, x)| !x.is_global).map(|(position, x)| (x, Some(machine.cell(Var::new(position)))));
    let globals = program.bodies().all().iter().flat_map(|body| &body.variables).filter(|x| x.is_global);
    let globals = globals.map(|x| (x, machine.global_cell(&x.name, x.kind != VariableKind::Scalar)));
    // A local comes before a global, and the side of a matrix before all its elements.
    let named = locals.chain(globals).filter(|(x, _)| is_named(x));
    let (variable, cell) = named.min_by_key(|(x, _)| (x.is_global, !x.is_hidden())).expect("a table names variables");
    let elements = match cell.and_then(|cell| machine.array(cell)) {
        Some(Array::Declared(elements)) => &elements[..],
        _ => &[],
    };
    match variable.kind {
        VariableKind::Array => elements.to_vec(),
        VariableKind::Length => vec![Int::from(elements.len() as i64)],
        VariableKind::Scalar => {
            let value = cell.and_then(|cell| machine.scalar(cell)).or(inputs.set.get(&variable.name));
            vec![value.cloned().unwrap_or_default()]
        }
    }
}
