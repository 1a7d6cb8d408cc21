//! The rules that both languages have.

use crate::rule::{Rule, Severity};

pub static SYNTAX_ERROR: Rule = Rule::error(
    "syntax-error",
    "The text is not WHILE.",
    "x := 1 +",
    "A file with one cannot be run, tabulated, formatted or fixed, as its meaning would be a guess.\n\n\
     A line gets at most one, besides those for unclosed brackets, and a file at most 100.\n\
     The rest of the file is still analysed, but nothing is reported that\n\
     depends on the broken text.",
);

pub static DUPLICATE_DEFINITION: Rule = Rule::error(
    "duplicate-definition",
    "A procedure, parameter, `var` or label is defined twice.",
    "[x := 1]^1; [y := 2]^1",
    "A use of the name or label could mean either one, so the program is refused.\n\n\
     A declaration that sets something, such as `int x` or `array a[3]`, is a statement and may recur.",
);

pub static LIMIT_EXCEEDED: Rule = Rule::error(
    "limit-exceeded",
    "The file is too large or too deeply nested to analyse.",
    "",
    "The limits keep the analyzer from running out of memory or stack. Nothing else is reported for the file, so none of it\n\
     has been checked. The message names the limit.",
);

pub static INVALID_SETTING: Rule = Rule {
    code: "invalid-setting",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "A `while-analyzer:` comment cannot be followed, or `live-at-exit` names a global that the program lacks.",
    example: "// while-analyzer: live-at-exti = none",
    details: "What the comment asks for does not happen, so a diagnostic may be wrong for your purpose. Until it is mended, `--fix`\n\
              and fixes on save leave the file alone. The message suggests the nearest name that exists.",
};
