//! Nothing that a folder holds leads out of it.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use tempfile::TempDir;

use crate::{Outcome, codes, execute_in, folder};

const SECRET: &str = "hunter2";
const MALFORMED: &str = "hunter2 ) hunter2\n";
const UNTIDY: &str = "hunter2:=1; hunter2:=2";
const COMMANDS: [&str; 5] = ["check", "check --fix", "check --format sarif", "fmt", "fmt --check"];

/// `class/bob` has a sound program, and private files lie outside it.
struct Class(TempDir);

impl Class {
    fn new() -> Class {
        let files = [
            ("class/bob/fine.while", "write 1\n"),
            ("private/p.while", UNTIDY),
            ("private/a.star", MALFORMED),
            ("private/notes.txt", MALFORMED),
            ("private/everything", "*"),
        ];
        Class(folder(&files.map(|(name, text)| (name, text.as_bytes()))))
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn link(&self, name: &str, target: &str) {
        symlink(self.0.path().join(target), self.0.path().join("class/bob").join(name)).unwrap();
    }

    fn pipe(&self, name: &str) {
        assert!(Command::new("mkfifo").arg(self.0.path().join("class/bob").join(name)).status().unwrap().success());
    }

    fn execute(&self, command: &str) -> Outcome {
        execute_in(self.0.path(), &command.split(' ').collect::<Vec<_>>(), "")
    }

    /// Runs a command that must neither quote nor change a private file.
    #[track_caller]
    fn discreetly(&self, command: &str) -> Outcome {
        let outcome = self.execute(command);
        assert!(!outcome.out.contains(SECRET) && !outcome.err.contains(SECRET), "{}{}", outcome.out, outcome.err);
        assert_eq!(self.read("private/p.while"), UNTIDY, "{command}");
        outcome
    }
}

#[test]
fn a_search_follows_no_link_out_and_says_so() {
    let class = Class::new();
    class.write("class/marks.txt", MALFORMED);
    class.write("class/bob/.git/config", MALFORMED);
    let links = [
        ("a.while", "private/p.while"),
        ("b.fun", "private/notes.txt"),
        ("c.imp", "private/p.while"),
        ("d.while", "class/bob/a.while"),
        ("e.while", "private/missing"),
        ("f.while", "class/bob/f.while"),
        ("g.while", "class/bob/door/p.while"),
        ("h.while", "class/marks.txt"),
        ("i.while", "class/bob/.git/config"),
    ];
    links.iter().for_each(|(name, target)| class.link(name, target));
    class.link("door", "private");
    class.pipe("j.while");
    for (command, path) in itertools::iproduct!(COMMANDS.iter().chain(&["check --isolated"]), ["class", "class/bob"]) {
        let Outcome { status, err, .. } = class.discreetly(&format!("{command} {path} --extensions while,imp,fun"));
        assert_eq!((status, err.matches("error: cannot read class/bob/").count()), (2, links.len() + 1), "{err}");
        assert!(err.contains("passed over `class/bob/door`"), "{err}");
    }
}

#[test]
fn what_the_user_names_is_followed() {
    let class = Class::new();
    class.link("p.while", "private/p.while");
    class.link("door", "private");
    for paths in ["class/bob/p.while", "class/bob/door", "class class/bob/p.while"] {
        let outcome = class.execute(&format!("check --format json {paths}"));
        assert_eq!((outcome.status, codes(&outcome.json())), (1, vec!["dead-assignment"]), "{}", outcome.err);
    }
}

#[test]
fn a_link_to_another_submission_does_not_bring_its_own_settings() {
    let class = Class::new();
    class.write("class/alice/p.while", "result := 1\n");
    class.write("class/bob/while-analyzer.toml", "live-at-exit = 'none'");
    class.link("p.while", "class/alice/p.while");
    assert_eq!(class.execute("check --fix class").err, "Checked 3 files: nothing to report. Applied 0 fixes.\n");
    assert_eq!(class.read("class/alice/p.while"), "result := 1\n");
}

#[test]
fn a_settings_file_is_a_small_regular_file_in_its_folder() {
    let name = "while-analyzer.toml";
    let cases: [&dyn Fn(&Class); 4] = [
        &|class| class.link(name, "private/notes.txt"),
        &|class| class.link(name, "private/missing"),
        &|class| class.pipe(name),
        &|class| class.write("class/bob/while-analyzer.toml", &"\n".repeat(2 << 20)),
    ];
    for prepare in cases {
        let class = Class::new();
        prepare(&class);
        let of_folders = COMMANDS.map(|command| format!("{command} class"));
        for command in of_folders.iter().map(String::as_str).chain(["run class/bob/fine.while"]) {
            let Outcome { status, err, .. } = class.discreetly(command);
            assert!(status == 2 && err.contains("bob/while-analyzer.toml: it "), "{command}: {err}");
        }
    }
}

#[test]
fn a_settings_file_names_no_script_outside_its_folder() {
    let class = Class::new();
    class.link("link.star", "private/a.star");
    class.link("door", "private");
    class.pipe("pipe.star");
    let absolute = class.0.path().join("private/a.star").display().to_string();
    let missing = ["../../private/missing.star", "door/missing.star"];
    for path in ["link.star", "door/a.star", "../../private/a.star", &absolute, "pipe.star"].iter().chain(&missing) {
        class.write("class/bob/while-analyzer.toml", &format!("analyses = [{path:?}]"));
        let Outcome { status, err, .. } = class.discreetly("check class");
        assert!(status == 2 && err.contains(&format!("`analyses` cannot have `{path}`")), "{err}");
    }
    class.write("class/bob/while-analyzer.toml", "analyses = ['loader.star']");
    for path in ["link.star", "door/a.star", "pipe.star"] {
        class.write("class/bob/loader.star", &format!("load({path:?}, 'transfer')"));
        assert!(class.discreetly("check class").out.contains(&format!("cannot load `{path}`")));
    }
}

#[test]
fn an_ignore_file_is_not_followed_out_or_waited_for() {
    let cases = [|class: &Class, name: &str| class.link(name, "private/everything"), Class::pipe];
    for (prepare, name) in itertools::iproduct!(cases, [".gitignore", ".git/info/exclude"]) {
        let class = Class::new();
        class.write("class/bob/.git/info/refs", "");
        class.write("class/bob/sub/p.while", "x := 1; x := 2");
        prepare(&class, name);
        for path in ["class", "class/bob", "class/bob/sub"] {
            let outcome = class.execute(&format!("check --format json {path}"));
            assert_eq!(codes(&outcome.json()), ["dead-assignment"]);
            assert!(outcome.err.contains(&format!("{name} is not heeded")), "{}", outcome.err);
        }
    }
}
