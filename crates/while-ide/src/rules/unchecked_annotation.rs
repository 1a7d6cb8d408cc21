use base::{Rule, Severity};
use while_syntax::RemarkKind;

use crate::{Analysis, Diagnostic};

pub(super) static RULE: Rule = Rule {
    code: "unchecked-annotation",
    severity: Severity::Warning,
    marks_unnecessary: false,
    summary: "This condition is neither checked nor assumed.",
    example: "assert forall k: k * k >= 0",
    details: "The absence of a warning says nothing about it.\n\n\
              A quantifier is checked by trying each value, so it needs a finite range. Write one, as in `forall k in 0..n: p`, or\n\
              bound the name from both sides, as in `forall k: 0 <= k and k < n implies p`. The other parts of an `and` still count.\n\n\
              An annotation in a comment, such as `//@ ensures b` or `#post b`, is not read. Write `ensures b` as a statement.",
};

pub(super) fn find(analysis: &Analysis, found: &mut Vec<Diagnostic>) {
    let ignored = analysis.program().remarks().into_iter().filter(|remark| remark.kind == RemarkKind::Unchecked);
    found.extend(ignored.map(|remark| Diagnostic::new(&RULE, remark.span, remark.message)));
}
