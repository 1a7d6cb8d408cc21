//! Comments that speak to the analyzer: `while-analyzer: NAME = VALUE` and `while-analyzer: allow CODE`.

use rustc_hash::FxHashSet;
use while_ide::Rule;
use while_syntax::{BLOCK_COMMENTS, Program, Span};

use super::{Settings, rule_named};
use crate::syntax::File;

const PREFIX: &str = "while-analyzer:";

#[derive(Default)]
pub struct Directives {
    /// The lines on which each rule is silenced.
    allowed: FxHashSet<(&'static str, usize)>,
    pub mistakes: Vec<(Span, String)>,
}

impl Directives {
    pub fn allows(&self, rule: &Rule, line: usize) -> bool {
        self.allowed.contains(&(rule.code, line))
    }
}

/// `given` with the file's own settings on top.
pub fn read(file: &File, given: &Settings) -> (Settings, Directives) {
    let (mut settings, mut directives) = (given.clone(), Directives::default());
    let mut tokens = file.tree.tokens().peekable();
    for &comment in file.tree.comments.iter().filter(|_| !given.common.ignores_comments) {
        let content = content(&file.text[comment.range()]);
        if !content.get(.."while".len()).is_some_and(|start| start.eq_ignore_ascii_case("while")) {
            continue;
        }
        // WHILE's reader also knows a directive whose prefix is misspelt.
        let alone = Program::parse(format!("// {}", content.replace(['\r', '\n'], " ")));
        let Some(directive) = alone.directives().pop() else { continue };
        let mut mistakes = Vec::new();
        if let Some(codes) = directive.allowed {
            while tokens.next_if(|token| token.span.start < comment.start).is_some() {}
            let next = tokens.peek().filter(|_| file.lines.starts_line(&file.text, comment.start));
            let line = file.lines.line(next.map_or(comment.start, |token| token.span.start));
            // A reason may follow in brackets, or after `--`.
            let codes = codes.split('(').next().and_then(|codes| codes.split(" --").next()).unwrap_or_default();
            let mut codes = codes.split([',', ' ', '\t']).filter(|code| !code.is_empty()).peekable();
            mistakes.extend(codes.peek().is_none().then(|| "expected the code of a rule after `allow`".to_owned()));
            for code in codes {
                mistakes.extend(rule_named(code).map(|rule| directives.allowed.insert((rule.code, line))).err());
            }
        } else if let Some(assignments) = directive.text {
            let mut set = |name: &str, value: &str| match Settings::applies(name, value) {
                true => settings.set(name, value).err(),
                false => Some(format!("`{name} = {value}` has no effect on a FUN program")),
            };
            mistakes.extend(assignments.split(',').filter_map(|assignment| match assignment.split_once('=') {
                Some((name, value)) => set(name.trim(), value.trim().trim_matches('"')),
                None => Some(format!("expected `NAME = VALUE` or `allow CODE` after `{PREFIX}`")),
            }));
        } else {
            mistakes.push(format!("this comment is ignored; start it with `{PREFIX}`"));
        }
        directives.mistakes.extend(mistakes.into_iter().map(|mistake| (comment, mistake)));
    }
    (settings, directives)
}

/// A comment without its marks.
fn content(comment: &str) -> &str {
    let inside = BLOCK_COMMENTS.iter().find_map(|(opener, closer)| comment.strip_prefix(opener)?.strip_suffix(closer));
    inside.unwrap_or(comment).trim_start_matches(['/', '*', '-', '#']).trim_start()
}
