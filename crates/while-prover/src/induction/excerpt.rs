//! Writes what one check depends on as a program of its own. Its text stays the same while other statements are edited.

use itertools::Itertools;
use logic::effort::Effort;
use logic::term::Name;
use while_analysis::flow::inputs::{Db, Definition};
use while_analysis::values::check::Check;

use crate::induction::extraction::{Subject, routines};
use crate::induction::notation::Notation;
use crate::induction::routine::{Command, Routine, members};
use crate::slices::slicing::Width;

/// A program with an assertion that fails if the check can. `None` if it would need a call, a choice or a whole array.
pub(crate) fn excerpt(db: &Db, definition: Definition, check: Check, effort: &Effort) -> Option<String> {
    let (routines, _) = routines(db, definition, Subject::Check(&[check], 0, Width::Narrow), effort)?;
    let routine = routines.iter().exactly_one().ok()?;
    // An array that is never declared starts with zeros, and has no bounds.
    if !definition.body(db).is_main() && members(routine.steps[0].live).any(|variable| routine.is_array(variable)) {
        return None;
    }
    (0..routine.steps.len()).map(|step| line(routine, step)).collect::<Option<Vec<_>>>().map(|lines| lines.join(";\n"))
}

fn line(routine: &Routine, step: usize) -> Option<String> {
    let notation =
        Notation(Box::new(|name| if let Name::Now(variable) = name { Some(format!("v{variable}")) } else { None }));
    let is_first_use = |array: usize| {
        !routine.heads().any(|head| routine.schedule.loop_nodes(head).contains(&step))
            && routine.steps[..step].iter().flat_map(|own| &own.commands).all(|own| own.changes() >> array & 1 == 0)
    };
    let statement = |command: &Command| match command {
        Command::Set(target, value) => Some(format!("v{target} := {}", notation.term(value)?)),
        Command::Havoc(target) => (!routine.is_array(*target)).then(|| format!("read v{target}")),
        Command::Store(array, index, value) => {
            Some(format!("v{array}[{}] := {}", notation.term(index)?, notation.term(value)?))
        }
        Command::Clear(array) => is_first_use(*array).then(|| "skip".to_owned()),
        Command::Assume(condition) => Some(format!("assume {}", notation.condition(condition)?)),
        Command::Require(_, condition) => Some(format!("assert {}", notation.condition(condition)?)),
        Command::Copy(..) | Command::Call(_) => None,
    };
    let mut statements = routine.steps[step].commands.iter().map(statement).collect::<Option<Vec<_>>>()?;
    for next in routine.graph.successors(step) {
        let guard = &routine.steps[next].guard;
        statements.push(match guard.truth() {
            None => format!("if {} goto step{next}", notation.condition(guard)?),
            Some(true) if routine.graph.successors(step).len() == 1 => format!("goto step{next}"),
            Some(_) => return None,
        });
    }
    Some(format!("step{step}: {}", statements.into_iter().chain(["assume false".to_owned()]).join("; ")))
}
