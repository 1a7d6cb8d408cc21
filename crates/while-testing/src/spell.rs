//! Writes a generated program in one of several spellings, with comments here and there.

use fastrand::Rng;

use crate::generate::Statement;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    House,
    OneLine,
    /// Braces, `=`, and CRLF.
    Braces,
    BeginEnd,
    FiOd,
    End,
    Layout,
}

impl Spelling {
    pub const ALL: [Spelling; 7] = [
        Spelling::House,
        Spelling::OneLine,
        Spelling::Braces,
        Spelling::BeginEnd,
        Spelling::FiOd,
        Spelling::End,
        Spelling::Layout,
    ];
}

struct Writer<'r> {
    rng: &'r mut Rng,
    spelling: Spelling,
    lines: Vec<String>,
}

pub(crate) fn write(program: &[Statement], spelling: Spelling, rng: &mut Rng) -> String {
    let mut writer = Writer { rng, spelling, lines: Vec::new() };
    writer.sequence(program, 0);
    match spelling {
        Spelling::OneLine => writer.lines.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" "),
        Spelling::Braces => {
            writer.lines.join("\r\n").replace(":=", "=").replace(" and ", " && ").replace("write", "print")
        }
        _ => writer.lines.join("\n") + "\n",
    }
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        if !text.trim().is_empty() {
            self.lines.push(format!("{}{}", "  ".repeat(depth), text.trim()));
        }
    }

    fn append(&mut self, text: &str) {
        if let Some(line) = self.lines.last_mut() {
            line.push_str(text);
        }
    }

    fn sequence(&mut self, statements: &[Statement], depth: usize) {
        for (position, statement) in statements.iter().enumerate() {
            self.statement(statement, depth);
            let is_last = position + 1 == statements.len();
            if self.spelling == Spelling::Braces || (!is_last && self.spelling != Spelling::Layout) {
                self.append(";");
            }
            if self.rng.u8(..8) == 0 {
                let comment = format!(" note {}", self.lines.len());
                self.append(&if self.spelling == Spelling::OneLine {
                    format!(" /*{comment} */")
                } else {
                    format!(" //{comment}")
                });
            }
        }
    }

    fn statement(&mut self, statement: &Statement, depth: usize) {
        // An `else` would go to an `if` at the end of the first branch.
        let may_dangle =
            matches!(statement, Statement::If(_, then, _) if !matches!(then.last(), Some(Statement::Simple(_))));
        let (open, close) = match self.spelling {
            Spelling::House | Spelling::OneLine => ("(", ")"),
            Spelling::Braces => ("{", "}"),
            Spelling::BeginEnd => ("begin", "end"),
            Spelling::Layout if may_dangle => ("(", ")"),
            _ => ("", ""),
        };
        let closer = |word| match self.spelling {
            Spelling::FiOd => word,
            Spelling::End => "end",
            _ => close,
        };
        let (header, body, footer) = match statement {
            Statement::Simple(text) => return self.line(depth, text),
            Statement::If(test, then, _) => (format!("if {test} then {open}"), then, closer("fi").to_owned()),
            Statement::While(test, body) => (format!("while {test} do {open}"), body, closer("od").to_owned()),
            Statement::For(range, body) => (format!("for {range} do {open}"), body, closer("od").to_owned()),
            Statement::Repeat(body, test) => ("repeat".to_owned(), body, format!("until {test}")),
            Statement::Procedure(signature, body) if open == "{" => {
                (format!("proc {signature} is {{"), body, "}".to_owned())
            }
            Statement::Procedure(signature, body) => (format!("proc {signature} is"), body, "end".to_owned()),
            Statement::Function(header, body) if open == "{" => (format!("{header} {{"), body, "}".to_owned()),
            Statement::Function(header, body) => (format!("{header} is"), body, "end".to_owned()),
            Statement::Block(body) if open == "{" => ("{".to_owned(), body, "}".to_owned()),
            Statement::Block(body) => ("begin".to_owned(), body, "end".to_owned()),
        };
        self.line(depth, &header);
        self.sequence(body, depth + 1);
        if let Statement::If(_, _, otherwise) = statement
            && !otherwise.is_empty()
        {
            self.line(depth, &format!("{close} else {open}"));
            self.sequence(otherwise, depth + 1);
        }
        self.line(depth, &footer);
    }
}
