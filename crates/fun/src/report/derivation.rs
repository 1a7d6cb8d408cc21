//! The derivation of a program's annotated type and effect.

use dataflow::BitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::json;
use typeset::derivation::{Formula, Inference};
use typeset::{Format, Page, json};

use super::names::braces;
use super::{EFFECTS, Output, Refusal, bounded};
use crate::limits::TRACE_STEPS;
use crate::syntax::{Constructor, Expr, ExprId, Term, Var};
use crate::types::{Effects, Inputs, Typing};

/// In characters.
const LONGEST_EXPRESSION: usize = 44;

fn environment(innermost: Option<Var>) -> String {
    innermost.map_or("[]".to_owned(), |x| format!("Γ{}", x.index() + 1))
}

fn rule(term: &Term, typing: &Typing, effects: &Effects, id: ExprId) -> &'static str {
    match term[id].expr {
        Expr::Number(_) | Expr::Boolean(_) => "con",
        Expr::Variable(_) | Expr::Unbound => "var",
        Expr::Function { own, body, .. } => {
            let mut least = effects.of[body.index()].clone();
            least.insert(id.index());
            let is_enlarged = typing.annotation(id).is_some_and(|latent| *effects.latent(typing, latent) != least);
            [["fn", "fn, sub"], ["fun", "fun, sub"]][usize::from(own.is_some())][usize::from(is_enlarged)]
        }
        Expr::Apply(..) => "app",
        Expr::Let(..) => "let",
        Expr::If(..) => "if",
        Expr::Negate(_) | Expr::Not(_) | Expr::Binary(..) => "op",
        Expr::Nil => "nil",
        Expr::Construct(Constructor::Pair, ..) => "pair",
        Expr::Construct(Constructor::Cons, ..) => "cons",
        Expr::Case { nil: None, .. } => "pcase",
        Expr::Case { nil: Some(_), .. } => "lcase",
    }
}

pub fn render(term: &Term, typing: &Typing, format: Format) -> Result<String, Refusal> {
    if term.nodes.len() > TRACE_STEPS {
        return Err(Refusal::Request(format!(
            "a derivation of more than {TRACE_STEPS} steps would be too long to read; `facts` gives the result"
        )));
    }
    let effects = typing.effects(term, Inputs::Unknown);
    let unknowns: FxHashMap<usize, usize> = typing.unknowns().iter().map(|unknown| unknown.index()).zip(1..).collect();
    let elements = |set: &BitSet| {
        let show = |element: usize| match element.checked_sub(term.nodes.len()) {
            Some(unknown) => format!("β{}", unknowns[&unknown]),
            None if format == Format::Json => term.nodes[element].label.to_string(),
            None => term.show_in_set(ExprId(element as u32)),
        };
        set.iter().map(show).collect_vec()
    };
    let latent = bounded(|annotation| format!("{{{}}}", elements(effects.latent(typing, annotation)).join(",")));
    let mut printer = typing.printer(&latent);
    let mut output = Output::default();

    let mut environments = Vec::new();
    for (x, scheme) in term.variable_ids().zip(&typing.schemes) {
        let variables = scheme.variables.iter().map(|&variable| printer.show(variable, 1));
        let bound = variables.chain(scheme.inputs().map(|input| format!("β{}", unknowns[&input.index()]))).join(" ");
        let quantifier = if bound.is_empty() { bound } else { format!("∀{bound}. ") };
        let outer = term[x].outer.map(|outer| environment(Some(outer))).unwrap_or_default();
        let mut formula = Formula::default();
        formula.text(&format!("{} = {outer}[{} ↦ {quantifier}", environment(Some(x)), term.name(x)));
        printer.write(scheme.body, &mut formula);
        output.add(formula.text("]").to_string().len())?;
        environments.push(formula);
    }
    let mut steps = Vec::new();
    for id in term.ids() {
        let mut judgement = Formula::default();
        judgement.text(&format!("{} ⊢ {} : ", environment(term[id].scope), term.show(id, LONGEST_EXPRESSION)));
        printer.write(typing.types[id.index()], &mut judgement);
        judgement.text(" & ").text(&braces(elements(&effects.of[id.index()]).into_iter()));
        output.add(judgement.to_string().len())?;
        steps.push(Inference::new(
            rule(term, typing, &effects, id),
            judgement,
            term[id].expr.parts().map(ExprId::index),
        ));
    }

    if format == Format::Json {
        return Ok(json::to_string(&json!({"analysis": EFFECTS, "environments": environments, "steps": steps})));
    }
    let mut page = Page::new(format);
    page.paragraph(
        "Γ ⊢ e : τ & φ says that e has the type τ, and that evaluating it applies at most the functions in φ.",
    );
    if !unknowns.is_empty() {
        page.paragraph("A β stands for the functions that each use of a definition supplies.");
    }
    page.formulas(&environments);
    page.derivation(&steps);
    Ok(page.finish())
}
