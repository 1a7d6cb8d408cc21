//! Properties of parsing and formatting, on random programs and edits.

use expect_test::expect;
use while_syntax::{FormatError, Program, TokenKind, format};
use while_testing::{Rng, Shape, Spelling, edit, program, program_of, seeds};

fn bodies(program: &Program) -> Vec<&while_syntax::Body> {
    program.units().iter().map(|unit| &**unit.body()).collect()
}

#[test]
fn every_spelling_lowers_to_the_same_bodies() {
    for seed in seeds(150) {
        let house = Program::parse(program_of(seed, Shape::Procedures, Spelling::House));
        for spelling in Spelling::ALL {
            let other = Program::parse(program_of(seed, Shape::Procedures, spelling));
            assert_eq!(other.errors(), [], "seed {seed}:\n{}", other.text());
            assert!(bodies(&house) == bodies(&other), "seed {seed}:\n{}", other.text());
        }
    }
}

#[test]
fn reparsing_equals_parsing_afresh() {
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let mut text = program(seed);
        let mut current = Program::parse(text.as_str());
        for _ in 0..15 {
            let (range, replacement) = edit(&mut rng, &text);
            text.replace_range(range, &replacement);
            current = current.reparse(text.as_str());
            let fresh = Program::parse(text.as_str());
            assert_eq!(current.dump_tree(), fresh.dump_tree(), "seed {seed}:\n{text}");
            assert_eq!(current.errors(), fresh.errors(), "seed {seed}:\n{text}");
            assert!(bodies(&current) == bodies(&fresh), "seed {seed}:\n{text}");
        }
    }
}

#[test]
fn text_after_a_procedure_on_its_last_line_can_change_how_it_is_read() {
    let (old, new) = ("proc p() is\n{int a; in end b} r;\nskip", "proc p() is\n{int a; in end b := 1} r;\nskip");
    for (old, new) in [(old, new), (new, old)] {
        assert_eq!(Program::parse(old).reparse(new).errors(), Program::parse(new).errors());
    }
}

#[test]
fn formatting_is_idempotent_and_keeps_tokens_and_meaning() {
    let words = |program: &Program| -> Vec<String> {
        let tokens = program.tokens().into_iter().filter(|token| token.kind != TokenKind::Junk);
        tokens.map(|token| program.text()[token.span.range()].trim_end().to_owned()).collect()
    };
    for seed in seeds(1500) {
        // Random edits that leave the program well-formed give it an odd layout.
        let mut rng = Rng::with_seed(seed);
        let mut original = Program::parse(program(seed));
        for _ in 0..seed % 12 {
            let mut text = original.text().to_owned();
            let (range, replacement) = edit(&mut rng, original.text());
            text.replace_range(range, &replacement);
            original = Some(Program::parse(text)).filter(|edited| !edited.has_syntax_errors()).unwrap_or(original);
        }
        let formatted = Program::parse(
            format(&original, "  ").unwrap_or_else(|error| panic!("seed {seed}: {error}\n{}", original.text())),
        );
        assert!(bodies(&formatted) == bodies(&original), "seed {seed}");
        assert_eq!(words(&formatted), words(&original), "seed {seed}");
        assert_eq!(format(&formatted, "  ").unwrap(), formatted.text(), "seed {seed}:\n{}", original.text());
    }
}

#[test]
fn formatting_lays_out_each_spelling_in_its_own_way() {
    let text = "proc  p(val x,res y)is^1 y:=-x*(2+x);y+=1 end^4;\n\n\n// main\nwhile[x>0]5 do(x:=x-1;// down\nwrite(x));\n\
                if x then y:=1 else y:=2\nif a\nthen x:=1;y:=2\nelse if b then\n z:=3\n// last\nint[3] c";
    expect![[r#"
        proc p(val x, res y) is^1
          y := -x * (2 + x);
          y += 1
        end^4;

        // main
        while [x > 0]5 do (
          x := x - 1; // down
          write(x)
        );
        if x then y := 1 else y := 2
        if a then
          x := 1;
          y := 2
        else if b then
          z := 3
        // last
        int[3] c
    "#]]
    .assert_eq(&format(&Program::parse(text), "  ").unwrap());
}

#[test]
fn a_file_with_syntax_errors_is_not_formatted() {
    assert_eq!(format(&Program::parse("x:=1 +"), "  "), Err(FormatError::SyntaxErrors));
}

#[test]
fn formatting_keeps_the_last_byte_of_a_comment() {
    for text in ["x := 1 // \u{82}\u{a0}\n", "x := 1 // wait\u{85}\n"] {
        assert_eq!(format(&Program::parse(text), "  ").unwrap(), text);
    }
}
