//! The rules that only FUN has. It shares those for malformed files with WHILE.

use base::{Rule, Severity};

pub static RULES: &[&Rule] = &[&UNBOUND_VARIABLE, &TYPE_ERROR, &UNUSED_BINDING, &UNAPPLIED_FUNCTION];

pub(super) static UNBOUND_VARIABLE: Rule = Rule {
    code: "unbound-variable",
    severity: Severity::Error,
    marks_unnecessary: false,
    summary: "No `fn`, `fun`, `let` or pattern around this name binds it.",
    example: "let f = fn x => y in f 1",
    details: "The name has no value, so the program is refused. A `let` is not recursive: write `fun f x => ...` for a function\n\
              that calls itself.",
};

pub(super) static TYPE_ERROR: Rule = Rule {
    code: "type-error",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "This expression does not have the type that its place needs.",
    example: "fn x => x x",
    details: "A run may get stuck, and the program has no effects. It is only a warning because exercises use such terms:\n\
              `run` and control-flow analysis still take them.",
};

pub(super) static UNUSED_BINDING: Rule = Rule {
    code: "unused-binding",
    severity: Severity::Hint,
    marks_unnecessary: true,
    summary: "Nothing uses the name that this `let` binds.",
    example: "let x = 1 in 2",
    details: "Either a use is missing or misspelt, or the binding is left over. A name that starts with `_` gets no such hint.",
};

pub(super) static UNAPPLIED_FUNCTION: Rule = Rule {
    code: "unapplied-function",
    severity: Severity::Hint,
    marks_unnecessary: false,
    summary: "No run applies this function.",
    example: "(fn x => x) (fn y => y)",
    details: "Control-flow analysis finds no application outside its own body at which it may arrive, so its body never runs.\n\
              The functions inside it get no hint of their own, and neither does a program that is one function.",
};
