//! Programs that are malformed or too large, and comments that the analyzer cannot follow.

use while_syntax::ErrorKind;

use super::{Rule, Severity};
use crate::{Analysis, Diagnostic};

const fn error(code: &'static str, summary: &'static str, example: &'static str, details: &'static str) -> Rule {
    Rule { code, severity: Severity::Error, marks_unnecessary: false, summary, details, example }
}

pub(super) static SYNTAX_ERROR: Rule = error(
    "syntax-error",
    "The text is not WHILE.",
    "x := 1 +",
    "A file with one cannot be run, tabulated, formatted or fixed, as its meaning would be a guess.\n\n\
     A line gets at most one, besides those for unclosed brackets, and a file at most 100.\n\
     The rest of the file is still analysed, but nothing is reported that\n\
     depends on the broken text.",
);

pub(super) static UNKNOWN_PROCEDURE: Rule = error(
    "unknown-procedure",
    "A call names a procedure that the file does not define.",
    "call p(1)",
    "The call has nothing to run, so the program is refused. Procedures may stand in any order. Case matters.",
);

pub(super) static ARGUMENT_MISMATCH: Rule = error(
    "argument-mismatch",
    "A call's arguments do not fit the procedure.",
    "proc p(res r) is r := 1 end;\ncall p(2)",
    "Otherwise a parameter would have no value, or a result nowhere to go, so the program is refused.\n\n\
     There must be one argument for each parameter, and the one for a `res` parameter must be a variable.\n\
     A call in an expression needs a function that returns one value.",
);

pub(super) static DUPLICATE_DEFINITION: Rule = error(
    "duplicate-definition",
    "A procedure, parameter, `var` or label is defined twice.",
    "[x := 1]^1; [y := 2]^1",
    "A use of the name or label could mean either one, so the program is refused.\n\n\
     A declaration that sets something, such as `int x` or `array a[3]`, is a statement and may recur.",
);

pub(super) static UNKNOWN_LABEL: Rule = error(
    "unknown-label",
    "A jump has no target.",
    "1: goto 7",
    "A run could not go on from here, so the program is refused.\n\n\
     The target must be in the same procedure. In the main statement, a jump just past the last instruction halts.",
);

pub(super) static ARRAY_MISUSE: Rule = error(
    "array-misuse",
    "An array is used as a number, with the wrong number of indices, or under two names.",
    "array a[3];\na := 1",
    "An array has no single value and a number has no elements, so one of the uses is a slip, and the program is refused.\n\n\
     An array is only ever indexed, given to `length`, or passed to a procedure, and for the last two it must be declared.\n\
     A call may not give it two names: it cannot be passed twice, nor to a procedure that also uses it as a global.",
);

pub(super) static LIMIT_EXCEEDED: Rule = error(
    "limit-exceeded",
    "The file is too large or too deeply nested to analyse.",
    "",
    "The limits keep the analyzer from running out of memory or stack. Nothing else is reported for the file, so none of it\n\
     has been checked. The message names the limit.",
);

pub(super) static INVALID_SETTING: Rule = Rule {
    code: "invalid-setting",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "A `while-analyzer:` comment cannot be followed, or `live-at-exit` names a global that the program lacks.",
    example: "// while-analyzer: live-at-exti = none",
    details: "What the comment asks for does not happen, so a diagnostic may be wrong for your purpose. Until it is mended, `--fix`\n\
              and fixes on save leave the file alone. The message suggests the nearest name that exists.",
};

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
