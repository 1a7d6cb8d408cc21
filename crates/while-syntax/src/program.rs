//! A parsed file, and how it follows an edit.

use std::sync::{Arc, OnceLock};

use crate::lower::{Context, refuse};
use crate::parts::Parts;
use crate::tree::{Parse, Tree};
use crate::{Bodies, Body, Error, ErrorKind, Labels, LineIndex, Span, Unit, UnitId, jumps, limits};

#[derive(Debug)]
pub struct Program {
    text: Arc<str>,
    /// `None` if the text is past a limit.
    parse: Option<(Parse, Parts)>,
    units: Vec<Unit>,
    bodies: Arc<Bodies>,
    pub(crate) jump_errors: Vec<Error>,
    labels: OnceLock<Labels>,
    lines: OnceLock<LineIndex>,
    pub(crate) errors: OnceLock<Vec<Error>>,
}

impl Program {
    pub fn parse(text: impl Into<Arc<str>>) -> Program {
        Program::build(text.into(), None)
    }

    /// The same as [`Program::parse`], but reuses the subtrees and procedures that `text` has in common with this one.
    pub fn reparse(&self, text: impl Into<Arc<str>>) -> Program {
        Program::build(text.into(), Some(self))
    }

    fn build(text: Arc<str>, old: Option<&Program>) -> Program {
        if text.len() > limits::FILE_BYTES {
            let message = format!("this file is larger than {} MiB", limits::FILE_BYTES >> 20);
            return Program::refused(text, Error::new(ErrorKind::LimitExceeded, Span::at(0), message));
        }
        let old = old.and_then(|old| Some((old.text(), old.parse.as_ref()?)));
        let parse = old.map_or_else(|| Parse::new(text.clone()), |(_, (old, _))| old.edited(text.clone()));
        let (parts, units) = Parts::lower(&text, &parse, old.filter(|(_, (old, _))| old.dialect() == parse.dialect()));

        let exceeded_limit = units.iter().find_map(|unit| {
            let error = unit.map().errors.iter().find(|error| error.kind == ErrorKind::LimitExceeded)?;
            Some(error.shifted(unit.span.start))
        });
        match exceeded_limit {
            Some(error) => Program::refused(text, error),
            None => Program::assemble(text, Some((parse, parts)), units),
        }
    }

    fn refused(text: Arc<str>, error: Error) -> Program {
        Program::assemble(text, None, vec![Unit::new(0, Span::at(0), refuse(error).into())])
    }

    fn assemble(text: Arc<str>, parse: Option<(Parse, Parts)>, mut units: Vec<Unit>) -> Program {
        let (labels, mut jump_errors) = (OnceLock::new(), Vec::new());
        for position in 0..units.len() {
            if !units[position].map().jumps.is_empty() {
                let labels = labels.get_or_init(|| Labels::assign(&units));
                units[position].body = jumps::resolve(&units[position], labels, &mut jump_errors);
            }
        }
        let bodies = Arc::new(Bodies::new(units.iter().map(|unit| unit.body.clone()).collect()));
        Program { text, parse, units, bodies, jump_errors, labels, lines: OnceLock::new(), errors: OnceLock::new() }
    }

    /// `body` differs from that of the main statement only in its numbers.
    pub(crate) fn with_main(&self, body: Arc<Body>) -> Program {
        let mut program = self.reparse(self.text.clone());
        program.units[0].body = body;
        program.bodies = Arc::new(Bodies::new(program.units.iter().map(|unit| unit.body.clone()).collect()));
        program
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    pub fn unit(&self, id: UnitId) -> &Unit {
        &self.units[id.0]
    }

    pub fn main(&self) -> &Unit {
        self.unit(UnitId::MAIN)
    }

    pub fn procedure(&self, name: &str) -> Option<&Unit> {
        self.bodies.procedure(name).map(|id| self.unit(id))
    }

    /// The procedure around `offset`, or else the main statement.
    pub fn unit_at(&self, offset: u32) -> &Unit {
        let candidate = &self.units[self.units[1..].partition_point(|unit| unit.span.start <= offset)];
        if candidate.span.touches(offset) { candidate } else { self.main() }
    }

    pub fn bodies(&self) -> &Arc<Bodies> {
        &self.bodies
    }

    pub fn has_output(&self) -> bool {
        self.units.iter().any(|unit| unit.map().has_output)
    }

    /// Whether it writes `!x` for the value of `x`.
    pub(crate) fn has_dereference(&self) -> bool {
        self.units.iter().any(|unit| unit.map().has_dereference)
    }

    /// Whether it declares a variable `high`.
    pub fn has_secret(&self) -> bool {
        self.bodies.has_secret()
    }

    pub fn labels(&self) -> &Labels {
        self.labels.get_or_init(|| Labels::assign(&self.units))
    }

    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    /// The line of `offset`, counting from 1.
    pub fn line_number(&self, offset: u32) -> usize {
        self.lines().line(offset) + 1
    }

    /// In text order.
    pub fn comments(&self) -> Vec<Span> {
        let mut comments: Vec<_> =
            self.units.iter().flat_map(|unit| unit.map().comments.iter().map(|&span| unit.absolute(span))).collect();
        comments.sort_unstable();
        comments
    }

    /// The whole tree, for features that work on tokens.
    pub(crate) fn tree(&self) -> Option<Tree<'_>> {
        self.parse.as_ref().map(|(parse, _)| parse.whole_tree())
    }

    pub(crate) fn context(&self) -> Option<&Context> {
        self.parse.as_ref().map(|(_, parts)| &parts.context)
    }

    /// Every node with its span, one a line. Equal texts give equal dumps, however they were arrived at.
    pub fn dump_tree(&self) -> String {
        let Some(tree) = self.tree() else { return String::new() };
        tree.root().descendants().map(|node| format!("{:?} {:?}\n", node.kind(), node.span().range())).collect()
    }
}
