//! Which files a command finds, and which settings.

use std::fs;

use tempfile::TempDir;

use crate::{Outcome, codes, execute_in, folder};

fn execute(folder: &TempDir, arguments: &[&str]) -> Outcome {
    execute_in(folder.path(), arguments, "")
}

fn files(outcome: Outcome) -> Vec<String> {
    outcome.json().as_array().unwrap().iter().map(|found| found["file"].as_str().unwrap().replace('\\', "/")).collect()
}

#[test]
fn a_folder_is_searched_and_a_named_file_is_always_read() {
    let dead = &b"x := 1; x := 2"[..];
    let folder = folder(&[
        ("a b/Übung.WHILE", dead),
        ("b.w3a", dead),
        ("empty.while", b""),
        ("notes.txt", dead),
        ("out/c.while", dead),
        (".gitignore", b"out/"),
    ]);
    assert_eq!(files(execute(&folder, &["check", "--format", "json"])), ["a b/Übung.WHILE", "b.w3a"]);
    assert_eq!(
        files(execute(&folder, &["check", "--format", "json", "notes.txt", "out/c.while"])),
        ["notes.txt", "out/c.while"]
    );
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let folder = folder(&[("binary.while", b"x\0y"), ("good.while", b"x := 1; x := 2")]);
    let outcome = execute(&folder, &["check", "--format", "json", "missing.while", "binary.while", "good.while"]);
    assert_eq!((outcome.status, codes(&outcome.json())), (2, vec!["dead-assignment"]));
    assert!(outcome.err.contains("cannot read missing.while") && outcome.err.contains("NUL bytes"), "{}", outcome.err);
}

#[test]
fn the_settings_file_is_found_upward_and_a_flag_beats_it() {
    let folder = folder(&[
        ("while-analyzer.toml", b"live-at-exit = 'none'\n[rules]\ndead-assignment = 'error'"),
        ("sub/p.while", b"x := 1"),
    ]);
    assert_eq!(execute(&folder, &["check", "--format", "json"]).json()[0]["severity"], "error");
    assert_eq!(execute(&folder, &["check", "--live-at-exit", "all"]).status, 0);
    fs::write(folder.path().join("sub/while-analyzer.toml"), "narowing = false").unwrap();
    let outcome = execute(&folder, &["check"]);
    assert!(outcome.status == 2 && outcome.err.contains("did you mean `narrowing`"), "{}", outcome.err);
}

/// Sources with one finding each, and other files with their text.
fn project(sources: &[&str], others: &[(&str, &str)]) -> TempDir {
    let sources = sources.iter().map(|&name| (name, "x := 1; x := 2"));
    folder(&sources.chain(others.iter().copied()).map(|(name, text)| (name, text.as_bytes())).collect::<Vec<_>>())
}

#[track_caller]
fn checked(folder: &TempDir, from: &str, paths: &[&str]) -> Vec<String> {
    let outcome = execute_in(&folder.path().join(from), &[&["check", "--format", "json"], paths].concat(), "");
    assert_eq!((outcome.status, outcome.err.as_str()), (1, ""));
    files(outcome)
}

#[test]
fn no_ignore_rule_reaches_into_a_repository_or_a_folder_from_above() {
    let folder = project(
        &["repository/sub/p.while", "worktree/p.while", "plain/p.while"],
        &[(".gitignore", "*"), (".ignore", "*"), ("repository/.git/HEAD", ""), ("worktree/.git", "gitdir: ../none")],
    );
    assert_eq!(checked(&folder, "repository", &[]), ["sub/p.while"]);
    for from in ["repository/sub", "worktree", "plain"] {
        assert_eq!(checked(&folder, from, &[]), ["p.while"]);
    }
    assert_eq!(checked(&folder, "", &["repository", "plain"]), ["repository/sub/p.while", "plain/p.while"]);
    fs::write(folder.path().join(".gitignore"), "*.while").unwrap();
    assert_eq!(checked(&folder, "", &[]), ["repository/sub/p.while", "worktree/p.while"]);
}

#[test]
fn the_rules_of_a_repository_hold_from_wherever_it_is_searched() {
    let folder = project(
        &["a/kept.while", "a/b/anchored.while", "a/excluded.while", "a/t1.while", "a/t2.while", "a/.hidden/p.while"],
        &[
            (".gitignore", "[z-a]\n/a/b/anchored.while\nt*.while"),
            (".git/info/exclude", "excluded.while"),
            ("a/.gitignore", "!t2.while"),
        ],
    );
    assert_eq!(checked(&folder, "", &[]), ["a/kept.while", "a/t2.while"]);
    assert_eq!(checked(&folder, "a", &[]), ["kept.while", "t2.while"]);
    assert_eq!(checked(&folder, "a/b", &[".."]), ["../kept.while", "../t2.while"]);
}

#[test]
fn a_search_that_finds_nothing_says_why() {
    let folder = project(&["a/p.while"], &[(".gitignore", "*"), (".git/HEAD", ""), ("b/notes.txt", "")]);
    for (command, wanted) in [("check", ".while, .w3a, .imp or .fun"), ("fmt", ".while, .w3a or .imp")] {
        let said = execute(&folder, &[command, "a", "b"]).err.replace('\\', "/");
        assert!(said.contains("leave out every source file in `a`, such as `a/p.while`"), "{said}");
        assert!(said.contains(&format!("found no {wanted} file in `b`")), "{said}");
    }
}

#[test]
fn the_extensions_come_from_the_flag_or_the_settings_file_nearest_to_each_file() {
    let folder = project(
        &["a.while", "b.w3a", "c.IMP", "d.wl", "e.fun", "sub/deep/f.WL", "sub/g.while", "sub/own/h.imp"],
        &[("sub/while-analyzer.toml", "extensions = ['.wl']"), ("sub/own/while-analyzer.toml", "")],
    );
    assert_eq!(checked(&folder, "", &[]), ["a.while", "b.w3a", "c.IMP", "e.fun", "sub/deep/f.WL", "sub/own/h.imp"]);
    assert_eq!(checked(&folder, "sub/deep", &[]), ["f.WL"]);
    assert_eq!(checked(&folder, "sub", &["g.while"]), ["g.while"]);
    for list in ["while,fun", " .While, fun,", r#"["while", "fun"]"#] {
        assert_eq!(checked(&folder, "", &["--extensions", list]), ["a.while", "e.fun", "sub/g.while"]);
    }
    let unformatted = |arguments: &[&str]| execute(&folder, arguments).out.replace('\\', "/");
    assert_eq!(unformatted(&["fmt", "--check", "sub/deep"]), "sub/deep/f.WL is not formatted\n");
    assert_eq!(unformatted(&["--extensions=w3a", "fmt", "--check"]), "b.w3a is not formatted\n");
    assert_eq!(execute(&folder, &["run", "sub/g.while"]).status, 0);
}

#[test]
fn bad_extensions_are_one_error_and_no_guess_is_rewritten() {
    for (value, why) in [
        ("[]", "would find nothing"),
        ("''", "would find nothing"),
        ("3", "not a list of names"),
        ("true", "not a list of names"),
        ("['while', 3]", "not a list of names"),
        ("['*.wl']", "`*.wl` is not an extension"),
        ("['while.txt']", "`while.txt` is not an extension"),
        ("'while imp'", "`while imp` is not an extension"),
        ("[while]", "line 1"),
    ] {
        let setting = format!("extensions = {value}");
        let folder = project(&["a/p.imp", "b/p.while"], &[("while-analyzer.toml", &setting)]);
        for command in [&["check", "--fix"][..], &["check", "a"], &["fmt", "a", "b"]] {
            let Outcome { status, err, .. } = execute(&folder, command);
            assert!(status == 2 && err.contains(why) && err.matches("error: ").count() == 1, "{value}: {err}");
        }
        assert_eq!(fs::read_to_string(folder.path().join("a/p.imp")).unwrap(), "x := 1; x := 2");
    }
    let folder = project(&[], &[("p.while", "// while-analyzer: extensions = wl\nskip")]);
    let outcome = execute(&folder, &["fmt", "--extensions", "a/b"]);
    assert!(outcome.status == 2 && outcome.err.contains("`extensions` cannot be `a/b`"), "{}", outcome.err);
    assert!(execute(&folder, &["check"]).out.contains("put it in while-analyzer.toml"));
}

#[test]
fn a_search_that_finds_nothing_names_the_extensions_that_it_passed_over() {
    let folder = project(
        &["a.wl", "v1.0/b.WL", "c.gcl", "Makefile", ".hidden.x", "ignored.o"],
        &[(".gitignore", "*.o"), ("while-analyzer.toml", "extension = ['wl']")],
    );
    let said = execute(&folder, &["fmt"]).err;
    for part in [
        "did you mean `extensions`",
        "passed over .wl and .gcl files;",
        "`--extensions while,w3a,imp,wl`",
        r#"`extensions = ["while", "w3a", "imp", "wl"]` in while-analyzer.toml"#,
    ] {
        assert!(said.contains(part), "{said}");
    }
    assert!(execute(&folder, &["check", "--extensions", "w"]).err.contains("found no .w file in `.`"));
}

#[test]
fn imp_files_of_other_tools_are_passed_over_unless_they_are_named() {
    let foreign = [
        ("binary.imp", "\0\x01x := 1"),
        ("comments.imp", "#!\n    # skip this   \n\n\n"),
        ("data.imp", "# a := b\nwidth=1\nwidth=2\ndebug=true\n"),
        ("empty-mapping.imp", "[\n]\n"),
        ("mapping.imp", "# If not, then:\n[\n  { include: [\"<a/while.h>\", private, \"<b>\", public] },\n]\n"),
        ("symbols.imp", "#! libc.a(shr.o)\nopen\nclose\n"),
    ];
    let folder = project(&[], &[&foreign[..], &[("p.imp", "int x;  x = 1;  x = 2;")]].concat());
    for command in [&["check", "--fix"][..], &["fmt"], &["fmt", "--check"], &["check", "--extensions", "imp"]] {
        let Outcome { status, err, .. } = execute(&folder, command);
        assert!(status == 0 && err.contains("`binary.imp` and 5 more that do not look like WHILE"), "{err}");
    }
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    for (name, text) in foreign {
        assert_eq!(read(name), text);
    }
    assert!(!read("p.imp").contains("x = 1"));
    assert_eq!(files(execute(&folder, &["check", "--format", "json", ".", "data.imp"])).len(), 1);
}

#[test]
fn a_malformed_imp_program_is_reported_and_left_alone() {
    for text in [
        "x :=",
        "LOOP (x < 1) TIMES (x := 1)",
        "while (x < ) { x = 1; }",
        "int x; x = 1 +;",
        "MACHINE m\nINITIALISATION x := 1; x := 2\nEND",
    ] {
        let folder = project(&[], &[("p.imp", text)]);
        for command in [&["check", "--fix"][..], &["fmt"]] {
            assert_eq!(execute(&folder, command).status, 1, "{text}");
        }
        assert_eq!(fs::read_to_string(folder.path().join("p.imp")).unwrap(), text);
    }
}
