//! What the rules find in one procedure. Like a body, a finding holds no offsets, so it survives edits elsewhere.

use base::Rule;
use while_analysis::values::Check;
use while_syntax::{Access, BlockId, ExprId, SequenceId, Span, StatementId, Unit, Var};

use crate::passes::sites::Site;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub rule: &'static Rule,
    pub block: BlockId,
    pub anchor: Anchor,
    /// With a [placeholder](crate::spelling::placeholder) for each expression, as has the title of the fix.
    pub message: String,
    pub related: Vec<(Anchor, &'static str)>,
    pub fix: Option<Fix>,
    /// The check that it is about, and a frame in which that can fail.
    pub check: Option<(Check, usize)>,
    pub proviso: Option<Proviso>,
}

/// What the weight of a finding depends on, beyond its own procedure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Proviso {
    /// It holds only for the constants at the top of the file, which are the input if nothing is read.
    LeadingConstants,
    /// The assertion says that no run gets here, so it is a fault only if one does.
    ClaimsUnreachable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Anchor {
    Block(BlockId),
    Expression(ExprId),
    /// From the first to the last.
    Statements(StatementId, StatementId),
    /// A variable's name in a block, or else the block.
    Name(BlockId, Var),
    /// Where a variable is declared.
    Declaration(Var),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fix {
    pub title: String,
    pub remedy: Remedy,
    /// It keeps behaviour and loses none of the author's work, so it may be applied unasked.
    pub is_preferred: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Remedy {
    Remove(StatementId),
    RemoveInitializer(BlockId),
    RemoveUnreachable(Vec<StatementId>),
    RemoveProcedure,
    Replace(ExprId, String),
    /// Computes equal expressions once, into a new variable, before a statement.
    Extract {
        before: StatementId,
        occurrences: Vec<ExprId>,
    },
    /// Computes equal expressions into one new variable at several sites, and reads that in place of the occurrences.
    Share {
        computations: Vec<(Site, ExprId)>,
        occurrences: Vec<ExprId>,
    },
    /// Puts in place of an `if` the branch that it takes with this outcome.
    Unwrap(StatementId, bool),
    Bracket(SequenceId),
    /// The condition has placeholders, and signs in the house spelling.
    Assume {
        before: StatementId,
        condition: String,
    },
}

impl Fix {
    pub fn preferred(title: impl Into<String>, remedy: Remedy) -> Fix {
        Fix { title: title.into(), remedy, is_preferred: true }
    }
}

impl Finding {
    pub fn new(rule: &'static Rule, block: BlockId, anchor: Anchor, message: impl Into<String>) -> Finding {
        Finding {
            rule,
            block,
            anchor,
            message: message.into(),
            related: Vec::new(),
            fix: None,
            check: None,
            proviso: None,
        }
    }

    pub fn related(mut self, places: impl IntoIterator<Item = Anchor>, message: &'static str) -> Finding {
        self.related.extend(places.into_iter().map(|place| (place, message)));
        self
    }

    pub fn resting_on_leading_constants(self, does: bool) -> Finding {
        Finding { proviso: does.then_some(Proviso::LeadingConstants), ..self }
    }

    pub fn fixed_by(self, fix: Option<Fix>) -> Finding {
        Finding { fix, ..self }
    }
}

impl Anchor {
    pub fn span(self, unit: &Unit) -> Span {
        match self {
            Anchor::Block(block) => unit.block_span(block),
            Anchor::Expression(expression) => unit.expression_span(expression),
            Anchor::Statements(first, last) => unit.statement_span(first).cover(unit.statement_span(last)),
            Anchor::Name(block, variable) => {
                let span = unit.block_span(block);
                let names = unit
                    .occurrences_from(span.start)
                    .take_while(|name| name.span.end <= span.end)
                    .filter(|name| name.variable == variable);
                names.min_by_key(|name| name.access != Access::Read).map_or(span, |name| name.span)
            }
            Anchor::Declaration(variable) => unit
                .occurrences()
                .find(|name| name.variable == variable && name.access == Access::Declare)
                .map_or(unit.name_span(), |name| name.span),
        }
    }
}
