//! What `fmt` and `--fix` change in a file, and what they keep.

use std::fs;

use tempfile::TempDir;

use crate::{Outcome, execute_in, folder};

fn execute(folder: &TempDir, arguments: &[&str]) -> Outcome {
    execute_in(folder.path(), arguments, "")
}

fn read(folder: &TempDir, name: &str) -> Vec<u8> {
    fs::read(folder.path().join(name)).unwrap()
}

#[test]
fn a_fix_keeps_the_encoding_and_the_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 5] = [
        |text| text.into(),
        |text| format!("\u{feff}{text}").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.chars().map(|c| c as u8).collect(),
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
fn a_file_that_would_not_come_back_is_left_alone() {
    let half_a_pair = "\u{feff}x:=1; x:=2 // ".encode_utf16().chain([0xD800]).flat_map(u16::to_le_bytes).collect();
    for bytes in [b"\xEF\xBB\xBFx:=1; x:=2 // \xE9".to_vec(), half_a_pair] {
        let folder = folder(&[("p.while", &bytes)]);
        for command in [&["fmt"][..], &["check", "--fix"]] {
            let outcome = execute(&folder, command);
            assert!(
                outcome.status == 2 && outcome.err.contains("would not come back byte for byte"),
                "{}",
                outcome.err
            );
            assert_eq!(read(&folder, "p.while"), bytes);
        }
    }
}

/// A comment that ends in each byte beyond ASCII, as those of Shift-JIS, GBK and Windows-1252 do.
fn comments(lead: &[u8]) -> Vec<u8> {
    (0x80..=0xFF).flat_map(|last| [b"// ", lead, &[last, b'\n']].concat()).collect()
}

#[test]
fn every_byte_of_a_comment_is_kept() {
    // After some of these leads, a byte happens to complete a space of UTF-8.
    for lead in [&b""[..], b"\x82", b"\xC2", b"\xE3\x80"] {
        let text = |code: &str| [&comments(lead), code.as_bytes()].concat();
        let folder = folder(&[("p.while", &text("x:=1\nx:=2\n"))]);
        assert_eq!(execute(&folder, &["optimize", "p.while"]).bytes, text("x:=2\n"));
        execute(&folder, &["check", "--fix"]);
        assert_eq!(read(&folder, "p.while"), text("x:=2\n"));
        execute(&folder, &["fmt"]);
        assert_eq!(read(&folder, "p.while"), text("x := 2\n"));
    }
}

#[test]
fn a_string_in_a_code_page_is_read_whole() {
    // The last of these ends in the byte of a backslash.
    for (bytes, text) in [
        (&b"\x93caf\xE9\x94 \x80\x85"[..], "“café” €…"),
        (b"\xE9\\\"", "é\""),
        (b"\x82\xB1\x82\xEA\x82\xCD\x82\xC6\x82\xC4\x82\xE0\x89\xC2\x94\\", "これはとても可能"),
    ] {
        let folder = folder(&[("p.while", &[b"write   \"", bytes, b"\""].concat())]);
        assert_eq!(execute(&folder, &["run", "p.while"]).out, format!("{text}\n"));
        assert_eq!(execute(&folder, &["fmt"]).status, 0);
        assert_eq!(read(&folder, "p.while"), [b"write \"", bytes, b"\"\n"].concat());
    }
}

#[test]
fn input_that_is_too_long_to_read_is_not_passed_on_in_part() {
    let outcome = crate::execute("fmt -", &" ".repeat(3 * while_syntax::limits::FILE_BYTES));
    assert_eq!((outcome.status, outcome.bytes.len()), (2, 0));
}

#[test]
fn fix_leaves_hints_unless_their_severity_is_raised() {
    let text = "n := 10; write n * n";
    assert_eq!(crate::execute("check - --fix", text).out, text);
    assert_eq!(crate::execute("check -", "read m; n := 10; write m + n * n").err, "Checked 1 file: 1 hint.\n");
    let raised = "check - --rules.constant-expression warning";
    assert_eq!(crate::execute(&format!("{raised} --fix"), text).out, "write 100");
    assert_eq!(crate::execute(raised, text).err, "Checked 1 file: 1 warning. `--fix` can mend 1.\n");
}

#[test]
fn fix_says_why_it_leaves_a_file_alone() {
    for (settings, ending, reason) in [
        ("live-at-exit = 'al'", "", "its while-analyzer.toml is broken"),
        ("[rules", "", "its while-analyzer.toml is broken"),
        ("rules.invalid-setting = 'off'", "// while-analyzer: live-at-exit = al", "a setting is broken (line 2: "),
        ("", "y := ", "it is malformed"),
    ] {
        let text = format!("x := 1; x := 2;\n{ending}");
        let folder = folder(&[("while-analyzer.toml", settings.as_bytes()), ("p.while", text.as_bytes())]);
        assert!(!execute(&folder, &["check"]).err.contains("can mend"));
        for format in ["human", "json"] {
            let said = execute(&folder, &["check", "--fix", "--format", format]).err;
            assert!(said.contains(&format!("p.while was not fixed: {reason}")), "{said}");
        }
        assert_eq!(read(&folder, "p.while"), text.as_bytes());
    }
    let outcome = crate::execute("optimize -", "x := 1; x := 2 // while-analyzer: live-at-exit = al");
    assert!(outcome.out.starts_with("x := 1") && outcome.err.contains("was not optimized"), "{}", outcome.err);
}

#[test]
fn hard_links_stay_one_file() {
    for (before, after) in [("x:=1", "x := 1\n"), ("x     :=     1", "x := 1\n")] {
        let folder = folder(&[("a.while", before.as_bytes())]);
        for name in ["b.while", "c.txt"] {
            fs::hard_link(folder.path().join("a.while"), folder.path().join(name)).unwrap();
        }
        assert_eq!(execute(&folder, &["fmt"]).status, 0);
        assert_eq!(["a.while", "b.while", "c.txt"].map(|name| read(&folder, name)), [after.as_bytes(); 3]);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    }
}

#[cfg(unix)]
#[test]
fn a_file_is_replaced_in_one_step_and_keeps_its_owner_and_attributes() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    let folder = folder(&[("p.while", b"x:=1")]);
    let path = folder.path().join("p.while");
    // Only root can give a file away, and not every file system has attributes.
    drop(chown(&path, Some(1234), Some(5678)));
    drop(xattr::set(&path, "user.course", b"analysis"));
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    let identity = || {
        let metadata = path.metadata().unwrap();
        (metadata.uid(), metadata.gid(), metadata.mode(), xattr::get(&path, "user.course").ok())
    };
    let (before, reader) = (identity(), fs::File::open(&path).unwrap());
    execute(&folder, &["fmt"]);
    assert_eq!((identity(), read(&folder, "p.while")), (before, b"x := 1\n".to_vec()));
    assert_eq!(std::io::read_to_string(reader).unwrap(), "x:=1");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_file_whole() {
    let text = "x:=1;".repeat(1000);
    let folder = folder(&[("single.while", text.as_bytes()), ("linked.while", text.as_bytes())]);
    fs::hard_link(folder.path().join("linked.while"), folder.path().join("link.txt")).unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.current_dir(&folder).args(["-c", "trap '' XFSZ; ulimit -f 1; exec \"$0\" fmt", crate::BINARY]);
    assert_eq!(shell.output().unwrap().status.code(), Some(2));
    assert_eq!(["single.while", "linked.while"].map(|name| read(&folder, name)), [text.as_bytes(); 2]);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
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

#[test]
fn fmt_keeps_the_layout_that_shows_a_doubtful_reading() {
    let dangling = "read x;\nif x > 0 then\n  if x > 3 then write 1\nelse\n  if x < 0 then write 2\n";
    for text in [dangling, "read x;\nwhile x > 0 do write x; x := x - 1\n"] {
        let outcome = crate::execute("fmt -", text);
        assert_eq!(outcome.out, text);
        assert!(outcome.err.contains("it may not mean what its layout says (line"), "{}", outcome.err);
    }
    let turned_off = format!("// while-analyzer: rules.ambiguous-spelling = off\n{dangling}");
    assert_ne!(crate::execute("fmt -", &turned_off).out, turned_off);
}
