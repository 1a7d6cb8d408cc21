//! An `allow` comment belongs to its statement, through fixes, new comments and formatting.

use std::collections::{BTreeMap, BTreeSet};

use base::Settings;
use while_ide::rules::RULES;
use while_ide::{Host, Pass, Thoroughness};
use while_syntax::{Access, Action, Program, Span, TextEdit, TokenKind, apply_edits, format};
use while_testing::{Rng, assert_same_behaviour, program, seeds};

fn host(text: &str) -> Host {
    Host::new(text, &Settings::default())
}

/// `@` stands for `while-analyzer: allow`.
fn expand(text: &str) -> String {
    text.replace('@', "while-analyzer: allow")
}

#[track_caller]
fn check_optimized(before: &str, after: &str) {
    assert_eq!(host(&expand(before)).analysis().optimize(&Pass::FIXES).0, expand(after));
}

#[track_caller]
fn check_formatted(before: &str, after: &str) {
    assert_eq!(format(&Program::parse(expand(before)), "  "), Ok(expand(after)));
}

#[test]
fn a_comment_is_deleted_with_its_statement() {
    check_optimized("x := 1; // @ possible-division-by-zero\nwrite 1 / y", "write 1 / y");
    check_optimized("// why\r\n// @ division-by-zero\r\nx := 1;\r\nwrite 1 / y", "// why\r\nwrite 1 / y");
    check_optimized("write 0; /* @ division-by-zero */ x := 1; write 1 / y", "write 0; write 1 / y");
    check_optimized(
        "x := 1; // while-analyzer: widening = plain\nwrite 0",
        "// while-analyzer: widening = plain\nwrite 0",
    );
}

#[test]
fn a_comment_after_the_end_of_a_procedure_belongs_to_it() {
    let text = "proc p() is write 1 end; // @ CODE\nwrite 1 / y";
    let count = |host: &Host| host.analysis().diagnostics(Thoroughness::Interactive).len();
    assert_eq!(count(&host(&expand(&text.replace("CODE", "unused-procedure")))), 1);
    let text = expand(&text.replace("CODE", "possible-division-by-zero"));
    let host = host(&text);
    let removal = host.analysis().fix(&host.analysis().diagnostics(Thoroughness::Interactive)[0]).unwrap();
    assert_eq!(apply_edits(&text, &removal.edits), "write 1 / y");
}

#[test]
fn a_new_statement_does_not_take_the_comment() {
    check_optimized(
        "// @ possible-division-by-zero\nif 1 / c then write a + b else write 2 * (a + b)",
        "t := a + b;\n// @ possible-division-by-zero\nif 1 / c then write t else write 2 * t",
    );
}

#[test]
fn protected_code_keeps_its_text_and_what_it_reads() {
    for text in [
        "read a; x := a; z := x; y := z; // @ dead-assignment\nwrite 0",
        "read a; x := a; // @ useless-assignment\nwrite 0",
        "read a; x := a; write 0; halt;\nwrite x // @ unreachable-code",
        "write 0; halt; write 1;\nwrite 2 // @ unreachable-code",
        "if c then\n  write a + b // @ hoistable-expression\nelse\n  write 2 * (a + b)",
    ] {
        check_optimized(text, text);
    }
    let mut settings = Settings::default().with_rules(while_ide::rules::RULES);
    settings.set("rules.dead-assignment", "off").unwrap();
    assert_eq!(Host::new("read a; x := a; y := x; write 0", &settings).analysis().optimize(&Pass::FIXES).1, 0);
}

#[test]
fn formatting_moves_a_comment_that_would_cover_other_code() {
    check_formatted(
        "if c then x := 1 // @ dead-assignment\nelse x := 2",
        "// @ dead-assignment\nif c then\n  x := 1\nelse\n  x := 2\n",
    );
    check_formatted("x := 1; /* @ dead-assignment */ y := 2", "x := 1;\n/* @ dead-assignment */\ny := 2\n");
    check_formatted("x:=1; // @ dead-assignment\ny:=2", "x := 1; // @ dead-assignment\ny := 2\n");
}

/// Joins some lines, and puts comments before statements and at the ends of lines. Each has a reason of its own.
fn with_comments(seed: u64) -> Program {
    let mut rng = Rng::with_seed(seed);
    let mut current = Program::parse(program(seed));
    for number in 0..12 {
        let text = current.text();
        let ends: Vec<_> = text.match_indices('\n').map(|(at, _)| text[..at].trim_end_matches('\r').len()).collect();
        let statements =
            current.units().iter().flat_map(|unit| unit.body().statement_ids().map(|id| unit.statement_span(id)));
        let (Some(end), Some(statement)) = (rng.choice(ends), rng.choice(statements.collect::<Vec<_>>())) else {
            break;
        };
        let words = expand(&format!("@ {} (no. {number})", RULES[rng.usize(8..RULES.len())].code));
        let indentation = current.lines().indentation(text, statement.start);
        let edit = match rng.u8(..6) {
            0 | 1 => TextEdit::replace(Span::new(end, text.len() - text[end..].trim_start().len()), " "),
            2 | 3 => TextEdit::insert(end as u32, format!(" // {words}")),
            4 => TextEdit::insert(statement.start, format!("/* {words} */ ")),
            _ => TextEdit::insert(statement.start, format!("// {words}\n{indentation}")),
        };
        let edited = Program::parse(apply_edits(text, &[edit]));
        let is_clean = edited.comments().len() >= current.comments().len() && edited.errors().is_empty();
        if is_clean && host(edited.text()).analysis().setting_mistakes().is_empty() {
            current = edited;
        }
    }
    current
}

/// For each `allow` comment, the positions among the code's tokens of those that it covers.
fn coverage(program: &Program) -> BTreeMap<&str, Vec<usize>> {
    let code = code(program);
    let covered =
        |span: Option<Span>| (0..code.len()).filter(|&k| span.is_some_and(|span| span.contains(code[k]))).collect();
    program.directives().iter().filter_map(|found| Some((found.allowed?, covered(found.covers)))).collect()
}

fn code(program: &Program) -> Vec<Span> {
    program.tokens().iter().filter(|token| token.kind != TokenKind::Comment).map(|token| token.span).collect()
}

/// Gives each output statement a text of its own, by which it can be followed through any fix.
fn with_landmarks(program: &Program) -> Program {
    let writes = program.units().iter().flat_map(|unit| {
        let blocks = unit.body().block_ids();
        blocks.filter_map(|block| match unit.body()[block].action {
            Action::Write(value) => Some(unit.expression_span(value)),
            _ => None,
        })
    });
    let edits: Vec<_> =
        itertools::sorted(writes).map(|span| TextEdit::replace(span, format!("\"{}\"", span.start))).collect();
    Program::parse(apply_edits(program.text(), &edits))
}

/// For each `allow` comment, the first word of what it covers and the landmarks in that.
fn landmarks(program: &Program) -> BTreeMap<&str, (&str, BTreeSet<&str>)> {
    let code = code(program);
    let describe = |tokens: Vec<usize>| {
        let mut words = tokens.into_iter().map(|k| &program.text()[code[k].range()]);
        (words.next().unwrap_or(""), words.filter(|word| word.starts_with('"')).collect())
    };
    coverage(program).into_iter().map(|(comment, tokens)| (comment, describe(tokens))).collect()
}

#[test]
fn formatting_keeps_what_each_comment_covers() {
    let (mut comments, mut moved, mut refused) = (0, 0, 0);
    for seed in seeds(300) {
        let original = with_comments(seed);
        let Ok(text) = format(&original, "  ") else {
            refused += 1;
            continue;
        };
        let formatted = Program::parse(text);
        let context = format!("seed {seed}:\n{}\n-- became --\n{}", original.text(), formatted.text());
        assert_eq!(coverage(&formatted), coverage(&original), "{context}");
        assert_eq!(format(&formatted, "  ").as_deref(), Ok(formatted.text()), "{context}");
        let kinds = |program: &Program| program.tokens().into_iter().map(|token| token.kind);
        comments += coverage(&original).len();
        moved += usize::from(!kinds(&original).eq(kinds(&formatted)));
    }
    let count = seeds(300).count();
    assert!(count == 1 || (comments > 4 * count && moved > count / 30), "{comments} comments, moved in {moved} files");
    assert_eq!(refused, 0);
}

#[test]
fn a_new_comment_silences_its_diagnostic_and_changes_nothing_else() {
    let mut added = 0;
    for seed in seeds(80) {
        let original = with_comments(seed);
        let before = host(original.text());
        let found = before.analysis().diagnostics(Thoroughness::Interactive);
        for diagnostic in Rng::with_seed(seed).choose_multiple(&found, 3) {
            let action = before.analysis().allow(diagnostic).expect("a well-formed program can allow anything");
            let after = host(&apply_edits(original.text(), &action.edits));
            let context = format!("seed {seed}, {diagnostic:?}:\n{}", after.analysis().program().text());
            assert!(after.analysis().program().bodies() == original.bodies(), "{context}");
            let mut covered = coverage(after.analysis().program());
            assert!(covered.remove(diagnostic.rule.code).is_some() && covered == coverage(&original), "{context}");
            let start = diagnostic.span.start + action.edits[0].text.len() as u32;
            let left = after.analysis().diagnostics(Thoroughness::Interactive);
            assert!(!left.iter().any(|other| other.rule == diagnostic.rule && other.span.start == start), "{context}");
            added += 1;
        }
    }
    assert!(added > 150 || seeds(80).count() == 1, "only {added} comments were added");
}

#[test]
fn a_fix_keeps_each_comment_with_its_code_or_deletes_both() {
    let (mut kept, mut deleted, mut withheld) = (0, 0, 0);
    for seed in seeds(120) {
        let original = with_landmarks(&with_comments(seed));
        let host = host(original.text());
        let analysis = host.analysis();
        let found = analysis.diagnostics(Thoroughness::Interactive);
        let preferred = found.iter().filter(|diagnostic| diagnostic.detail.has_preferred_fix());
        let actions: Vec<_> = preferred.map(|diagnostic| analysis.fix(diagnostic)).collect();
        withheld += actions.iter().filter(|action| action.is_none()).count();
        let single = actions.iter().flatten().map(|action| apply_edits(original.text(), &action.edits));
        for text in
            single.chain([analysis.optimize(&Pass::FIXES).0, analysis.fix_unasked().0, analysis.fix_on_save().0])
        {
            let fixed = Program::parse(text);
            assert_same_behaviour(&original, &fixed, seed);
            let (now, survives) = (landmarks(&fixed), |mark: &&str| fixed.text().contains(mark));
            for (comment, (first, marks)) in landmarks(&original) {
                let context = format!("seed {seed}, {comment}:\n{}\n-- became --\n{}", original.text(), fixed.text());
                let marks: BTreeSet<_> = marks.into_iter().filter(survives).collect();
                if let Some(covered) = now.get(comment) {
                    assert_eq!(*covered, (first, marks), "{context}");
                    kept += 1;
                } else {
                    let protects = ["dead-", "useless-", "unreachable-"].iter().any(|code| comment.starts_with(code));
                    // A fix may add a read of a variable, but no other use.
                    let uses = |program: &Program| {
                        let names = program.units().iter().flat_map(|unit| unit.occurrences());
                        let reads = names.filter(|name| name.access == Access::Read).map(|name| name.span);
                        let is_first = |span: &Span| &program.text()[span.range()] == first;
                        code(program).into_iter().filter(is_first).count() - reads.filter(is_first).count()
                    };
                    assert!(!protects && marks.is_empty(), "{context}");
                    // A label stays on the `skip` that is left, and so would not be missed.
                    let is_labelled = first == "[" || first.starts_with(|c: char| c.is_ascii_digit());
                    assert!(
                        uses(&fixed) < uses(&original) || is_labelled || ["skip", "nop"].contains(&first),
                        "{context}"
                    );
                    deleted += 1;
                }
            }
        }
    }
    let counts = format!("{kept} comments kept, {deleted} deleted, {withheld} fixes refused");
    assert!(seeds(120).count() == 1 || (kept > 2000 && deleted > 60 && withheld < kept / 100), "{counts}");
}

#[test]
fn a_comment_in_the_middle_of_a_construct_never_reaches_out_of_it() {
    for (text, covered) in [
        ("repeat (x := 1; y := 2)\n// @ CODE\nuntil 1 / y > 0;\nwrite 1 / z", Some("until 1 / y > 0")),
        ("repeat if c then x := 1 /* @ CODE */ until b; write 1 / z", Some("until b")),
        ("while b\n// @ CODE\ninvariant p do skip", Some("while b\n// @ CODE\ninvariant p do ")),
        ("x := 1 +\n// @ CODE\n1 / y;\nwrite 1 / z", Some("x := 1 +\n// @ CODE\n1 / y")),
        ("if c then x := 1\n// @ CODE\nelse x := 2", Some("x := 2")),
        ("fun f() is\n  skip\n  // @ CODE\nend;\nproc p() is skip end", Some("end")),
        ("while b do\n  skip\n  // @ CODE\nod;\nwrite 1 / z", None),
    ] {
        let program = Program::parse(expand(text));
        let found = program.directives()[0].covers.map(|span| &program.text()[span.range()]);
        assert_eq!(found, covered.map(expand).as_deref(), "{text}");
        assert!(format(&program, "  ").is_ok(), "{text}");
    }
}
