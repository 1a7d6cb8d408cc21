use std::collections::BTreeMap;

use base::{Rule, Severity};
use while_syntax::{Span, Var, VariableKind};

use crate::{Analysis, Diagnostic};

pub(super) static RULE: Rule = Rule {
    code: "undeclared-array",
    severity: Severity::Info,
    marks_unnecessary: false,
    summary: "This array is never declared, so it has no bounds.",
    example: "write m[i]",
    details: "No index into it is checked, so an overrun goes unnoticed, and so does a misspelt name of a declared array.\n\n\
              It is read as an unbounded memory whose elements are inputs of the program. Declare it with `array m[n]` to have\n\
              its indices checked.",
};

pub(super) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    let (program, mut first_uses) = (analysis.program(), BTreeMap::<&str, Span>::new());
    for unit in program.units() {
        let arrays = (0..)
            .map(Var)
            .zip(&unit.body().variables)
            .filter(|(_, variable)| variable.kind == VariableKind::Array && variable.is_global);
        for (array, variable) in
            arrays.filter(|(_, variable)| !program.bodies().declared_arrays().contains(&variable.name))
        {
            if let Some(first) = unit.occurrences().find(|name| name.variable == array) {
                first_uses
                    .entry(&variable.name)
                    .and_modify(|earliest| *earliest = first.span.min(*earliest))
                    .or_insert(first.span);
            }
        }
    }
    // The declaration may be half typed, or swallowed by a procedure that lacks its `end`.
    let may_be_declared = |name: &str| {
        let broken = program.bodies().all().iter().filter(|body| body.damage.is_some());
        program.bodies().is_in_unparsed_text(name)
            || broken.flat_map(|body| &body.variables).any(|x| x.name == name && x.is_declared)
    };
    for (name, span) in first_uses.into_iter().filter(|(name, _)| !may_be_declared(name)) {
        found.push(Diagnostic::new(
            &RULE,
            span,
            format!("`{name}` is never declared, so it is an unbounded memory of inputs"),
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::super::fixture::check;
    use super::RULE;

    #[test]
    fn is_said_once_at_the_first_use() {
        check(
            &[&RULE],
            "
            array a[1]; x := m[0] + a[0]; m[1] := x
            //               ^ `m` is never declared, so it is an unbounded memory of inputs
        ",
        );
        check(&[&RULE], "array m[; write m[0]");
    }
}
