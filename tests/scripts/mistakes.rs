//! What a student is told about a script that is wrong, and that none can do harm.

use expect_test::expect;

use super::{COUNTDOWN, changed, example, with};
use crate::{execute_in, folder};

fn refusal(script: &str) -> String {
    let outcome = with(script, COUNTDOWN, "facts p.while -a a.star");
    assert_eq!((outcome.status, outcome.out.as_str()), (2, ""), "{}", outcome.err);
    outcome.err
}

fn with_transfer(body: &str) -> String {
    format!("lattice = powerset()\nstart = set()\ndef transfer(block, fact):\n    {body}\n    return fact\n")
}

#[test]
fn a_mistake_names_its_place_and_what_was_expected() {
    let scripts = [
        changed("live", "block.reads", "block.raeds"),
        changed("live", "def transfer", "def tranfser"),
        changed("live", "(live - block.assigns) | block.reads", "list(live)"),
        changed("live", "\"backward\"", "\"backwards\""),
        changed("live", "live):", "live)"),
        changed("parity", "{x: TOP for x in program.variables}", "{}"),
        "lattice = finite({\"low\": [\"high\"]})\nstart = \"low\"\ndef transfer(block, fact):\n    return \"hihg\""
            .into(),
    ];
    expect![[r#"
        error: a.star:8: there is no field `raeds`, did you mean `reads`?
          8 | return (live - block.assigns) | block.raeds
          This happened in `transfer`, at label 5 (`write x`), given `set()`.

        error: a.star:7: nothing uses `tranfser`; did you mean `transfer`?

        error: a.star:7: `transfer` returned `[]`, where a set, such as `set()` or `set([x, y])`, was expected
          This happened in `transfer`, at label 5 (`write x`), given `set()`.

        error: a.star:3: `direction` is `"backwards"`, where "forward" or "backward" was expected

        error: a.star:7: Parse error: unexpected new line, expected symbol ':'
          7 | def transfer(block, live)

        error: a.star:4: `start` is a state that lacks `n`; it needs a value for each of `program.variables`

        error: a.star:3: `transfer` returned `"hihg"`, where one of BOTTOM, "high", "low", TOP was expected
          This happened in `transfer`, at label 1 (`read n`), given `"low"`.
    "#]]
    .assert_eq(&scripts.map(|script| refusal(&script)).join("\n"));
}

#[test]
fn a_growing_chain_is_shown() {
    let script = "lattice = custom(0, max)\nstart = 0\ndef transfer(block, n):\n    return n + 1";
    expect![[r#"
        error: a.star:1: the analysis does not converge: the fact at label 3 was still growing after 1014 rounds
            2
            4
            6
            8
            …
            2028
          A lattice with infinite ascending chains needs widening: `custom(bottom, join, widen)`.
    "#]]
    .assert_eq(&refusal(script));
}

#[test]
fn a_script_that_runs_away_is_stopped() {
    for (body, cause) in [
        ("[0 for i in range(1 << 30) for j in range(1 << 30) if False]", "steps"),
        ("transfer(block, fact)", "calls"),
        ("rows = [[0] * 100000000 for i in range(100)]", "memory"),
    ] {
        let message = refusal(&with_transfer(body));
        assert!(message.contains("a.star") && message.contains(cause), "{message}");
    }
}

#[test]
fn load_stays_inside_the_folder() {
    let outside = example("live");
    let folder = folder(&[("secret.star", outside.as_bytes()), ("own/a.star", b"")]);
    let secret = folder.path().join("secret.star");
    let mut paths = vec!["../secret.star".to_owned(), secret.display().to_string().replace('\\', "/")];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&secret, folder.path().join("own/link.star")).unwrap();
        paths.push("link.star".to_owned());
    }
    for path in paths.drain(..) {
        std::fs::write(folder.path().join("own/a.star"), format!("load({path:?}, \"transfer\")")).unwrap();
        let outcome = execute_in(folder.path(), &["facts", "-", "-a", "own/a.star"], "skip");
        assert!(outcome.err.contains("a.star:1: cannot load") && outcome.err.contains("folder"), "{}", outcome.err);
    }
}
