//! Finds what makes a program malformed.

mod aliases;
mod foreign;
mod names;
mod syntax;

pub(crate) use foreign::unknown_statement;

use crate::{Error, ErrorKind, Program, Unit};

impl Program {
    /// Whether some text did not parse, or the program is past a limit.
    pub fn has_syntax_errors(&self) -> bool {
        self.errors().iter().any(|error| matches!(error.kind, ErrorKind::Syntax | ErrorKind::LimitExceeded))
    }

    /// Everything that makes the program malformed, in text order.
    pub fn errors(&self) -> &[Error] {
        self.errors.get_or_init(|| find(self))
    }
}

fn find(program: &Program) -> Vec<Error> {
    let in_unit =
        |unit: &Unit| unit.map().errors.iter().map(|error| error.shifted(unit.span.start)).collect::<Vec<_>>();
    let (unparsed, mut errors): (Vec<_>, Vec<_>) =
        program.units().iter().flat_map(in_unit).partition(|error| error.kind == ErrorKind::Syntax);
    errors.extend(syntax::present(program, unparsed));
    errors.extend_from_slice(&program.jump_errors);
    names::check(program, &mut errors);
    errors.sort_by_key(|error| error.span);
    errors.dedup();
    errors
}
