//! Hovers: what the analyses know at the place under the cursor.

use std::collections::BTreeSet;
use std::ops::Range;

use dataflow::BitSet;
use itertools::Itertools;
use while_analysis::classical::expression_facts;
use while_analysis::relational::invariant;
use while_analysis::values::{CheckKind, Value, ValueFacts, Verdict, value_facts};
use while_analysis::witness::unsafe_checks;
use while_analysis::{
    Db, File, LiveAtExit, Origin, Procedure, effects, live_throughout, liveness, reaching_definitions, statement_effect,
};
use while_syntax::{
    Access, Action, BlockId, Body, Expr, Name, Occurrence, Span, StatementKind, Unit, Var, VariableKind,
};

use crate::Analysis;
use crate::markup::{MarkupKind, shortened};
use crate::rules::failing_checks::{describe_length, describe_range};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub text: String,
}

const MOST_NAMES: usize = 24;
const MOST_ITEMS: usize = 8;
/// The effect of a larger statement would be too long to read.
const MOST_BLOCKS_FOR_EFFECT: usize = 1000;

impl Analysis {
    pub fn hover(&self, offset: u32, markup: MarkupKind) -> Option<Hover> {
        let unit = self.program.unit_at(offset);
        let text = self.program.text();
        let is_blank = |c: Option<char>| c.is_none_or(char::is_whitespace);
        let is_in_space =
            is_blank(text[offset as usize..].chars().next()) && is_blank(text[..offset as usize].chars().next_back());
        if is_in_space || unit.comment_at(offset).is_some() {
            return None;
        }
        let db = self.db();
        let procedure = self.procedure(unit.id());
        Hovering { analysis: self, db, unit, procedure, values: value_facts(db, procedure.definition), markup, offset }
            .hover()
    }

    /// The names of the variables in `live`, and of the globals that are live throughout the procedure.
    pub(crate) fn live_names(
        &self,
        procedure: &Procedure,
        live: &BitSet,
        throughout: &BTreeSet<Name>,
    ) -> BTreeSet<Name> {
        let own = procedure.visible_variables().filter(|&variable| {
            live.contains(variable.index()) && procedure.variable(variable).kind != VariableKind::Length
        });
        let is_hidden = |name: &&Name| procedure.body.variables.iter().any(|local| local.name == **name);
        own.map(|variable| &procedure.variable(variable).name)
            .chain(throughout.iter().filter(|name| !is_hidden(name)))
            .cloned()
            .collect()
    }
}

struct Hovering<'a> {
    analysis: &'a Analysis,
    db: &'a Db,
    unit: &'a Unit,
    procedure: &'a Procedure,
    values: &'a ValueFacts,
    markup: MarkupKind,
    offset: u32,
}

impl Hovering<'_> {
    fn hover(&self) -> Option<Hover> {
        let unit = self.unit;
        let body = &self.procedure.body;
        let offset = self.offset;
        let name = unit.occurrences_from(offset).next().filter(|name| name.span.touches(offset));
        let statement = unit.statement_at(offset);
        if name.is_none() && self.analysis.program.text()[offset as usize..].starts_with(';') {
            return self.sequence_at_semicolon();
        }
        let Some(statement) = statement else {
            let block = [Body::ENTRY, body.exit()]
                .into_iter()
                .find(|&block| !body.is_main() && unit.block_span(block).touches(offset))?;
            let rows = [self.block_rows(block, name), self.summary_rows(unit)].concat();
            return Some(self.compose(name.map_or(unit.block_span(block), |name| name.span), self.title(block), rows));
        };

        let blocks = body[statement].blocks.clone();
        let own: Vec<BlockId> = match body[statement].kind {
            StatementKind::Simple | StatementKind::Declaration => body[statement].block_ids().collect(),
            StatementKind::Group(_) => Vec::new(),
            StatementKind::For(_) => vec![BlockId(blocks.start + 1), BlockId(blocks.start)],
            _ => vec![body.loop_test(statement).unwrap_or(BlockId(blocks.start))],
        };
        let under_cursor = own.iter().copied().find(|&block| unit.block_span(block).touches(offset));
        let is_compound = !matches!(body[statement].kind, StatementKind::Simple | StatementKind::Declaration);
        let effect = if is_compound && under_cursor.is_none() { self.effect_rows(blocks.clone()) } else { Vec::new() };
        let span = name
            .map(|name| name.span)
            .or(under_cursor.map(|block| unit.block_span(block)))
            .unwrap_or(self.word_at_cursor());
        let Some(block) = under_cursor.or(own.first().copied()) else {
            // A block of statements, or a declaration that sets nothing.
            let next = BlockId(blocks.start);
            let rows = [
                vec![self.live_row("Live here", &liveness(self.db, self.procedure.definition).entry(next), next)],
                name.map_or(effect, |name| self.variable_rows(next, name)),
            ];
            return Some(self.compose(
                span,
                name.map_or("Statement".to_owned(), |name| {
                    format!("Declaration of {}", self.markup.code(&body[name.variable].name))
                }),
                rows.concat(),
            ));
        };

        let callee = if let Action::Call(call) = &body[block].action {
            self.analysis.program.procedure(&call.callee)
        } else {
            None
        };
        let loop_rows =
            if body.loop_test(statement) == Some(block) { self.invariant_rows(block, blocks) } else { Vec::new() };
        let rows = [
            self.block_rows(block, name),
            loop_rows,
            effect,
            callee.map(|callee| self.summary_rows(callee)).unwrap_or_default(),
        ];
        Some(self.compose(span, self.title(block), rows.concat()))
    }

    /// A sequence has no text of its own but its `;`.
    fn sequence_at_semicolon(&self) -> Option<Hover> {
        let body = &self.procedure.body;
        let before = self.analysis.program.text()[..self.offset as usize].trim_end().len() as u32;
        let last = self.unit.statement_at(before)?;
        let ended = std::iter::once(last)
            .chain(body.ancestors(last))
            .filter(|&statement| self.unit.statement_span(statement).end == before)
            .last()?;
        let siblings = &body[body[ended].sequence].statements;
        let blocks = body[siblings[0]].blocks.start..body[siblings[siblings.len() - 1]].blocks.end;
        let live = liveness(self.db, self.procedure.definition).entry(BlockId(blocks.start));
        let rows =
            [vec![self.live_row("Live before", &live, BlockId(blocks.start))], self.effect_rows(blocks)].concat();
        Some(self.compose(
            Span { start: self.offset, end: self.offset + 1 },
            format!("Sequence of {} statements", siblings.len()),
            rows,
        ))
    }

    fn word_at_cursor(&self) -> Span {
        let (before, after) = self.analysis.program.text().split_at(self.offset as usize);
        Span::new(
            before.trim_end_matches(char::is_alphanumeric).len(),
            before.len() + after.len() - after.trim_start_matches(char::is_alphanumeric).len(),
        )
    }

    fn compose(&self, span: Span, title: String, rows: Vec<String>) -> Hover {
        Hover { span, text: format!("{title}\n\n{}", rows.join("\n")) }
    }

    fn label(&self, block: BlockId) -> String {
        self.analysis.program.labels().get(self.unit.id(), block).map_or(String::new(), |label| label.to_string())
    }

    fn title(&self, block: BlockId) -> String {
        let is_call = matches!(self.procedure.body[block].action, Action::Call(_));
        let labels = if is_call {
            format!("Labels {} and {}", self.label(block), self.label(BlockId(block.0 + 1)))
        } else {
            format!("Label {}", self.label(block))
        };
        let text = self.markup.code(&shortened(&self.analysis.program.show_block(self.unit.id(), block), 60));
        format!("{labels}: {text}{}", if self.values.is_reachable(block) { "" } else { " (unreachable)" })
    }

    /// Where the list is cut short, the block's own variables come first.
    fn live_row(&self, title: &str, live: &BitSet, block: BlockId) -> String {
        let throughout = live_throughout(self.db, self.procedure.definition);
        let mut names: Vec<_> = self.analysis.live_names(self.procedure, live, &throughout).into_iter().collect();
        if names.len() > MOST_NAMES {
            let mut own = self.procedure.read(block);
            own.union(&self.procedure.assigned(block));
            names.sort_by_key(|name| !own.iter().any(|variable| self.procedure.variables[variable].name == *name));
        }
        self.markup.row(title, &self.markup.list(names, MOST_NAMES))
    }

    fn block_rows(&self, block: BlockId, name: Option<Occurrence>) -> Vec<String> {
        let body = &self.procedure.body;
        let markup = self.markup;
        let last = if matches!(body[block].action, Action::Call(_)) { BlockId(block.0 + 1) } else { block };
        let live = liveness(self.db, self.procedure.definition);
        let facts = expression_facts(self.db, self.procedure.definition);
        // The nearest expressions first.
        let expressions = |set: BitSet, is_ahead: bool| {
            let mut numbers: Vec<_> = set.iter().collect();
            if !is_ahead && numbers.len() > MOST_ITEMS {
                numbers.reverse();
            }
            let texts = numbers.into_iter().enumerate().map(|(position, number)| {
                if position < MOST_ITEMS {
                    body.show(facts.expressions.first_occurrence(number))
                } else {
                    String::new()
                }
            });
            markup.list(texts, MOST_ITEMS)
        };
        let assigned = body[block].action.place().map(|place| Occurrence {
            span: Span::default(),
            variable: place.variable(),
            access: Access::Write,
            block,
        });
        [
            vec![
                self.live_row("Live before", &live.entry(block), block),
                self.live_row("Live after", &live.exit(last), last),
                markup.row("Live at exit", self.exit_rule()),
            ],
            name.or(assigned).map(|name| self.variable_rows(block, name)).unwrap_or_default(),
            self.check_rows(block),
            vec![
                markup.row("Available", &expressions(facts.available.entry(block), false)),
                markup.row("Very busy", &expressions(facts.very_busy.entry(block), true)),
            ],
        ]
        .concat()
    }

    fn exit_rule(&self) -> &'static str {
        match (self.analysis.settings.options.live_at_exit, File::get(self.db).yields_globals(self.db)) {
            (LiveAtExit::Auto, true) => "all globals, as the file has no output",
            (LiveAtExit::Auto, false) => "none, as the file has output",
            (_, true) => "all globals, by the live-at-exit setting",
            (_, false) => "none, by the live-at-exit setting",
        }
    }

    fn variable_rows(&self, block: BlockId, name: Occurrence) -> Vec<String> {
        let procedure = self.procedure;
        let markup = self.markup;
        let variable = name.variable;
        let is_call = matches!(procedure.body[block].action, Action::Call(_));
        let last = if is_call { BlockId(block.0 + 1) } else { block };
        let is_assigned = procedure.assigned(last).contains(variable.index())
            && (name.access != Access::Read || (is_call && !procedure.read(block).contains(variable.index())));
        let range = |variable| {
            if is_assigned {
                self.values.after(procedure, last).get(variable).map(Value::range)
            } else {
                self.values.range(block, variable)
            }
        };
        let code = markup.code(&procedure.variable(variable).name);
        let value = match procedure.variable(variable).kind {
            VariableKind::Scalar => range(variable).map(|range| format!("{code} {}", describe_range(&range))),
            _ if procedure.unbounded.contains(variable.index()) => Some(format!("{code} is an unbounded memory")),
            _ => range(variable.length()).zip(range(variable)).map(|(length, elements)| {
                format!("{code} {}, and each {}", describe_length(&length), describe_range(&elements))
            }),
        };
        let origin = |origin| match origin {
            Origin::Initial => format!("({},?)", procedure.variable(variable)),
            Origin::Block(definition, block) => format!(
                "({},{})",
                procedure.variable(variable),
                self.analysis.program.labels().get(definition.unit(self.db), block).unwrap_or(0)
            ),
        };
        let origins = reaching_definitions(self.db, procedure.definition, block, variable).into_iter().map(origin);
        let value = value.map(|value| markup.row(if is_assigned { "Range after" } else { "Range" }, &value));
        value
            .into_iter()
            .chain(
                (block != Body::ENTRY).then(|| markup.row("Reaching definitions", &markup.list(origins, MOST_ITEMS))),
            )
            .collect()
    }

    /// Why the innermost index, division or assertion under the cursor cannot fail. If it can, a diagnostic says so.
    fn check_rows(&self, block: BlockId) -> Vec<String> {
        let body = &self.procedure.body;
        let markup = self.markup;
        let definition = self.procedure.definition;
        let span = |verdict: &&Verdict| {
            if verdict.check.kind == CheckKind::Assertion {
                self.unit.block_span(block)
            } else {
                self.unit.expression_span(verdict.check.expression)
            }
        };
        let innermost = self
            .values
            .verdicts_in(block)
            .iter()
            .filter(|verdict| span(verdict).touches(self.offset))
            .min_by_key(|verdict| span(verdict).size());
        let Some(verdict) = innermost.filter(|verdict| {
            !verdict.is_guess && !unsafe_checks(self.db, definition).iter().any(|(check, _)| *check == verdict.check)
        }) else {
            return Vec::new();
        };
        let mut variables = Vec::new();
        let (claim, ranges) = match (verdict.check.kind, &body[verdict.check.expression]) {
            (CheckKind::Index, &Expr::Element(array, index)) => {
                variables.push(array.length());
                let ranges = format!(
                    "the index {} and {} {}",
                    describe_range(&verdict.operands[0]),
                    markup.code(&body[array].name),
                    describe_length(&verdict.operands[1])
                );
                (format!("0 <= {} < length({})", body.show(index), body[array]), Some(ranges))
            }
            (CheckKind::Division, &Expr::Arithmetic(_, _, divisor)) => {
                (format!("{} != 0", body.show(divisor)), Some(format!("it {}", describe_range(&verdict.operands[0]))))
            }
            (CheckKind::Size, _) => (format!("{} >= 0", body.show(verdict.check.expression)), None),
            _ => (body.show(verdict.check.expression), None),
        };
        body.variables_in(verdict.check.expression, &mut |variable| {
            variables.extend((body[variable].kind != VariableKind::Array).then_some(variable))
        });
        let relations = || {
            invariant(self.db, definition, block, variables)
                .filter(|relations| !relations.is_empty())
                .map(|relations| markup.list(relations, MOST_ITEMS))
        };
        let reason = if verdict.can_fail { relations() } else { ranges };
        vec![markup.row(
            "Safe",
            &format!(
                "{}{}",
                markup.code(&shortened(&claim, 80)),
                reason.map(|reason| format!(", since {reason}")).unwrap_or_default()
            ),
        )]
    }

    fn invariant_rows(&self, test: BlockId, blocks: Range<u32>) -> Vec<String> {
        let procedure = self.procedure;
        let mut assigned = BitSet::new();
        for block in blocks.clone().take(MOST_BLOCKS_FOR_EFFECT) {
            assigned.union(&procedure.changed(BlockId(block)));
        }
        assigned.intersect(&liveness(self.db, procedure.definition).entry(test));
        let lengths = blocks
            .take(MOST_BLOCKS_FOR_EFFECT)
            .flat_map(|block| self.values.verdicts_in(BlockId(block)))
            .filter_map(|verdict| match procedure.body[verdict.check.expression] {
                Expr::Element(array, _) => Some(array.length()),
                _ => None,
            });
        let scalars = procedure
            .read(test)
            .iter()
            .chain(assigned.iter())
            .map(Var::new)
            .filter(|&variable| procedure.variable(variable).kind == VariableKind::Scalar)
            .collect_vec();
        let relations = invariant(
            self.db,
            procedure.definition,
            test,
            scalars.into_iter().chain(lengths).unique().take(6).collect(),
        );
        let shown = |relations: Vec<String>| {
            if relations.is_empty() { "nothing is known".to_owned() } else { self.markup.list(relations, MOST_ITEMS) }
        };
        relations.map(|relations| self.markup.row("Loop invariant", &shown(relations))).into_iter().collect()
    }

    fn effect_rows(&self, blocks: Range<u32>) -> Vec<String> {
        let procedure = self.procedure;
        let markup = self.markup;
        let is_showable = (1..=MOST_BLOCKS_FOR_EFFECT).contains(&blocks.len()) && procedure.body.damage.is_none();
        let Some(effect) = is_showable.then(|| statement_effect(procedure, blocks)).flatten() else {
            return Vec::new();
        };
        let assigned = effect.must_assign.iter().map(|variable| &procedure.variables[variable].name).sorted();
        let definitions = effect.may_define.iter().sorted_by_key(|(variable, _)| &procedure.variable(*variable).name);
        let definitions =
            definitions.map(|&(variable, block)| format!("({},{})", procedure.variable(variable), self.label(block)));
        vec![
            markup.row("Must assign", &markup.list(assigned, MOST_NAMES)),
            markup.row("May define", &markup.list(definitions, MOST_NAMES)),
        ]
    }

    fn summary_rows(&self, unit: &Unit) -> Vec<String> {
        let summary = effects(self.db, self.analysis.definition(unit.id()));
        let markup = self.markup;
        let name = markup.code(unit.name());
        let row = |verb: &str, set: &BitSet| {
            markup.row(
                &format!("{name} {verb}"),
                &if summary.is_opaque {
                    "unknown, as some text did not parse".to_owned()
                } else {
                    markup.list(summary.names(set), MOST_NAMES)
                },
            )
        };
        vec![
            row("may assign (IAV)", &summary.may_assign),
            row("must assign", &summary.certainly_assigned()),
            row("may read", &summary.may_read),
        ]
    }
}
