//! Runs routines symbolically, and weeds out the guesses that are not inductive (Flanagan and Leino, 2001).
//!
//! A guess at a loop's head must hold at entry, and be kept by each round that starts with all the guesses. One at a
//! callee's exit must hold there if the inner calls meet theirs. Those that fail are dropped, and the rest are tried
//! again. What is left is true of the routine, however it was guessed.

use std::collections::BTreeMap;

use dataflow::Node;
use itertools::Itertools;
use logic::effort::Effort;
use logic::solver::Solver;
use logic::term::{Formula, Name};

use crate::budgets;
use crate::induction::path::{Array, Path, Symbols};
use crate::induction::routine::{Call, Command, Point, Routine, Variables, at_port, variables_in};

#[derive(Default)]
pub(super) struct Invariants {
    pub proved: Vec<Formula>,
    pub guessed: Vec<Formula>,
}

impl Invariants {
    fn all(&self) -> impl Iterator<Item = &Formula> {
        self.proved.iter().chain(&self.guessed)
    }
}

/// What a claim needs on one path. `None` is a formula that grew too large.
pub(super) struct Obligation {
    pub claim: usize,
    pub facts: Vec<Formula>,
    pub needed: Option<Formula>,
}

/// An arbitrary round of a loop.
pub(super) struct Round {
    pub entry: Path,
    pub start: Path,
    /// The paths that lead back to the head.
    pub ends: Vec<Path>,
}

pub(super) struct Execution<'a> {
    routines: &'a [Routine],
    invariants: &'a mut BTreeMap<Point, Invariants>,
    effort: &'a Effort,
    symbols: Symbols,
    pub obligations: Vec<Obligation>,
    pub rounds: BTreeMap<Point, Round>,
}

/// Paths, each with the step that it goes to. `None` is the caller.
type Departures = Vec<(Option<Node>, Path)>;

/// The variables that an invariant may speak of. The others have no reliable value, or are of no use to a caller.
pub(super) fn is_admissible(formula: &Formula, routine: &Routine, point: Point) -> bool {
    let has = |ports: &[(usize, usize)], variable| ports.iter().any(|&(_, at_port)| at_port == variable);
    let is_loop = routine.schedule.is_loop_head(point.step);
    let is_foreign = |name| match name {
        Name::Old(variable) => !is_loop && !has(&routine.inputs, variable),
        Name::Now(variable) => !is_loop && !has(&routine.outputs, variable),
        Name::Bound => false,
        Name::Symbol(_) | Name::Auxiliary(_) => true,
    };
    !formula.mentions(&is_foreign) && (!is_loop || variables_in(formula) & !routine.steps[point.step].live == 0)
}

impl<'a> Execution<'a> {
    pub fn new(routines: &'a [Routine], invariants: &'a mut BTreeMap<Point, Invariants>, effort: &'a Effort) -> Self {
        let (symbols, obligations, rounds) = Default::default();
        Execution { routines, invariants, effort, symbols, obligations, rounds }
    }

    /// Afterwards each guess has been proved or dropped. `None` if the effort ran out, and then nothing has been shown.
    pub fn prove_guesses(&mut self) -> Option<()> {
        while (1..self.routines.len())
            .try_fold(false, |has_dropped, callee| Some(self.whole_routine(callee)? | has_dropped))?
        {}
        self.whole_routine(0)?;
        self.invariants.values_mut().for_each(|found| found.proved.append(&mut found.guessed));
        Some(())
    }

    /// The paths of one round from a state in which each variable stands for itself.
    pub fn general_round(&mut self, head: Point) -> Option<Vec<Path>> {
        let routine = &self.routines[head.routine];
        let steps = routine.schedule.loop_nodes(head.step).collect_vec();
        let departures = self.region(head.routine, &steps, Path::named(routine, Name::Now))?;
        Some(departures.into_iter().filter(|(to, _)| *to == Some(head.step)).map(|(_, path)| path).collect())
    }

    /// Returns whether a guess at its exit was dropped.
    fn whole_routine(&mut self, number: usize) -> Option<bool> {
        let routine = &self.routines[number];
        let entry = Path::named(routine, |_| self.symbols.fresh());
        let exits = self.region(number, &routine.schedule.nodes().collect_vec(), entry.clone())?;
        Some(exits.iter().fold(false, |has_dropped, (_, exit)| {
            self.weed(Point { routine: number, step: routine.last }, &entry, exit) | has_dropped
        }))
    }

    /// Drops the guesses that do not follow on a path. Returns whether there were any.
    fn weed(&mut self, point: Point, old: &Path, path: &Path) -> bool {
        let (mut solver, guessed) =
            (Solver::new(&path.facts, self.effort), &mut self.invariants.entry(point).or_default().guessed);
        let count = guessed.len();
        guessed.retain(|guess| {
            self.effort.spend(8 * guess.size());
            path.instance(old, guess).is_some_and(|goal| solver.proves(&goal))
        });
        guessed.len() < count
    }

    /// `steps` are in weak topological order. Returns the paths that leave them, or come back to the first.
    fn region(&mut self, number: usize, steps: &[Node], start: Path) -> Option<Departures> {
        let routine = &self.routines[number];
        let mut waiting = vec![(Some(steps[0]), start)];
        let mut position = 0;
        while let Some(&step) = steps.get(position) {
            let inner =
                if position == 0 { &[] } else { &steps[position..][..routine.schedule.loop_nodes(step).count()] };
            position += inner.len().max(1);
            let mut paths = waiting.extract_if(.., |(to, _)| *to == Some(step)).map(|(_, path)| path).collect_vec();
            if !inner.is_empty() || paths.len() > budgets::SEPARATE_PATHS {
                paths = Path::merge(paths, routine, routine.steps[step].live, &self.symbols).into_iter().collect();
            }
            for path in paths {
                (!self.effort.is_spent()).then_some(())?;
                waiting.extend(if inner.is_empty() {
                    self.step(number, step, path)
                } else {
                    self.whole_loop(number, inner, path)?
                });
            }
        }
        Some(waiting)
    }

    fn whole_loop(&mut self, number: usize, steps: &[Node], entry: Path) -> Option<Departures> {
        let head = Point { routine: number, step: steps[0] };
        let (changed, earlier) = (self.routines[number].changed_in(head.step), self.obligations.len());
        self.weed(head, &entry, &entry);
        loop {
            let mut start = entry.clone();
            start.havoc(changed, &self.symbols);
            for invariant in self.invariants[&head].all() {
                self.effort.spend(8 * invariant.size());
                start.assume(start.instance(&entry, invariant));
            }
            let mut exits = self.region(number, steps, start.clone())?;
            let ends = exits.extract_if(.., |(to, _)| *to == Some(head.step)).map(|(_, path)| path).collect_vec();
            if !ends.iter().fold(false, |has_dropped, end| self.weed(head, &entry, end) | has_dropped) {
                self.rounds.insert(head, Round { entry, start, ends });
                return Some(exits);
            }
            // They were met under a guess that has now been dropped.
            self.obligations.truncate(earlier);
        }
    }

    fn step(&mut self, number: usize, at: Node, mut path: Path) -> Departures {
        let routine = &self.routines[number];
        let step = &routine.steps[at];
        self.effort.spend(10 + path.facts.len() + path.numbers.len() + 40 * step.commands.len());
        if !path.assume(path.instance(&path, &step.guard))
            || !step.commands.iter().all(|command| self.command(command, &mut path))
        {
            return Vec::new();
        }
        let caller = (number > 0 && at == routine.last).then_some(None);
        let targets = routine.graph.successors(at).map(Some).chain(caller).collect_vec();
        std::iter::repeat_n(path, targets.len()).zip(targets).map(|(path, to)| (to, path)).collect()
    }

    /// Returns whether the path may go on.
    fn command(&mut self, command: &Command, path: &mut Path) -> bool {
        let symbols = &self.symbols;
        match command {
            Command::Set(target, value) => path.numbers[*target] = path.value(value, symbols),
            Command::Havoc(_) => path.havoc(command.changes(), symbols),
            Command::Store(array, index, value) => {
                path.store(*array, path.value(index, symbols), path.value(value, symbols), symbols)
            }
            Command::Clear(array) => path.arrays[*array] = Array::default(),
            Command::Copy(target, source) => path.arrays[*target] = path.arrays[*source].clone(),
            Command::Assume(condition) => return path.assume(path.instance(path, condition)),
            Command::Require(claim, condition) => {
                let needed = path.instance(path, condition);
                self.obligations.push(Obligation { claim: *claim, facts: path.facts.clone(), needed: needed.clone() });
                return path.assume(needed);
            }
            Command::Call(call) => return self.call(call, command.changes(), path),
        }
        true
    }

    fn call(&self, call: &Call, changed: Variables, path: &mut Path) -> bool {
        let callee = &self.routines[call.routine];
        let view = |ports: &[(usize, usize)], given, path: &Path| {
            let mut view = Path::named(callee, |_| self.symbols.fresh());
            for &(port, variable) in ports {
                at_port(given, port).into_iter().for_each(|from| view.numbers[variable] = path.numbers[from].clone());
            }
            view
        };
        let before = view(&callee.inputs, &call.inputs, path);
        path.havoc(changed, &self.symbols);
        let after = view(&callee.outputs, &call.outputs, path);
        let summary = self.invariants.get(&Point { routine: call.routine, step: callee.last });
        summary.into_iter().flat_map(Invariants::all).all(|fact| {
            self.effort.spend(8 * fact.size());
            path.assume(after.instance(&before, fact))
        })
    }
}
