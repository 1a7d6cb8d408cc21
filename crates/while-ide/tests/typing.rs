//! A half-typed line raises no new warning on any other line, and hides few of the true ones.

use std::collections::BTreeSet;

use base::{Settings, Severity};
use while_ide::{Host, Thoroughness};
use while_testing::{Rng, Shape, Spelling, almost_true_program, assert_checked, program_of, seeds};

const IDIOMS: &str = include_str!("../../../tests/suites/bounds.txt");
const HARMLESS: [&str; 6] = [
    "write 0;",
    "write i + n;",
    "fresh := n * (i + 1);",
    "if n > 0 then skip;",
    "while fresh < 0 do skip;",
    "read fresh;",
];

/// The line, column and code of a warning or an error. A certain failure counts as the possible one.
type Warnings = BTreeSet<(usize, usize, &'static str)>;

/// Leaves out the line that is being typed, and its syntax errors wherever they show.
fn warnings(host: &Host, typed_line: usize) -> Warnings {
    let program = host.analysis().program();
    let found = host.analysis().diagnostics(Thoroughness::Interactive).into_iter();
    let weighty = found.filter(|found| found.severity >= Severity::Warning && found.rule.code != "syntax-error");
    let placed = weighty.map(|found| {
        let (line, column) = program.lines().position(program.text(), found.span.start);
        (line, column, found.rule.code.trim_start_matches("possible-"))
    });
    placed.filter(|&(line, ..)| line != typed_line).collect()
}

#[derive(Debug, Default)]
struct Tally {
    states: usize,
    /// Failures that are reported both before and after the typing, and how many of them stayed throughout.
    lasting: usize,
    kept: usize,
}

impl Tally {
    /// Types `statement` key by key into line `line`, which stands between `above` and `below`.
    fn type_line(&mut self, above: &str, statement: &str, below: &str, was_there: bool) {
        let line = above.lines().count() + 1;
        let text = |typed: &str| format!("{above}{typed}\n{below}");
        let mut host = Host::new(text(statement), &Settings::default());
        let after = warnings(&host, line);
        // Code that a failure or an endless loop cuts off comes to life with any change before it.
        let cuts_off =
            |found: &while_ide::Diagnostic| found.severity == Severity::Error || found.rule.code == "unreachable-code";
        let diagnostics = host.analysis().diagnostics(Thoroughness::Interactive);
        if host.analysis().program().has_syntax_errors() || (was_there && diagnostics.iter().any(cuts_off)) {
            return;
        }
        host.update(text(""), &Settings::default());
        let before = if was_there { after.clone() } else { warnings(&host, line) };
        let is_failure = |code: &str| !["dead-assignment", "unreachable-code", "uninitialized-read"].contains(&code);
        let lasting: Warnings = before.intersection(&after).copied().filter(|found| is_failure(found.2)).collect();
        // Only the last operand is typed again. Text that has lost its target or its callee cannot tell what it did.
        let first =
            if was_there { statement.trim_end_matches(';').rfind([' ', '(']).unwrap_or(statement.len()) } else { 1 };
        for typed in (first..statement.len()).map(|length| &statement[..length]) {
            host.update(text(typed), &Settings::default());
            if host.analysis().program().has_syntax_errors() {
                let now = warnings(&host, line);
                // A fault is reported once. While its divisor is gone, the next division by the same number has it.
                let has_moved =
                    |code| was_there && code == "division-by-zero" && typed.trim_end().ends_with(['/', '%']);
                let is_new = |found: &&_| !before.contains(*found) && !after.contains(*found);
                let new: Vec<_> = now.iter().filter(is_new).filter(|found| !has_moved(found.2)).collect();
                assert!(
                    new.is_empty(),
                    "{new:?} appeared while `{statement}` was typed in line {line}:\n{}",
                    text(typed)
                );
                self.states += 1;
                self.lasting += lasting.len();
                self.kept += lasting.intersection(&now).count();
            }
        }
    }

    fn insert(&mut self, text: &str, line: usize, statement: &str) {
        let (above, below) = text.split_at(text.split_inclusive('\n').take(line).map(str::len).sum());
        let indentation = &below[..below.len() - below.trim_start_matches(' ').len()];
        self.type_line(above, &format!("{indentation}{statement}"), below, false);
    }
}

fn generated(seed: u64) -> String {
    let shape = [Shape::Plain, Shape::Procedures, Shape::Arrays][seed as usize % 3];
    let spelling = [Spelling::House, Spelling::FiOd, Spelling::BeginEnd, Spelling::Layout][seed as usize / 4 % 4];
    if seed % 4 == 3 { almost_true_program(seed) } else { program_of(seed, shape, spelling) }
}

#[test]
fn a_harmless_statement_is_typed_into_each_line_of_the_array_idioms() {
    let mut tally = Tally::default();
    let mut statements = HARMLESS.iter().cycle();
    for text in IDIOMS.split("=== ").skip(1).map(|case| case.split_once('\n').unwrap().1) {
        for line in 0..=text.lines().count() {
            tally.insert(text, line, statements.next().unwrap());
        }
    }
    assert_checked("half-typed states", tally.states, 2500);
    // Not all can stay, as an unfinished header takes the next line as its body.
    assert!(tally.lasting > 300 && 100 * tally.kept >= 85 * tally.lasting, "too many warnings were hidden: {tally:?}");
}

#[test]
fn a_harmless_statement_is_typed_into_random_programs() {
    let mut tally = Tally::default();
    for seed in seeds(80) {
        let (mut rng, text) = (Rng::with_seed(seed), generated(seed));
        tally.insert(&text, rng.usize(..=text.lines().count()), HARMLESS[rng.usize(..HARMLESS.len())]);
    }
    assert_checked("half-typed states", tally.states, 400);
}

#[test]
fn the_end_of_a_statement_is_typed_again() {
    let mut tally = Tally::default();
    for seed in seeds(300) {
        let (mut rng, text) = (Rng::with_seed(seed), generated(seed));
        let lines: Vec<_> = text.split_inclusive('\n').collect();
        let line = rng.usize(..lines.len());
        let statement = lines[line].split(" //").next().unwrap().trim_end();
        tally.type_line(&lines[..line].concat(), statement, &lines[line + 1..].concat(), true);
    }
    assert_checked("half-typed states", tally.states, 150);
}

#[test]
fn procedures_are_typed_without_alarming_their_callers() {
    let mut tally = Tally::default();
    let rest = "read k; call check(k); array a[k]; x := 1;\nwrite x";
    tally.type_line("proc check(val n) is\n", "assume n >= 0", &format!("end;\n{rest}"), true);
    let above = "proc show(val i) is write a[i] end;\narray a[2]; x := 1; call show(x);\n";
    tally.type_line(above, "proc other(val n) is skip end;", "write x; call show(0)", false);
    tally.type_line(above, "call show(x - 1);", "write x", false);
    assert_checked("half-typed states", tally.states, 30);
}

#[test]
fn a_proof_about_a_recursion_stays_while_a_line_is_typed_into_it() {
    let mut tally = Tally::default();
    let text = "proc twice(val a, val b, res r) is\n  if a > 0 then call twice(a - 1, b, r) else r := 0;\n  r := r + 2;\nend;\n\
                read n; assume n >= 0; call twice(n, 0, k);\nassert k = 2 * n + 2";
    assert_eq!(codes(text), [""; 0]);
    for (line, statement) in [(1, "fresh := 1;"), (2, "write b + 1;"), (3, "read fresh;")] {
        tally.insert(text, line, statement);
    }
    assert_checked("half-typed states", tally.states, 15);
}

fn codes(text: &str) -> Vec<&'static str> {
    let found = Host::new(text, &Settings::default()).analysis().diagnostics(Thoroughness::Interactive);
    found.iter().filter(|found| found.severity >= Severity::Warning).map(|found| found.rule.code).collect()
}

#[test]
fn text_that_takes_in_the_next_line_or_has_lost_a_word_raises_nothing() {
    for text in [
        "proc p() is\n  write\n  g := 2\nend;\ncall p();\nwrite 1 / g",
        "proc p() is\n  g :=\nend;\ncall p();\nwrite 1 / g",
        "read x\nif x > 0 then\n  z := 1\nelse\n  if\n  z := 2\nwrite z",
        "read x;\nif x > 0 then\n  for j\n  z := 1\nelse\n  z := 2;\nwrite 4 / z",
        "read x;\nif x != 0 the\nbegin\n  write 10 / x\nend",
        "read x;\nif x > 0 then\n   := 1\nelse\n  z := 2;\nwrite z",
        "proc\n  write a[k]\nend;\narray a[3];\ncall get(1)",
        "int g = 1;\nint h(int n) { ret\nvoid main() { print(g); }",
        "read n;\nassum\narray a[n]",
        "array a[9];\nfo\n  a[i] := 1",
    ] {
        let found = codes(text);
        assert!(!found.is_empty() && found.iter().all(|&code| code == "syntax-error"), "{found:?}:\n{text}");
    }
}

#[test]
fn a_bad_index_stays_when_only_the_elements_are_in_doubt() {
    let found = codes("array a[4];\ni := ;\na[i] := 1;\nk := 7;\nif a[0] > 0 then write a[k]");
    assert_eq!(found, ["syntax-error", "index-out-of-bounds"]);
}

#[test]
fn a_warning_stays_while_a_line_is_typed_above_an_assignment_that_it_depends_on() {
    for typed in ["t :=", "t := n +", "t := (", "write"] {
        let found = codes(&format!("read n;\n{typed}\nd := n - 1;\nwrite 1 / d"));
        assert_eq!(found, ["syntax-error", "possible-division-by-zero"], "{typed}");
    }
}

#[test]
fn a_slip_that_leaves_the_nesting_alone_hides_nothing_unrelated() {
    for slip in ["w :", "wirte 1;", "x := 1 +;", "u := 1 2"] {
        let found = codes(&format!("{slip}\nread u;\nwrite 1 / u"));
        assert_eq!(found, ["syntax-error", "possible-division-by-zero"], "{slip}");
    }
}

#[test]
fn a_guarded_assertion_keeps_its_severity() {
    assert_eq!(codes("read x;\nif x > 3 then assert false"), ["assertion-failure"]);
    assert_eq!(codes("read x;\nw\nif x > 3 then assert false"), ["syntax-error", "assertion-failure"]);
}

#[test]
fn a_warning_keeps_its_failing_input_and_a_proof_its_hold() {
    let text = "read n; assume n >= 0; array a[n];\nw\nfor i := 0 to n - 1 do read a[i];\nwrite a[n - 1]";
    let found = Host::new(text, &Settings::default()).analysis().diagnostics(Thoroughness::Interactive);
    let codes: Vec<_> = found.iter().map(|found| found.rule.code).collect();
    assert_eq!(codes, ["syntax-error", "possible-index-out-of-bounds"]);
    assert_eq!((&text[found[1].span.range()], found[1].detail.witness.is_some()), ("a[n - 1]", true));
}
