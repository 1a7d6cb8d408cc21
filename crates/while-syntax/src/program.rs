//! A parsed file, and how it follows an edit.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use tree_sitter::{InputEdit, Point};
use tree_sitter_while::Dialect;

use crate::error::quoted;
use crate::lower::{Lowered, lower, refuse};
use crate::tree::{FlatNodes, Tree};
use crate::{Bodies, Error, ErrorKind, Labels, LineIndex, Span, Style, TextEdit, Unit, UnitId, foreign, limits, link};

#[derive(Debug)]
pub struct Program {
    text: Arc<str>,
    /// `None` if the text is too large to parse.
    parse: Option<Parse>,
    units: Vec<Unit>,
    bodies: Bodies,
    jump_errors: Vec<Error>,
    labels: OnceLock<Labels>,
    lines: OnceLock<LineIndex>,
    errors: OnceLock<Vec<Error>>,
}

#[derive(Debug)]
struct Parse {
    tree: tree_sitter::Tree,
    dialect: Dialect,
    main: FlatNodes,
}

/// From this length on, finding the dialect takes longer than starting a thread.
const LONG_TEXT: usize = 32 << 10;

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
            let main =
                Unit::new(0, Span::at(0), refuse(Error::new(ErrorKind::LimitExceeded, Span::at(0), message)).into());
            return Program::assemble(text, None, vec![main]);
        }
        let Some((old, dialect)) = old.and_then(|old| Some((old, old.parse.as_ref()?.dialect))) else {
            return Program::in_dialect(Dialect::of(&text), &text, None);
        };
        // An edit seldom changes the dialect, so the parse does not wait to find out.
        let (found, program) = std::thread::scope(|scope| {
            let survey = || Dialect::of(&text);
            let thread =
                (text.len() >= LONG_TEXT).then(|| std::thread::Builder::new().spawn_scoped(scope, survey).ok());
            let program = Program::in_dialect(dialect, &text, Some(old));
            (thread.flatten().and_then(|thread| thread.join().ok()).unwrap_or_else(survey), program)
        });
        if found == dialect { program } else { Program::in_dialect(found, &text, None) }
    }

    fn in_dialect(dialect: Dialect, text: &Arc<str>, old: Option<&Program>) -> Program {
        let (text, old) = (text.clone(), old.and_then(|old| Some((old, old.parse.as_ref()?))));
        let tree = dialect.parse(&text, old.map(|(old, parse)| edited(&parse.tree, &old.text, &text)).as_ref());

        let known: FxHashMap<&str, &Arc<Lowered>> = (old.iter())
            .flat_map(|(old, _)| {
                old.units[1..].iter().filter_map(|unit| Some((with_indentation(&old.text, unit.span)?, &unit.lowered)))
            })
            .collect();
        let mut procedures = Vec::new();
        let set_aside = |procedure| {
            procedures.push(procedure);
            false
        };
        let main = Tree::copy(tree.root_node(), &text, 0, old.map(|(_, parse)| &parse.main), set_aside);
        let mut units = vec![Unit::new(0, Span::new(0, text.len()), lower(main.root()).into())];
        let main = main.into_nodes();
        for node in procedures {
            let span = Span::new(node.start_byte(), node.end_byte());
            let lowered = match with_indentation(&text, span).and_then(|source| known.get(source)) {
                Some(&lowered) => lowered.clone(),
                None => lower(Tree::copy(node, &text, node.start_byte(), None, |_| false).root()).into(),
            };
            units.push(Unit::new(units.len(), span, lowered));
        }

        let is_limit = |error: &&Error| error.kind == ErrorKind::LimitExceeded;
        if let Some(error) =
            units.iter().find_map(|unit| Some(unit.map().errors.first().filter(is_limit)?.shifted(unit.span.start)))
        {
            return Program::assemble(text, None, vec![Unit::new(0, Span::at(0), refuse(error).into())]);
        }
        Program::assemble(text, Some(Parse { tree, dialect, main }), units)
    }

    fn assemble(text: Arc<str>, parse: Option<Parse>, mut units: Vec<Unit>) -> Program {
        let (labels, mut jump_errors) = (OnceLock::new(), Vec::new());
        for position in 0..units.len() {
            if !units[position].map().jumps.is_empty() {
                let labels = labels.get_or_init(|| Labels::assign(&units));
                units[position].body = link::resolve_jumps(&units[position], labels, &mut jump_errors);
            }
        }
        let bodies = Bodies::new(units.iter().map(|unit| unit.body.clone()).collect());
        Program { text, parse, units, bodies, jump_errors, labels, lines: OnceLock::new(), errors: OnceLock::new() }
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

    pub fn bodies(&self) -> &Bodies {
        &self.bodies
    }

    pub fn has_output(&self) -> bool {
        self.units.iter().any(|unit| unit.map().has_output)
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

    pub fn style(&self) -> Style {
        Style::of(self)
    }

    /// In text order.
    pub fn comments(&self) -> Vec<Span> {
        let mut comments: Vec<_> =
            self.units.iter().flat_map(|unit| unit.map().comments.iter().map(|&span| unit.absolute(span))).collect();
        comments.sort_unstable();
        comments
    }

    /// Whether some text did not parse, or the program is past a limit.
    pub fn has_syntax_errors(&self) -> bool {
        self.errors().iter().any(|error| matches!(error.kind, ErrorKind::Syntax | ErrorKind::LimitExceeded))
    }

    /// Everything that makes the program malformed, in text order.
    pub fn errors(&self) -> &[Error] {
        self.errors.get_or_init(|| {
            let lowered =
                self.units.iter().flat_map(|unit| unit.map().errors.iter().map(|error| error.shifted(unit.span.start)));
            let (syntax, mut errors): (Vec<_>, Vec<_>) = lowered.partition(|error| error.kind == ErrorKind::Syntax);
            errors.extend(self.present_syntax_errors(syntax));
            errors.extend_from_slice(&self.jump_errors);
            link::check_names(self, &mut errors);
            errors.sort_by_key(|error| error.span);
            errors.dedup();
            errors
        })
    }

    /// Keeps the first error of each line, as the others tend to follow from it.
    fn present_syntax_errors(&self, mut errors: Vec<Error>) -> Vec<Error> {
        errors.sort_by_key(|error| error.span.start);
        errors.dedup_by_key(|error| self.lines().line(error.span.start));
        errors.truncate(limits::SYNTAX_ERRORS);
        for error in &mut errors {
            let line = &self.text[self.lines().line_span(&self.text, error.span.start).range()];
            if let Some(explanation) = Some(line).filter(|line| line.len() < 500).and_then(foreign::explain) {
                explanation.clone_into(&mut error.message);
            }
        }
        let mut unclosed =
            self.units.iter().flat_map(|unit| unit.map().unclosed.iter().map(|&span| unit.absolute(span))).peekable();
        if unclosed.peek().is_some() {
            let style = self.style();
            errors.extend(
                unclosed.map(|opener| Error::syntax(opener, unclosed_message(&self.text[opener.range()], &style))),
            );
        }
        errors.sort_by_key(|error| error.span.start);
        errors.truncate(limits::SYNTAX_ERRORS);
        errors
    }

    /// The whole tree, for features that work on tokens.
    pub(crate) fn tree(&self) -> Option<Tree<'_>> {
        self.parse.as_ref().map(|parse| Tree::copy(parse.tree.root_node(), &self.text, 0, None, |_| true))
    }

    /// Every node with its span, one a line. Equal texts give equal dumps, however they were arrived at.
    pub fn dump_tree(&self) -> String {
        let Some(tree) = self.tree() else { return String::new() };
        let has_error = self.parse.as_ref().is_some_and(|parse| parse.tree.root_node().has_error());
        let nodes = tree.root().descendants().map(|node| format!("{:?} {:?}\n", node.kind(), node.span().range()));
        nodes.chain(has_error.then(|| "ERROR\n".to_owned())).collect()
    }
}

fn unclosed_message(opener: &str, style: &Style) -> String {
    let closer = match opener {
        "(" => ")",
        "{" => "}",
        "repeat" => "until",
        "begin" | "program" => "end",
        "if" => {
            style.if_closer.as_deref().or(style.loop_closer.as_deref().filter(|&word| word == "end")).unwrap_or("fi")
        }
        "while" | "for" => {
            style.loop_closer.as_deref().or(style.if_closer.as_deref().filter(|&word| word == "end")).unwrap_or("od")
        }
        _ => &style.procedure_closer,
    };
    format!("this {} needs {} `{closer}`", quoted(opener), if closer.starts_with(['e', 'o', 'u']) { "an" } else { "a" })
}

/// All that decides how a procedure is read, given the dialect. `None` unless it starts its line.
fn with_indentation(text: &str, span: Span) -> Option<&str> {
    let before = text[..span.start as usize].trim_end_matches([' ', '\t']);
    (before.is_empty() || before.ends_with(['\n', '\r'])).then(|| &text[before.len()..span.end as usize])
}

fn edited(tree: &tree_sitter::Tree, old: &str, new: &str) -> tree_sitter::Tree {
    // Tree-sitter's rows count LF only, and its columns are bytes.
    let point = |text: &str, offset: usize| {
        let before = &text.as_bytes()[..offset];
        Point::new(
            memchr::memchr_iter(b'\n', before).count(),
            offset - memchr::memrchr(b'\n', before).map_or(0, |at| at + 1),
        )
    };
    let edit = TextEdit::between(old, new);
    let (start_byte, old_end_byte) = (edit.span.start as usize, edit.span.end as usize);
    let new_end_byte = start_byte + edit.text.len();
    let mut tree = tree.clone();
    tree.edit(&InputEdit {
        start_byte,
        old_end_byte,
        new_end_byte,
        start_position: point(old, start_byte),
        old_end_position: point(old, old_end_byte),
        new_end_position: point(new, new_end_byte),
    });
    tree
}
