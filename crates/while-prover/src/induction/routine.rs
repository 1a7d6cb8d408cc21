//! The part of a procedure that a claim depends on, as guarded commands over formulas.

use std::hash::{Hash, Hasher};

use dataflow::{Graph, Node, Schedule};
use itertools::Itertools;
use logic::term::{Formula, Name, Polynomial};
use while_analysis::flow::inputs::Definition;
use while_syntax::BlockId;

use crate::slices::inlining::Slot;

/// A set of variables, a bit for each.
pub(super) type Variables = u128;

pub(super) fn members(set: Variables) -> impl Iterator<Item = usize> + Clone {
    (0..(Variables::BITS - set.leading_zeros()) as usize).filter(move |&variable| set >> variable & 1 == 1)
}

pub(super) fn now(variable: usize) -> Polynomial {
    Name::Now(variable).into()
}

pub(super) fn old(variable: usize) -> Polynomial {
    Name::Old(variable).into()
}

/// The variables that a term speaks of, now or as they were.
pub(super) fn variables_of(term: &Polynomial) -> Variables {
    let mut found = 0;
    term.each_atom(&mut |atom| {
        if let Some(Name::Now(variable) | Name::Old(variable)) = atom.name() {
            found |= 1 << variable;
        }
    });
    found
}

pub(super) fn variables_in(formula: &Formula) -> Variables {
    let mut found = 0;
    formula.each_literal(&mut |_, side| found |= variables_of(side));
    found
}

/// What a variable says of its slot. The slot of an argument holds a number in one call and an array in another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Aspect {
    Number,
    Cells,
    /// 1 once it has been assigned, and 0 before.
    Assigned,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Command {
    Set(usize, Polynomial),
    Havoc(usize),
    /// The array, the index and the value.
    Store(usize, Polynomial, Polynomial),
    /// Fills an array with zeros.
    Clear(usize),
    /// The first array becomes a copy of the second.
    Copy(usize, usize),
    Assume(Formula),
    /// The claim with this number needs the formula. Afterwards it is assumed.
    Require(usize, Formula),
    Call(Call),
}

/// Variables by their position in the callee's interface.
pub(super) type Ports = Vec<(usize, usize)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub routine: usize,
    pub inputs: Ports,
    pub outputs: Ports,
}

pub(super) fn at_port(ports: &Ports, port: usize) -> Option<usize> {
    ports.iter().find(|(number, _)| *number == port).map(|&(_, variable)| variable)
}

impl Command {
    pub fn changes(&self) -> Variables {
        match self {
            Command::Set(target, _) | Command::Havoc(target) | Command::Clear(target) | Command::Copy(target, _) => {
                1 << target
            }
            Command::Store(array, ..) => 1 << array,
            Command::Call(call) => call.outputs.iter().fold(0, |all, (_, variable)| all | 1 << variable),
            Command::Assume(_) | Command::Require(..) => 0,
        }
    }

    pub fn reads(&self) -> Variables {
        match self {
            Command::Set(_, value) => variables_of(value),
            Command::Store(array, index, value) => 1 << array | variables_of(index) | variables_of(value),
            Command::Copy(_, source) => 1 << source,
            Command::Assume(condition) | Command::Require(_, condition) => variables_in(condition),
            Command::Call(call) => call.inputs.iter().fold(0, |all, (_, variable)| all | 1 << variable),
            Command::Havoc(_) | Command::Clear(_) => 0,
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct GuardedCommands {
    /// Which way of a test it is.
    pub outcome: Option<bool>,
    /// It is taken only where this holds.
    pub guard: Formula,
    pub commands: Vec<Command>,
    /// The variables whose values matter before it.
    pub live: Variables,
}

/// It starts at step 0, and each loop is entered at its head only.
///
/// It does not say where it was cut out, so it stays equal while other statements are edited.
#[derive(PartialEq, Eq)]
pub(super) struct Routine {
    pub variables: Vec<Aspect>,
    pub steps: Vec<GuardedCommands>,
    pub graph: Graph,
    pub schedule: Schedule,
    /// The step that it was cut out for. That of a callee is its exit.
    pub last: Node,
    pub inputs: Ports,
    pub outputs: Ports,
}

impl Hash for Routine {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.steps.hash(state);
    }
}

/// Where a routine was cut out.
pub(super) struct Origin {
    pub definition: Definition,
    /// One for each variable.
    pub slots: Vec<Slot>,
    /// For each step its block, if that is one of the procedure's own.
    pub blocks: Vec<Option<BlockId>>,
}

/// The head of a loop, or the exit of a callee. An invariant is needed there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Point {
    /// 0 is the one with the claims, and the others are its callees.
    pub routine: usize,
    pub step: Node,
}

impl Routine {
    pub fn is_array(&self, variable: usize) -> bool {
        self.variables[variable] == Aspect::Cells
    }

    pub fn heads(&self) -> impl Iterator<Item = Node> {
        self.schedule.nodes().filter(|&step| self.schedule.is_loop_head(step))
    }

    pub fn changed_in(&self, head: Node) -> Variables {
        let commands = self.schedule.loop_nodes(head).flat_map(|step| &self.steps[step].commands);
        commands.fold(0, |all, command| all | command.changes())
    }

    /// What the given steps test, assume or require.
    pub fn conditions(&self, steps: impl Iterator<Item = Node>) -> impl Iterator<Item = &Formula> {
        let of_step = |step: Node| {
            let stated = self.steps[step].commands.iter().filter_map(|command| match command {
                Command::Assume(condition) | Command::Require(_, condition) => Some(condition),
                _ => None,
            });
            [&self.steps[step].guard].into_iter().chain(stated)
        };
        steps.flat_map(of_step).filter(|condition| condition.truth().is_none())
    }

    pub fn calls_of(&self, callee: usize) -> impl Iterator<Item = Node> {
        let is_call = move |command: &Command| matches!(command, Command::Call(call) if call.routine == callee);
        self.steps.iter().positions(move |step| step.commands.iter().any(is_call))
    }

    pub fn claims(&self) -> impl Iterator<Item = (usize, &Formula)> {
        let commands = self.steps.iter().flat_map(|step| &step.commands);
        commands.filter_map(
            |command| if let Command::Require(claim, needed) = command { Some((*claim, needed)) } else { None },
        )
    }
}
