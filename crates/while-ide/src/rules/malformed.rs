//! Programs that are malformed or too large, and comments that the analyzer cannot follow.

use base::Rule;
use base::shared_rules::{DUPLICATE_DEFINITION, INVALID_SETTING, LIMIT_EXCEEDED, SYNTAX_ERROR};
use while_syntax::ErrorKind;

use crate::{Analysis, Diagnostic};

pub(super) static UNKNOWN_PROCEDURE: Rule = Rule::error(
    "unknown-procedure",
    "A call names a procedure that the file does not define.",
    "call p(1)",
    "The call has nothing to run, so the program is refused. Procedures may stand in any order. Case matters.",
);

pub(super) static ARGUMENT_MISMATCH: Rule = Rule::error(
    "argument-mismatch",
    "A call's arguments do not fit the procedure.",
    "proc p(res r) is r := 1 end;\ncall p(2)",
    "Otherwise a parameter would have no value, or a result nowhere to go, so the program is refused.\n\n\
     There must be one argument for each parameter, and the one for a `res` parameter must be a variable.\n\
     A call in an expression needs a function that returns one value.",
);

pub(super) static UNKNOWN_LABEL: Rule = Rule::error(
    "unknown-label",
    "A jump has no target.",
    "1: goto 7",
    "A run could not go on from here, so the program is refused.\n\n\
     The target must be in the same procedure. In the main statement, a jump just past the last instruction halts.",
);

pub(super) static ARRAY_MISUSE: Rule = Rule::error(
    "array-misuse",
    "An array is used as a number, with the wrong number of indices, or under two names.",
    "array a[3];\na := 1",
    "An array has no single value and a number has no elements, so one of the uses is a slip, and the program is refused.\n\n\
     An array is only ever indexed, given to `length`, or passed to a procedure, and for the last two it must be declared.\n\
     A call may not give it two names: it cannot be passed twice, nor to a procedure that also uses it as a global.",
);

fn rule_of(kind: ErrorKind) -> &'static Rule {
    match kind {
        ErrorKind::Syntax => &SYNTAX_ERROR,
        ErrorKind::UnknownProcedure => &UNKNOWN_PROCEDURE,
        ErrorKind::ArgumentMismatch => &ARGUMENT_MISMATCH,
        ErrorKind::DuplicateDefinition => &DUPLICATE_DEFINITION,
        ErrorKind::UnknownLabel => &UNKNOWN_LABEL,
        ErrorKind::ArrayMisuse => &ARRAY_MISUSE,
        ErrorKind::LimitExceeded => &LIMIT_EXCEEDED,
    }
}

pub(crate) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    for error in analysis.program.errors() {
        found.push(Diagnostic {
            related: error.related.iter().cloned().collect(),
            ..Diagnostic::new(rule_of(error.kind), error.span, &error.message)
        });
    }
    found.extend(
        analysis.directives.mistakes.iter().map(|(span, message)| Diagnostic::new(&INVALID_SETTING, *span, message)),
    );
}
