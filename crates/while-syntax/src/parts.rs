//! Lowers the units of a file, and after an edit only those that it can have changed.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lower::{Context, Outline, lower};
use crate::source_map::Lowered;
use crate::tree::{Kind, Node, Parse, line_end};
use crate::{Name, Span, Unit};

#[derive(Debug)]
pub(crate) struct Parts {
    pub context: Context,
    /// One for each procedure of the tree.
    procedures: Vec<Part>,
}

#[derive(Debug)]
struct Part {
    span: Span,
    outline: Arc<Outline>,
    /// `None` for a `main` that is the main statement.
    lowered: Option<Arc<Lowered>>,
}

impl Parts {
    /// `old` must be of the same dialect.
    pub fn lower(text: &str, parse: &Parse, old: Option<(&str, &(Parse, Parts))>) -> (Parts, Vec<Unit>) {
        let (old_text, old_parts) = old.map_or(("", &[][..]), |(text, (_, old))| (text, &old.procedures[..]));
        let (leading, trailing) = old.map_or((0, 0), |(_, (old, _))| parse.kept_procedures(old));
        let (reparsed, last) = old_parts[leading..].split_at(old_parts.len() - leading - trailing);
        let by_text: FxHashMap<&str, &Part> =
            reparsed.iter().filter_map(|part| Some((lines_of(old_text, part.span)?, part))).collect();

        let trees: Vec<_> = parse.procedures().collect();
        let mut procedures = Vec::with_capacity(trees.len());
        for (position, (span, tree)) in trees.iter().enumerate() {
            let known = match (position + trailing).checked_sub(trees.len()) {
                _ if position < leading => Some(&old_parts[position]),
                Some(among_last) => Some(&last[among_last]),
                None => lines_of(text, *span).and_then(|source| by_text.get(source).copied()),
            };
            let outline = known.map_or_else(|| Outline::of(tree.root()).into(), |part| part.outline.clone());
            procedures.push(Part { span: *span, outline, lowered: known.and_then(|part| part.lowered.clone()) });
        }

        let main_outline = Outline::of(parse.main_tree().root());
        let outlines: Vec<&Outline> = procedures.iter().map(|part| &*part.outline).collect();
        let main_function = main_outline.main_function(&outlines);
        let mut context = Context::of(&main_outline, &outlines, main_function);
        let is_procedure = |&(position, _): &(usize, _)| main_function != Some(position);
        let unsettled: FxHashSet<&str> = outlines
            .iter()
            .enumerate()
            .filter(is_procedure)
            .flat_map(|(_, outline)| outline.unsettled())
            .map(Name::as_str)
            .collect();
        if !unsettled.is_empty() {
            let declared = main_outline.globals.iter().filter(|name| unsettled.contains(name.as_str()));
            context.names.declared.extend(declared.cloned());
            let main_tree = parse.main_tree();
            let others = trees.iter().map(|(_, tree)| tree).zip(outlines.iter().copied());
            for (tree, outline) in others.chain([(&main_tree, &main_outline)]) {
                let names = tree.root().tokens().filter(|token| token.kind() == Kind::Identifier).map(Node::text);
                let globals = names.filter(|name| unsettled.contains(name) && !outline.may_own(name));
                context.names.shared.extend(globals.map(Name::from));
            }
        }
        let has_same_context = old.is_some_and(|(_, (_, old))| old.context == context);

        let main_tree = main_function.map_or_else(|| parse.main_tree(), |position| parse.main_tree_with(position));
        let main =
            lower(main_tree.root(), main_function.map_or(&main_outline, |position| outlines[position]), &context);
        let mut units = vec![Unit::new(0, Span::new(0, text.len()), main.into())];
        for (position, (part, (_, tree))) in procedures.iter_mut().zip(&trees).enumerate() {
            part.lowered.take_if(|_| !has_same_context || main_function == Some(position));
            if main_function != Some(position) {
                let lowered = part.lowered.get_or_insert_with(|| lower(tree.root(), &part.outline, &context).into());
                units.push(Unit::new(units.len(), part.span, lowered.clone()));
            }
        }
        (Parts { context, procedures }, units)
    }
}

/// All that decides how a procedure is parsed, given the dialect. The scanner may look to the end of the last line.
/// `None` unless it starts its line.
fn lines_of(text: &str, span: Span) -> Option<&str> {
    let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
    (before.is_empty() || before.ends_with(['\n', '\r']))
        .then(|| &text[before.len()..line_end(text, span.end as usize)])
}
