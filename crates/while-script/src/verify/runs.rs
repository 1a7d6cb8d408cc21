//! Runs a program in the interpreter, and looks for a value that the facts do not allow.

use std::fmt;

use fastrand::Rng;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use while_analysis::report::Solved;
use while_analysis::{Db, Definition, procedure};
use while_interpreter::{Inputs, Machine, Position, Script};
use while_syntax::{Action, BlockId, Body, Expr, Int, Place, Program, UnitId, VariableKind};
use while_testing::watch;

use crate::datum::Datum;
use crate::instance::Instance;
use crate::lattice::quoted;
use crate::mistake::{Mistake, shortened};

/// So many runs of each program.
pub(super) const INPUTS: usize = 6;

/// A state of a run that is outside the fact for its place.
#[derive(Clone)]
pub(super) struct Escape {
    pub inputs: Inputs,
    place: String,
    real: String,
    claim: String,
}

impl fmt::Display for Escape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Escape { inputs: Inputs { set, input }, place, real, claim } = self;
        let read = (!input.is_empty()).then(|| format!("--input {}", input.iter().join(",")));
        let flags = set.iter().map(|(name, value)| format!("--set {name}={value}")).chain(read).join(" ");
        let flags = if flags.is_empty() { "none; every variable starts as 0" } else { &flags };
        write!(f, "input:      {flags}\nplace:      {place}\nreal value: {real}\nclaimed:    {claim}")
    }
}

/// Small numbers, and those next to the program's own, which is where its tests turn.
pub(super) fn inputs(program: &Program, effort: usize, rng: &mut Rng) -> Vec<Inputs> {
    let bodies = program.bodies().all();
    let numbers = bodies.iter().flat_map(|body| &body.expressions);
    let numbers = numbers
        .filter_map(|expression| if let Expr::Number(number) = expression { Some(number) } else { None })
        .collect_vec();
    let variables = bodies.iter().flat_map(|body| &body.variables);
    let names = variables.filter(|x| x.kind == VariableKind::Scalar && x.is_named_throughout()).map(|x| &x.name);
    let names = names.unique().collect_vec();
    let inputs = |round: usize| {
        let mut number = || match rng.choice(&numbers).filter(|_| rng.u8(..4) == 0) {
            Some(&near) => near + &Int::from(rng.i64(-1..=1)),
            None => Int::from(if round.is_multiple_of(2) { rng.i64(0..6) } else { rng.i64(-4..7) }),
        };
        Inputs {
            set: names.iter().map(|&name| (name.clone(), number())).collect(),
            input: (0..30).map(|_| number()).collect(),
        }
    };
    (0..INPUTS * effort).map(inputs).collect()
}

/// How much the runs of a program have tested.
#[derive(Default)]
pub(super) struct Coverage {
    /// The states that were checked.
    pub cases: usize,
    /// The assignments whose results were among them.
    pub assignments: FxHashSet<(UnitId, BlockId)>,
}

/// Only scalars are compared with the facts.
fn is_assignment(body: &Body, block: BlockId) -> bool {
    matches!(body[block].action, Action::Assign(Place::Scalar(_), _)) && !body.is_hidden(block)
}

pub(super) fn assignments(program: &Program) -> usize {
    program.bodies().all().iter().map(|body| body.block_ids().filter(|&id| is_assignment(body, id)).count()).sum()
}

struct Observer<'a> {
    solved: &'a Solved<'a, Instance>,
    db: &'a Db,
    program: &'a Program,
    meanings: FxHashMap<(Datum, Int), bool>,
    coverage: Coverage,
}

/// What it has checked, and the first state that escaped.
pub(super) fn test(
    solved: &Solved<'_, Instance>,
    db: &Db,
    program: &Program,
    all_inputs: &[Inputs],
) -> Result<(Coverage, Option<Escape>), Mistake> {
    let mut observer = Observer { solved, db, program, meanings: FxHashMap::default(), coverage: Coverage::default() };
    for inputs in all_inputs {
        let (mut previous, mut outcome) = (None, Ok(None));
        watch(program, inputs, |machine| {
            let at = machine.position();
            // After a call or an exit the machine is in another procedure.
            let is_left = |position: &Position| {
                matches!(program.bodies()[position.unit][position.block].action, Action::Call(_) | Action::Exit)
            };
            let done = previous.replace(at).filter(|position| !is_left(position));
            for (place, side) in done.map(|position| (position, 1)).into_iter().chain([(at, 0)]) {
                if let Ok(None) = outcome {
                    outcome = observer.check(machine, inputs, place, side);
                }
            }
        });
        solved.framework().take_mistake()?;
        if let Some(escape) = outcome? {
            return Ok((observer.coverage, Some(escape)));
        }
    }
    Ok((observer.coverage, None))
}

impl Observer<'_> {
    fn means(&mut self, value: &Datum, number: &Int) -> Result<bool, Mistake> {
        let (instance, key) = (self.solved.framework(), (value.clone(), number.clone()));
        let Some(means) = instance.defined.means.as_ref().filter(|_| *value != Datum::Top) else { return Ok(true) };
        if let Some(&known) = self.meanings.get(&key) {
            return Ok(known);
        }
        let given =
            |mistake: Mistake| mistake.note(format!("This happened in `means`, given {} and {number}.", quoted(value)));
        match instance.runtime.call(means, &[value, &Datum::Int(number.clone())]).map_err(given)? {
            Datum::Bool(truth) => Ok(*self.meanings.entry(key).or_insert(truth)),
            other => Err(given(Mistake::at(
                &means.place,
                format!("`means` returned {}, where True or False was expected", quoted(&other)),
            ))),
        }
    }

    /// `side` is 0 for the entry of the block, and 1 for its exit.
    fn check(
        &mut self,
        machine: &Machine<'_, Script<'_>>,
        inputs: &Inputs,
        at: Position,
        side: usize,
    ) -> Result<Option<Escape>, Mistake> {
        let (solved, program) = (self.solved, self.program);
        let (instance, procedure) = (solved.framework(), procedure(self.db, Definition::of(self.db, at.unit)));
        // The interpreter passes parameters in the call, and an analysis in the entry block.
        if side == 0 && procedure.body[at.block].action == Action::Entry {
            return Ok(None);
        }
        let escape = |real: String, claim: String| {
            let block = instance.block(procedure, at.block);
            let place = match block.steps.iter().find(|step| !step.is_binding) {
                Some(step) => {
                    let line = program.line_number(program.unit(at.unit).block_span(at.block).start);
                    format!(
                        "the {} of label {}, `{}` on line {line}",
                        ["entry", "exit"][side],
                        block.label,
                        shortened(&step.text, 80)
                    )
                }
                None if side == 0 => "the end of the program".to_owned(),
                None => "the start of the program".to_owned(),
            };
            Ok(Some(Escape { inputs: inputs.clone(), place, real, claim }))
        };
        self.coverage.cases += 1;
        if side == 1 && is_assignment(&procedure.body, at.block) {
            self.coverage.assignments.insert((at.unit, at.block));
        }
        let Some(state) = solved.sides(at.unit, at.block)[side].take() else {
            return escape("the run gets here".to_owned(), "unreachable".to_owned());
        };
        let unit = instance.unit(procedure);
        for x in procedure
            .variable_ids()
            .filter(|&x| procedure.is_scalar(x) && unit.visible.contains(&unit.names[x.index()]))
        {
            let (variable, name) = (procedure.variable(x), Datum::Text(unit.names[x.index()].clone()));
            let cell =
                if variable.is_global { machine.global_cell(&variable.name, false) } else { Some(machine.cell(x)) };
            // A variable has no value until it is assigned or first read.
            let (Some(number), Some(value)) = (cell.and_then(|cell| machine.scalar(cell)), state.get(&name)) else {
                continue;
            };
            if !self.means(value, number)? {
                return escape(
                    format!("{name} = {number}"),
                    format!("{name}: {value}, but means({}, {number}) is False", value.source()),
                );
            }
        }
        Ok(None)
    }
}
