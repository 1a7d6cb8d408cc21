//! One answer of each kind, with its verdict.

use std::fs;

use expect_test::expect;

use super::{changed, check, grade, table};
use crate::{ROOT, execute, execute_in, folder};

const FACTORIAL: &str = "y := x; z := 1; while y > 1 do (z := z * y; y := y - 1); write z";
const LIVE: &str = "label,entry,exit\n1,x,y\n2,y,y z\n3,y z,y z\n4,y z,y z\n5,y z,y z\n6,z,-\n";
const COUNT: &str = "i := 0; while i < 10 do i := i + 1";

/// With one more column, whose first cell has `text`.
fn with_column(table: &str, name: &str, text: &str) -> String {
    let mut lines: Vec<_> = table.lines().map(str::to_owned).collect();
    lines[0] += &format!(",{name}");
    lines[1] += &format!(",{text}");
    lines.join("\n")
}

#[test]
fn a_table_that_lacks_a_row_or_a_column_is_incomplete() {
    let entries = "label,entry\n1,x\n2,y\n3,y z\n4,y z\n5,y z\n6,z";
    check(
        "live",
        FACTORIAL,
        &[
            (entries, "incomplete", "incomplete: it has no column `exit`"),
            (&changed(LIVE, "exit", "exti"), "incomplete", "not graded: `exti`"),
            (&changed(LIVE, "3,y z,y z\n4,y z,y z\n", ""), "incomplete", "no rows for labels 3, 4"),
            (&changed(entries, "1,x\n2,y", "2,x"), "incomplete", "and no row for label 1\nentry of 2: you wrote {x}"),
            ("label,kill,gen\n1,y,x", "incomplete", "no column `entry`, and no column `exit`"),
            (&format!("{LIVE}label,kill,gen\n1,y,x"), "incomplete", "no rows for labels 2, 3, 4, 5, 6"),
            ("label,entry,exit\nend,-", "incomplete", "no rows for labels 1, 2"),
        ],
    );
    // A row that is left out is not a row of empty sets.
    check(
        "live",
        "skip; skip",
        &[("label,entry,exit\n1,-,-", "incomplete", ""), ("label,entry,exit\n1,-,-\n2,,", "correct", "")],
    );
    check("ud-chains", FACTORIAL, &[(table("reaching", FACTORIAL), "incomplete", "no column `chains`")]);
}

#[test]
fn nothing_is_passed_over_in_silence() {
    check(
        "live",
        FACTORIAL,
        &[
            (format!("{LIVE}6,z,-"), "unreadable", "two rows for label 6"),
            (format!("6,x,x\n{LIVE}"), "unreadable", "two rows for label 6"),
            (format!("end,x\n{LIVE}"), "wrong", "The row for the end should not have x."),
            (format!("Name,Ada Lovelace\n{LIVE}"), "correct", ""),
            (format!("{LIVE}7,z,-"), "unreadable", "no row for label 7"),
            (format!("{LIVE}six,z,-"), "unreadable", "`six` where its label should be"),
            (format!("{LIVE}six,n,out"), "unreadable", "`six` where its label should be"),
            (format!("{LIVE},z,-"), "unreadable", "nothing where its label should be"),
            (format!("{LIVE}3 true,,z"), "unreadable", "where this analysis has no cell"),
            (format!("{LIVE}end,,z"), "wrong", "The row for the end should not have z."),
            (format!("{LIVE}end,x,z"), "unreadable", "two different facts"),
            (format!("{LIVE}I was not sure"), "correct", "Rows that were not graded: `I was not sure`."),
            (changed(LIVE, "1,x,y", "1,x,y,z"), "unreadable", "more cells than the header"),
            (with_column(LIVE, "out", "y"), "unreadable", "two columns are named `out`"),
            (with_column(LIVE, "kil", "x"), "unreadable", "did you mean `kill`?"),
            (with_column(LIVE, "kill", "x"), "wrong", "kill of 1: you wrote {x}"),
            (with_column(LIVE, "chains", "x"), "unreadable", "where this analysis has no cell"),
            (with_column(LIVE, "notes", "easy"), "correct", "Columns that were not graded: `notes`."),
            (with_column(LIVE, "block", "z := 1"), "correct", "other code than the program does: 1."),
            (changed(LIVE, "1,x,y", "1,x,{y, ∅}"), "wrong", "should not have ∅"),
            (changed(LIVE, "1,x,y", "1,x,{y)"), "wrong", ""),
        ],
    );
    let intervals = table("intervals", COUNT);
    check("intervals", COUNT, &[(with_column(&intervals, "gen", "{i}"), "unreadable", "`{i}` under `gen`")]);
}

#[test]
fn what_the_program_lacks_is_wrong_even_round_a_loop() {
    let text = "while a + b > 0 do skip";
    let everywhere = |fact: &str| format!("label,entry,exit\n1,\"{fact}\",\"{fact}\"\n2,\"{fact}\",\"{fact}\"");
    for (analysis, right, stranger) in [
        ("live", "a, b", "w"),
        ("strongly-live", "a, b", "w"),
        ("reaching", "(a,?), (b,?)", "(a,7)"),
        ("constants", "a: ⊤, b: ⊤", "w: 1"),
        ("constants", "a: ⊤, b: ⊤", "w: ⊤"),
        ("parity", "a: ⊤", "w: odd"),
    ] {
        let cases =
            [(everywhere(right), "correct", ""), (everywhere(&format!("{right}, {stranger}")), "wrong", stranger)];
        check(analysis, text, &cases);
    }
    let chains = table("ud-chains", text);
    check(
        "ud-chains",
        text,
        &[(changed(&chains, "∅", "w: ∅"), "wrong", "w"), (changed(&chains, "∅", "a: ∅"), "correct", "")],
    );
}

#[test]
fn a_malformed_value_is_not_read_as_another() {
    let text = "read n; i := 0; while i < n do i := i + 1";
    let right = table("intervals", text);
    let with = |value: &str| changed(&right, "i: [0, +∞]", &format!("i: {value}"));
    let malformed = [
        "[0, -∞]",
        "[0, -inf]",
        "[+∞, +∞]",
        "[∞, 0]",
        "[0, +-∞]",
        "(0, ∞)",
        "[0, ∞}",
        "[0 0, ∞]",
        "[0_, ∞]",
        "[0, ∞, 1]",
        "[1, 0]",
    ];
    check("intervals", text, &malformed.map(|value| (with(value), "unreadable", "is not a value")));
    check("intervals", text, &["[0, ∞)", "[+0; inf]", "0..oo"].map(|value| (with(value), "correct", "")));
    check(
        "intervals",
        text,
        &[
            (with("[0, ∞], i: ⊤"), "unreadable", "`i` has two values"),
            (with("[0, ∞], ⊤"), "unreadable", "should be a variable"),
            (changed(&right, "i: [-∞, +∞], n: [-∞, +∞]", "∅"), "unreadable", "write ⊥ or ⊤"),
        ],
    );
    let signs = table("signs", text);
    check(
        "signs",
        text,
        &["{-0}", "{- 0}", "{}"].map(|value| (changed(&signs, "{0}", value), "unreadable", "is not a value")),
    );
    // Two words are not one, and only a number can be a label.
    check("live", "write xy", &[("label,entry,exit\n1,x y,-", "wrong", "lacks xy")]);
    check("copies", "x := y", &[("label,entry,exit\n1,-,(x,ly)", "wrong", "lacks (x,y)")]);
}

#[test]
fn a_right_answer_may_look_like_something_else() {
    let like_a_header = "label,entry,exit\n1,-,n\n2,n,out\n3,out,-\nend,-,-";
    check("live", "read n; out := n; write out", &[(like_a_header, "correct", "")]);
    let two_tables = "label,kill,gen\n1,x,-\n2,-,x\n\nn,in,out\n2,x,-\nn,in,out\n1,-,x";
    check("live", "read x; write x", &[(two_tables, "correct", "")]);
    for (analysis, text) in [
        ("sign-states", "proc p(val a) is skip end; x := 1; call p(x)"),
        ("live", "read bottom; write \"(\"; write \"a|b\\\"\"; write bottom"),
        ("live", ""),
    ] {
        let markdown = execute(&format!("facts - --format markdown -a {analysis}"), text).out;
        let grades = grade(analysis, text, &[table(analysis, text), markdown]);
        assert!(grades.iter().all(|(_, message)| message == "correct"), "{grades:?}");
    }
}

#[test]
fn a_state_is_graded_by_its_meaning() {
    let states = |exit: &str| format!("label,entry,exit\n1,⊤,\"{exit}\"");
    check(
        "sign-states",
        "x := y * y",
        &[
            (states("[y: {-,+}, x: +], [x: 0, y: 0]"), "correct", ""),
            (states("[x: +], [x: 0, y: 0]"), "wrong", "should not have [x: +, y: 0]"),
        ],
    );
    check(
        "octagons",
        "x := y + 1",
        &[
            (states("y - x: -1"), "correct", ""),
            (states("y - x: 1"), "wrong", ""),
            (states("x - y: 1, y - x: 1"), "unreadable", "two values"),
        ],
    );
    let implied = [(states("x: 1, y: 2, x + y: 3"), "correct", ""), (states("x: 1, y: 2, x + y: 4"), "wrong", "")];
    check("octagons --blocks basic", "x := 1; y := 2", &implied);
    check("constants", "assume false; x := 1", &[("label,entry,exit\n1,⊤,x: ⊥\n2,⊥,x: ⊥", "correct", "")]);
}

#[test]
fn a_csv_has_the_branches_and_the_end_and_they_are_graded() {
    let right = table("intervals", COUNT);
    expect![[r#"
        label,block,entry,exit
        1,i := 0,"i: [-∞, +∞]","i: [0, 0]"
        2,i < 10,"i: [0, 10]","i: [0, 10]"
        2 true,if true,,"i: [0, 9]"
        2 false,if false,,"i: [10, 10]"
        3,i := i + 1,"i: [0, 9]","i: [1, 10]"
        end,,"i: [10, 10]",
    "#]]
    .assert_eq(&right);
    let without: Vec<_> = right.lines().filter(|line| !line.contains("if ") && !line.starts_with("end")).collect();
    let markdown = execute("facts - -a intervals --format markdown", COUNT).out;
    let without_blocks = "label;entry;exit\n1;⊤;i: 0\n2;i: 0..10;i: 0..10\n;;i: 0..9\n;;i: 10\n3;i: 0..9;i: 1..10";
    check(
        "intervals",
        COUNT,
        &[
            (without.join("\n"), "correct", ""),
            (without_blocks.to_owned(), "correct", ""),
            (changed(&right, "[10, 10]", "[10, 11]"), "wrong", "false branch of 2: you wrote i: [10, 11]"),
            (changed(&markdown, "[0, 9]", "[0, 10]"), "wrong", "true branch of 2: you wrote i: [0, 10]"),
            (changed(&right, "end,,\"i: [10, 10]\"", "end,,"), "wrong", "the end is empty"),
        ],
    );
}

#[test]
fn only_a_true_fixpoint_is_more_precise_than_ours() {
    let precise = table("intervals", COUNT);
    check(
        "intervals --widening plain --narrowing off",
        COUNT,
        &[
            (precise.clone(), "correct", "more precise than the fixpoint"),
            (changed(&precise, "end,,\"i: [10, 10]", "end,,\"i: [11, 11]"), "wrong", "The row for the end"),
            (changed(&precise, "[10, 10]", "[11, 11]"), "wrong", "false branch of 2"),
            (precise.replace("]\"", "], w: [1, 1]\""), "wrong", "w: [1, 1]"),
        ],
    );
    // The equations of `p` join its two calls, and lose what the table knows.
    let calls = "proc p(val a, val b) is c := a - b; skip end; call p(1, 1); call p(2, 2)";
    let joined = table("constants", calls).replacen("b: ⊤, c: 0\"\n", "b: ⊤, c: ⊤\"\n", 1);
    let (procedure, main) = joined.split_at(joined.find("\n5,").unwrap());
    check("constants", calls, &[(procedure.replace("c: 0", "c: ⊤") + main, "not-least", "")]);
}

#[test]
fn the_table_of_an_earlier_release_grades_as_it_did() {
    let text = fs::read_to_string(format!("{ROOT}/examples/factorial.while")).unwrap();
    assert_eq!(grade("reaching", &text, &[include_str!("released.csv")]), [("correct".into(), "correct".into())]);
}

#[cfg(feature = "scripts")]
#[test]
fn the_tables_of_analyses_in_starlark_are_graded_alike() {
    let text = "read n; i := 0; while i < n do i := i + 1; if i < 0 then i := 0; write i - n";
    for (name, from, same, other) in [
        ("live", "{i, n}", "n i", "{i, n, w}"),
        ("reaching", "(i,2)", "(i, ℓ2)", "(i,3)"),
        ("available", "{i - n}", "i-n", "{n - i}"),
        ("very-busy", "{i - n}", "(i - n)", "∅"),
        ("parity", "i: even", "i = even", "i: odd"),
        ("signs", "i: {+,0}", "i: {0, +}", "i: {+,0,-}"),
        ("intervals", "i: (0,+∞)", "i: (0, +∞)", "i: (0,-∞)"),
    ] {
        let flags = format!("examples/analyses/{name}.star");
        let right = table(&flags, text);
        let answers = [right.clone(), changed(&right, from, same), changed(&right, from, other)];
        let script = fs::read(format!("{ROOT}/{flags}")).unwrap();
        let [a, b, c] = answers.each_ref().map(String::as_bytes);
        let folder = folder(&[("a.star", &script), ("p.while", text.as_bytes()), ("a", a), ("b", b), ("c", c)]);
        let report = execute_in(folder.path(), &["grade", "p.while", "-a", "a.star", "a", "b", "c"], "").out;
        assert!(report.starts_with("a: correct\nb: correct\nc: wrong"), "{name}: {report}");
    }
}

#[test]
fn nothing_in_or_beside_an_answer_changes_a_setting() {
    let answer = "// while-analyzer: live-at-exit = all\nlabel,entry,exit\n1,-,x\nLive at the end: x";
    let folder = folder(&[
        ("p.while", b"x := 1"),
        ("bob/a.csv", answer.as_bytes()),
        ("bob/while-analyzer.toml", b"live-at-exit = 'all'"),
        ("while-analyzer.toml", b"live-at-exit = 'none'"),
    ]);
    let report = execute_in(folder.path(), &["grade", "p.while", "-a", "live", "bob/a.csv"], "").out;
    assert!(report.starts_with("bob/a.csv: wrong"), "{report}");
}

#[test]
fn the_end_of_a_file_that_is_too_large_is_not_passed_over() {
    let padded = format!("{LIVE}{}6,x,x", "\n".repeat(while_syntax::limits::FILE_BYTES));
    assert_eq!(grade("live", FACTORIAL, &[padded])[0].1, "unreadable: it is larger than 16 MiB");
}
