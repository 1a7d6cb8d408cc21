//! Files as they are saved, and folders.

use std::fs;

use tempfile::TempDir;

use crate::{Outcome, codes, execute_in};

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

fn execute(folder: &TempDir, arguments: &[&str]) -> Outcome {
    execute_in(folder.path(), arguments, "")
}

#[test]
fn a_fix_keeps_the_encoding_and_the_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| [text.as_bytes(), b"// \xe9"].concat(),
    ];
    for (encode, newline) in itertools::iproduct!(encodings, ["\n", "\r\n", "\r"]) {
        let [before, after] = [
            "// café\nx := 1\nx :=\u{a0}2\nif c then y := a * b else z := a * b\n",
            "// café\nx :=\u{a0}2\nt := a * b\nif c then y := t else z := t\n",
        ];
        let folder = folder(&[("p.while", &encode(&before.replace('\n', newline)))]);
        assert_eq!(execute(&folder, &["check", "--format", "json"]).json()[0]["start"]["line"], 2);
        assert_eq!(execute(&folder, &["check", "--fix"]).status, 0);
        assert_eq!(fs::read(folder.path().join("p.while")).unwrap(), encode(&after.replace('\n', newline)));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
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
    let files = |outcome: Outcome| {
        outcome
            .json()
            .as_array()
            .unwrap()
            .iter()
            .map(|found| found["file"].as_str().unwrap().replace('\\', "/"))
            .collect::<Vec<_>>()
    };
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

#[test]
fn fmt_rewrites_or_checks_and_leaves_a_broken_file_alone() {
    let folder = folder(&[("good.while", b"x:=1;y:=2"), ("broken.while", b"x:=1 +")]);
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        (execute(&folder, &["fmt", "--check", "good.while"]).status, read("good.while")),
        (1, "x:=1;y:=2".to_owned())
    );
    assert_eq!(execute(&folder, &["fmt"]).status, 1);
    assert_eq!([read("good.while"), read("broken.while")], ["x := 1;\ny := 2\n", "x:=1 +"]);
    assert_eq!(execute(&folder, &["fmt", "--check", "good.while"]).status, 0);
}

#[cfg(unix)]
#[test]
fn a_fix_follows_a_link_keeps_the_mode_and_respects_read_only() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder(&[("real.txt", b"x := 1; x := 2"), ("locked.while", b"x := 1; x := 2")]);
    let path = |name| folder.path().join(name);
    symlink("real.txt", path("link.while")).unwrap();
    fs::set_permissions(path("real.txt"), PermissionsExt::from_mode(0o750)).unwrap();
    fs::set_permissions(path("locked.while"), PermissionsExt::from_mode(0o444)).unwrap();
    assert!(execute(&folder, &["check", "--fix"]).err.contains("read-only"));
    assert!(
        path("link.while").is_symlink() && path("real.txt").metadata().unwrap().permissions().mode() & 0o777 == 0o750
    );
    assert_eq!(
        ["real.txt", "locked.while"].map(|name| fs::read_to_string(path(name)).unwrap()),
        ["x := 2", "x := 1; x := 2"]
    );
}
