//! From a name to its definitions and its other uses.

use while_analysis::{Origin, reaching_definitions};
use while_syntax::{Access, Action, BlockId, Mode, Name, Occurrence, Span, Unit, UnitId, VariableKind};

use crate::Analysis;

/// What a name or a jump's number stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// `owner` is `None` for a global.
    Variable {
        name: Name,
        owner: Option<UnitId>,
    },
    Procedure(Name),
    Label(UnitId, BlockId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub span: Span,
    pub access: Access,
}

impl Analysis {
    pub(crate) fn target_at(&self, offset: u32) -> Option<(Span, Target)> {
        let unit = self.program.unit_at(offset);
        let body = unit.body();
        let variable = || {
            let name = unit.occurrences_from(offset).next().filter(|name| name.span.touches(offset))?;
            Some((
                name.span,
                Target::Variable {
                    name: body[name.variable].name.clone(),
                    owner: (!body[name.variable].is_global).then_some(unit.id()),
                },
            ))
        };
        let procedure = || {
            let mut names =
                unit.callee_spans().map(|(_, span)| span).chain((!body.is_main()).then(|| unit.name_span()));
            names
                .find(|span| span.size() > 0 && span.touches(offset))
                .map(|span| (span, Target::Procedure(self.program.text()[span.range()].into())))
        };
        let label = || {
            let jump = unit
                .jumps()
                .find(|(.., span)| span.touches(offset))
                .and_then(|(block, _, span)| Some((span, body[block].next?)));
            jump.or_else(|| unit.written_labels().find(|(span, _)| span.touches(offset)))
                .map(|(span, block)| (span, Target::Label(unit.id(), block)))
        };
        variable().or_else(procedure).or_else(label)
    }

    /// For a variable, its reaching definitions; for its initial value, its declaration. For a call or a jump, its target.
    pub fn definitions(&self, offset: u32) -> Vec<Span> {
        let unit = self.program.unit_at(offset);
        match self.target_at(offset) {
            Some((_, Target::Procedure(name))) => {
                self.program.procedure(&name).map(Unit::name_span).into_iter().collect()
            }
            Some((_, Target::Label(_, block))) => vec![unit.block_span(block)],
            Some((span, target)) => unit
                .occurrences_from(span.start)
                .find(|name| name.span == span)
                .map_or(Vec::new(), |name| self.definitions_of(unit, name, &target)),
            None => {
                let jump = unit.statement_at(offset).map(|statement| BlockId(unit.body()[statement].blocks.start));
                let jump = jump.filter(|&block| {
                    matches!(unit.body()[block].action, Action::Goto | Action::Break | Action::Continue)
                });
                jump.and_then(|block| unit.body()[block].next)
                    .map(|target| unit.block_span(target))
                    .into_iter()
                    .collect()
            }
        }
    }

    fn definitions_of(&self, unit: &Unit, name: Occurrence, target: &Target) -> Vec<Span> {
        let is_scalar = unit.body()[name.variable].kind == VariableKind::Scalar;
        let reads_too = || {
            self.procedure(unit.id()).body[name.block].action.expressions().any(|root| !unit.body().is_written(root))
        };
        if self.access(unit, name) == Access::Declare
            || (is_scalar && self.access(unit, name) == Access::Write && !(name.access == Access::Write && reads_too()))
        {
            return vec![name.span];
        }
        let references = self.references_to(target);
        let spans = reaching_definitions(self.db(), self.definition(unit.id()), name.block, name.variable)
            .into_iter()
            .filter_map(|origin| match origin {
                Origin::Initial => references
                    .iter()
                    .find(|reference| reference.access == Access::Declare)
                    .map(|declaration| declaration.span),
                Origin::Block(definition, block) => {
                    let whole = self.program.unit(definition.unit(&self.db)).block_span(block);
                    let inside = references
                        [references.partition_point(|reference| reference.span.start < whole.start)..]
                        .iter()
                        .take_while(|reference| whole.contains(reference.span));
                    Some(
                        inside
                            .filter(|reference| reference.access != Access::Read)
                            .last()
                            .map_or(whole, |reference| reference.span),
                    )
                }
            });
        itertools::sorted(spans).collect()
    }

    /// In text order.
    pub fn references(&self, offset: u32) -> Vec<Reference> {
        self.target_at(offset).map_or(Vec::new(), |(_, target)| self.references_to(&target))
    }

    pub(crate) fn references_to(&self, target: &Target) -> Vec<Reference> {
        let mut references = Vec::new();
        let read = |span| Reference { span, access: Access::Read };
        for unit in self.program.units() {
            let body = unit.body();
            match target {
                Target::Variable { name, owner } => {
                    let is_target = |at: &Occurrence| {
                        body[at.variable].name == *name && *owner == (!body[at.variable].is_global).then_some(unit.id())
                    };
                    references.extend(
                        unit.occurrences()
                            .filter(is_target)
                            .map(|at| Reference { span: at.span, access: self.access(unit, at) }),
                    );
                }
                Target::Procedure(name) => {
                    references.extend(
                        (unit.name() == name).then(|| Reference { span: unit.name_span(), access: Access::Declare }),
                    );
                    references.extend(
                        unit.callee_spans()
                            .map(|(_, span)| span)
                            .filter(|span| self.program.text()[span.range()] == **name)
                            .map(read),
                    );
                }
                Target::Label(owner, block) if *owner == unit.id() => {
                    references.extend(
                        unit.written_labels()
                            .filter(|(_, labelled)| labelled == block)
                            .map(|(span, _)| Reference { span, access: Access::Declare }),
                    );
                    references.extend(
                        unit.jumps().filter(|&(jump, ..)| body[jump].next == Some(*block)).map(|(.., span)| read(span)),
                    );
                }
                Target::Label(..) => {}
            }
        }
        references.sort_by_key(|reference| reference.span);
        references
    }

    /// Whether an argument is written depends on the callee's parameter.
    pub(crate) fn access(&self, unit: &Unit, name: Occurrence) -> Access {
        let Action::Call(call) = &unit.body()[name.block].action else { return name.access };
        let parameters = self.program.procedure(&call.callee).map_or(&[][..], |callee| &callee.body().parameters);
        let is_result =
            call.arguments.iter().zip(parameters).any(|(&argument, parameter)| {
                parameter.mode == Mode::Res && unit.expression_span(argument) == name.span
            });
        if is_result { Access::Write } else { name.access }
    }
}
