//! A run, step by step, with the definitions that really reach and the variables that are really live beside what the
//! analyses say. The real sets are always among the static ones.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;
use while_analysis::report::{Entry, Fact, Refusal, Solution};
use while_analysis::{Database, Definition, File, Options, procedure};
use while_interpreter::{Array, Cell, Machine, Position, Stop, World};
use while_syntax::{Action, BlockId, Body, Expr, ExprId, Label, Mode, Name, Program, Var, VariableKind};

use crate::Format;
use crate::table::Table;

/// The state before one step, and what the step does.
pub struct Step {
    pub position: Position,
    /// The variables in scope, with their cells and values.
    variables: BTreeMap<Name, (Cell, Option<String>)>,
    read: Vec<Cell>,
    overwritten: Vec<Cell>,
    /// As `(x,1)`.
    pub reaching: Vec<String>,
    pub live: Vec<String>,
}

/// Runs up to `most` steps and records them. The stop is `None` if the run goes on.
pub fn record<W: World>(
    program: &Program,
    options: Options,
    machine: &mut Machine<'_, W>,
    most: usize,
) -> (Vec<Step>, Option<Stop>) {
    let db = Database::new(program, options);
    while_analysis::prepare(&db);
    let globals: BTreeSet<_> = program
        .bodies()
        .all()
        .iter()
        .flat_map(|body| &body.variables)
        .filter(|x| x.is_global && x.kind != VariableKind::Length)
        .collect();
    // A global has no cell until a unit that mentions it runs, so globals are told apart by name here.
    let global_cell =
        |name: &Name| Cell(usize::MAX - globals.iter().position(|global| global.name == *name).unwrap_or(0));
    let (mut steps, mut stop, mut definitions) = (Vec::new(), None, HashMap::<Cell, BTreeSet<Option<Label>>>::new());
    while stop.is_none() && steps.len() < most {
        let position = machine.position();
        let linked = procedure(&db, Definition::of(&db, position.unit));
        let label = program.labels().get(position.unit, position.block);
        let body = &linked.body;
        let mut reads = linked
            .evaluated(position.block)
            .collect_vec()
            .into_iter()
            .flat_map(|root| variables_read(body, root, machine))
            .collect_vec();
        if body[position.block].action == Action::Exit {
            reads.extend(linked.parameters(Mode::Res));
        }
        let cell = |variable: Var| {
            if body[variable].is_global { global_cell(&body[variable].name) } else { machine.cell(variable) }
        };
        let locals =
            (0..).map(Var).zip(&body.variables).filter(|(_, x)| !x.is_global && x.kind != VariableKind::Length);
        let mut overwritten =
            linked.overwritten(position.block).iter().map(|variable| cell(Var::new(variable))).collect_vec();
        if position.block.0 == 0 {
            for (local, _) in locals.clone() {
                definitions.remove(&cell(local));
                overwritten.push(cell(local));
            }
        }
        let global_values = globals.iter().map(|x| {
            (
                x.name.clone(),
                (
                    global_cell(&x.name),
                    machine.global_cell(&x.name, x.kind == VariableKind::Array).and_then(|cell| show(machine, cell)),
                ),
            )
        });
        let variables: BTreeMap<_, _> = global_values
            .chain(locals.map(|(local, x)| (x.name.clone(), (cell(local), show(machine, cell(local))))))
            .collect();

        let is_passed_in = |name: &Name| {
            position.block.0 == 0 && linked.parameters(Mode::Val).any(|parameter| body[parameter].name == *name)
        };
        let initial = BTreeSet::from([None]);
        let reaching = variables.iter().filter(|(name, _)| !is_passed_in(name)).flat_map(|(name, (cell, _))| {
            definitions
                .get(cell)
                .unwrap_or(&initial)
                .iter()
                .map(move |label| format!("({name},{})", label.map_or("?".to_owned(), |label| label.to_string())))
        });
        let step = Step {
            position,
            reaching: reaching.collect(),
            read: reads.into_iter().map(cell).collect(),
            overwritten,
            variables,
            live: Vec::new(),
        };
        for assigned in linked.assigned(position.block).iter().map(|variable| cell(Var::new(variable))) {
            let labels = definitions.entry(assigned).or_insert_with(|| initial.clone());
            labels.retain(|_| !step.overwritten.contains(&assigned));
            labels.insert(label);
        }
        steps.extend(label.map(|_| step));
        stop = machine.step();
    }

    let yields_globals = stop == Some(Stop::Finished) && File::get(&db).yields_globals(&db);
    let mut live: BTreeSet<Cell> =
        globals.iter().filter(|_| yields_globals).map(|global| global_cell(&global.name)).collect();
    for step in steps.iter_mut().rev() {
        live.retain(|cell| !step.overwritten.contains(cell));
        live.extend(&step.read);
        step.live = step
            .variables
            .iter()
            .filter(|(_, (cell, _))| live.contains(cell))
            .map(|(name, _)| name.to_string())
            .collect();
    }
    (steps, stop)
}

/// Those that a short circuit does not skip.
fn variables_read<W: World>(body: &Body, root: ExprId, machine: &mut Machine<'_, W>) -> Vec<Var> {
    let skips_second = match body[root] {
        Expr::And(first, _) => machine.evaluate(first).is_ok_and(|value| value.is_zero()),
        Expr::Or(first, _) => machine.evaluate(first).is_ok_and(|value| !value.is_zero()),
        _ => false,
    };
    let operands = body[root].operands().take(if skips_second { 1 } else { 2 });
    operands.flat_map(|operand| variables_read(body, operand, machine)).chain(body[root].variable()).collect()
}

fn show<W: World>(machine: &Machine<'_, W>, cell: Cell) -> Option<String> {
    const MOST_ELEMENTS: usize = 8;
    match machine.array(cell) {
        Some(Array::Declared(elements)) => Some(format!(
            "[{}{}]",
            elements.iter().take(MOST_ELEMENTS).join(", "),
            if elements.len() > MOST_ELEMENTS { ", …" } else { "" }
        )),
        Some(Array::Unbounded(_)) => None,
        None => machine.scalar(cell).map(ToString::to_string),
    }
}

pub fn render(program: &Program, options: Options, steps: &[Step]) -> Result<String, Refusal> {
    let entries = |name| -> Result<HashMap<(_, BlockId), Fact>, Refusal> {
        let points =
            Entry::named(name).map_or(Ok(Vec::new()), |entry| entry.facts(program, options, Solution::Fixpoint))?;
        Ok(points.into_iter().map(|point| ((point.unit, point.block), point.facts.entry)).collect())
    };
    let (reaching, live) = (entries("reaching")?, entries("live")?);
    let mut table = Table::new([
        "step",
        "label",
        "block",
        "state before",
        "really reaching",
        "may reach",
        "really live",
        "may be live",
    ]);
    for (number, step) in (1..).zip(steps) {
        let Position { unit, block } = step.position;
        let state = step
            .variables
            .iter()
            .filter_map(|(name, (_, value))| Some(format!("{name} = {}", value.as_ref()?)))
            .join(", ");
        let sets = [
            &Fact::set(step.reaching.clone()),
            &reaching[&(unit, block)],
            &Fact::set(step.live.clone()),
            &live[&(unit, block)],
        ]
        .map(ToString::to_string);
        let label = program.labels().get(unit, block).unwrap_or(0);
        table.push(
            [format!("{number}"), label.to_string(), program.show_block(unit, block), state].into_iter().chain(sets),
        );
    }
    Ok(table.render(Format::Table))
}
