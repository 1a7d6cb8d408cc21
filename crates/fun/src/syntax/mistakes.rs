//! Says what is wrong with a text that the grammar has refused.
//!
//! Tree-sitter marks what it has skipped, which may be far from the cause. So this goes through the tokens, and keeps a
//! list of the words and brackets that are still due.

use base::comments::BLOCK_COMMENTS;
use base::{Span, limits};

use super::print::shortened;
use super::tree::{Entry, Kind, Tree};
use super::{Error, ErrorKind};

pub fn find(text: &str, tree: &Tree) -> Vec<Error> {
    if let Some(opener) = tree.comments.last().and_then(|&last| unclosed_opener(text, last)) {
        return vec![Error::new(ErrorKind::Syntax, opener, "this comment is never closed")];
    }
    let Some(marked) = tree.first_error else { return doubtful_comments(text, tree) };
    let tokens: Vec<Entry> = tree.tokens().collect();
    let mut errors = Vec::new();
    let mut start = 0;
    while errors.len() < limits::SYNTAX_ERRORS {
        let mut scan = Scan { text, tokens: &tokens, next: start, due: Vec::new(), is_whole: start == 0 };
        let Err(error) = scan.run() else { break };
        errors.push(error);
        // A `let` at the margin most likely starts a definition that does not depend on the mistake.
        let is_at_margin = |token: &Entry| {
            &text[token.span.range()] == "let" && text[..token.span.start as usize].ends_with(['\n', '\r'])
        };
        let from = scan.next.max(start + 1).min(tokens.len());
        let Some(distance) = tokens[from..].iter().position(is_at_margin) else { break };
        start = from + distance;
    }
    if errors.is_empty() {
        errors.push(Error::new(ErrorKind::Syntax, marked, "this is not a FUN expression"));
    }
    errors
}

fn unclosed_opener(text: &str, comment: Span) -> Option<Span> {
    let is_open = |&(opener, closer): &(&str, &str)| {
        text[comment.range()].strip_prefix(opener).is_some_and(|rest| !rest.ends_with(closer))
    };
    BLOCK_COMMENTS.iter().any(is_open).then_some(Span { end: comment.start + 2, ..comment })
}

/// `x-- 1` could be meant as a subtraction.
fn doubtful_comments(text: &str, tree: &Tree) -> Vec<Error> {
    let is_doubtful = |comment: &&Span| {
        let (before, after) = text.split_at(comment.start as usize);
        after.starts_with("--") && before.ends_with(|c: char| !c.is_whitespace() && c != '\u{feff}')
    };
    let error = |comment: &Span| {
        let dashes = Span { end: comment.start + 2, ..*comment };
        Error::new(ErrorKind::Syntax, dashes, "put a space before `--` for a comment, or between the two signs")
    };
    tree.comments.iter().filter(is_doubtful).take(limits::SYNTAX_ERRORS).map(error).collect()
}

struct Scan<'a> {
    text: &'a str,
    tokens: &'a [Entry],
    next: usize,
    /// What must still come, innermost last, each with the token that opened it.
    due: Vec<(&'static str, Span)>,
    /// It has started at the top, and so has seen everything that is open.
    is_whole: bool,
}

impl<'a> Scan<'a> {
    fn kind(&self) -> Option<Kind> {
        self.tokens.get(self.next).map(|token| token.kind)
    }

    /// Empty at the end.
    fn word(&self) -> &'a str {
        self.tokens.get(self.next).map_or("", |token| &self.text[token.span.range()])
    }

    fn span(&self) -> Span {
        self.tokens.get(self.next).or(self.tokens.last()).map_or(Span::at(0), |token| token.span)
    }

    fn skip_if(&mut self, is_there: bool) -> bool {
        self.next += usize::from(is_there);
        is_there
    }

    fn expected(&self, what: &str) -> Error {
        let rest = &self.text[self.span().start as usize..];
        let message = match self.kind() {
            None => format!("expected {what}, but the file ends"),
            _ if rest.starts_with(":=") => "FUN has no assignment; write `let x = e in e`".to_owned(),
            _ => {
                format!("expected {what}, found `{}`", shortened(self.word(), 20).replace(char::is_control, "\u{fffd}"))
            }
        };
        Error::new(ErrorKind::Syntax, self.span(), message)
    }

    fn expect(&mut self, word: &str) -> Result<(), Error> {
        if self.skip_if(self.word() == word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn expect_kind(&mut self, kind: Kind, what: &str) -> Result<(), Error> {
        if self.skip_if(self.kind() == Some(kind)) { Ok(()) } else { Err(self.expected(what)) }
    }

    fn names(&mut self, first: &str) -> Result<(), Error> {
        self.expect_kind(Kind::Name, first)?;
        while self.skip_if(self.kind() == Some(Kind::Name)) {}
        Ok(())
    }

    fn binding(&mut self) -> Result<(), Error> {
        self.names("a name")?;
        self.expect("=")
    }

    fn run(&mut self) -> Result<(), Error> {
        loop {
            self.operand()?;
            if !self.after_operand()? {
                return Ok(());
            }
        }
    }

    fn is_at_head(&self) -> bool {
        let word = self.word();
        self.kind() == Some(Kind::Keyword)
            && (word.starts_with("fn") || word.starts_with("fun") || "\\λ".contains(word))
    }

    /// Passes what opens an expression, up to and including its first name or constant.
    fn operand(&mut self) -> Result<(), Error> {
        loop {
            let (word, span) = (self.word(), self.span());
            if self.skip_if(self.is_at_head()) {
                if word.starts_with("fun") || self.skip_if(self.word() == "rec") {
                    self.expect_kind(Kind::Name, "the function's name")?;
                }
                self.names(if word.starts_with("fun") {
                    "a parameter after the function's name"
                } else {
                    "a parameter"
                })?;
                self.expect_kind(Kind::Arrow, "`=>`")?;
                continue;
            }
            let due: &[&str] = match word {
                "(" => &[") or ,"],
                "Pair" | "Cons" => &[")", ","],
                "[" => &["]"],
                "let" => &["in"],
                "if" => &["else", "then"],
                "pcase" => &["of"],
                "lcase" => &["or", "of"],
                "not" | "!" | "¬" | "-" | "−" => &[],
                _ if self.skip_if(self.is_at_leaf()) => return Ok(()),
                _ => return Err(self.expected("an expression")),
            };
            self.due.extend(due.iter().map(|&due| (due, span)));
            self.next += 1;
            match word {
                "Pair" | "Cons" => self.expect("(")?,
                "let" => self.binding()?,
                _ => {}
            }
        }
    }

    fn is_at_leaf(&self) -> bool {
        matches!(self.kind(), Some(Kind::Name | Kind::Number))
            || matches!(self.word(), "true" | "false" | "Nil" | "rec")
    }

    /// Passes what closes or joins expressions. Returns whether another operand must follow.
    fn after_operand(&mut self) -> Result<bool, Error> {
        loop {
            let word = self.word();
            if self.is_at_leaf() || matches!(word, "(" | "[" | "Pair" | "Cons") {
                return Ok(true);
            }
            if self.skip_if(self.kind() == Some(Kind::Label)) {
                continue;
            }
            let Some((due, opener)) = self.due.last().copied().filter(|(due, _)| closes(word, due)) else {
                return self.operator();
            };
            self.due.pop();
            self.next += 1;
            match word {
                ")" => continue,
                "]" => {
                    if !self.skip_if(matches!(self.kind(), Some(Kind::Number | Kind::Label))) {
                        return Err(self.expected("a label after `]`"));
                    }
                    continue;
                }
                "," if due != "," => self.due.push((")", opener)),
                ";" if !self.skip_if(self.word() == "in") => {
                    self.due.push((due, opener));
                    self.binding()?;
                }
                "of" => self.pattern(&self.text[opener.range()])?,
                _ => {}
            }
            return Ok(true);
        }
    }

    fn operator(&mut self) -> Result<bool, Error> {
        let word = self.word();
        let is_sign = self.kind() == Some(Kind::Operator) && !matches!(word, "!" | "¬");
        if self.skip_if(is_sign || matches!(word, "and" | "or" | "mod")) {
            return Ok(true);
        }
        let opens = self.is_at_head() || matches!(word, "let" | "if" | "pcase" | "lcase" | "not");
        match self.due.last() {
            due if opens && (word != "let" || due.is_none()) => {
                let message = format!("an argument that starts with `{}` needs brackets", shortened(word, 20));
                Err(Error::new(ErrorKind::Syntax, self.span(), message))
            }
            Some(&(due, opener)) => {
                let due = if due == ") or ," { ")" } else { due };
                let related = Some((opener, format!("this still needs its `{due}`")));
                Err(Error { related, ..self.expected(&format!("`{due}`")) })
            }
            None if word.is_empty() || !self.is_whole => Ok(false),
            None => Err(self.expected("an operator or the end of the file")),
        }
    }

    fn pattern(&mut self, case: &str) -> Result<(), Error> {
        if case == "lcase" {
            self.expect("Cons")?;
        } else {
            self.skip_if(self.word() == "Pair");
        }
        for before in ["(", ","] {
            self.expect(before)?;
            self.expect_kind(Kind::Name, "a name")?;
        }
        self.expect(")")?;
        self.expect_kind(Kind::Arrow, "`=>`")
    }
}

fn closes(word: &str, due: &str) -> bool {
    word == due || matches!((word, due), (")" | ",", ") or ,") | (";", "in"))
}
