//! The derivations of reaching definitions as annotated types.

use itertools::Itertools;
use serde_json::json;
use typeset::derivation::{Formula, Inference};
use typeset::{Format, Page, json};
use while_analysis::report::annotated_types::{self, Definitions, Derivation, System, Type};
use while_syntax::Program;

use crate::unit_title;

fn set(elements: impl IntoIterator<Item = String>) -> String {
    let inside = elements.into_iter().join(", ");
    if inside.is_empty() { "∅".to_owned() } else { format!("{{{inside}}}") }
}

fn definitions(definitions: &Definitions) -> String {
    set(definitions.iter().map(|(name, label)| match label {
        Some(label) => format!("({name},{label})"),
        None => format!("({name},?)"),
    }))
}

fn step(step: &annotated_types::Judgement) -> Inference {
    let mut judgement = Formula::default();
    judgement.text(&step.statement).text(" : ");
    match &step.annotated {
        Type { before: Some(before), after, .. } => {
            judgement.text(&format!("{} → {}", definitions(before), definitions(after)))
        }
        Type { assigned, after, .. } => {
            let assigned = set(assigned.iter().map(ToString::to_string));
            judgement.text("Σ ").arrow(assigned, Some(definitions(after))).text(" Σ")
        }
    };
    Inference::new(step.rule, judgement, step.premises.iter().copied())
}

pub fn render(program: &Program, system: System, derivations: &[Derivation], format: Format) -> String {
    let steps = |derivation: &Derivation| derivation.steps.iter().map(step).collect_vec();
    if format == Format::Json {
        let units = derivations.iter().map(|derivation| {
            json!({"procedure": program.unit(derivation.unit).body().name.as_deref(), "steps": steps(derivation)})
        });
        return json::to_string(&json!({"analysis": system.name(), "derivations": units.collect_vec()}));
    }
    let mut page = Page::new(format);
    page.paragraph(if system == System::BaseTypes {
        "S : RD1 → RD2 says that if at most RD1 reaches the start of S, then at most RD2 reaches its end."
    } else {
        "The arrow of S has the variables that S is sure to assign, and then the definitions that S may leave."
    });
    for derivation in derivations {
        if program.units().len() > 1 {
            page.lines(&[unit_title(program, derivation.unit)]);
        }
        page.derivation(&steps(derivation));
    }
    page.finish()
}
