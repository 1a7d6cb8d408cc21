//! What is fixed on save, by `--fix` and by `optimize`.

mod passes;
mod secrets;

use base::Settings;
use while_ide::{Analysis, Host, Pass, Thoroughness};
use while_syntax::apply_edits;
use while_testing::{assert_same_behaviour, program, seeds};

fn host(text: &str) -> Host {
    Host::new(text, &Settings::default())
}

#[test]
fn saving_deletes_only_a_value_that_is_overwritten_unread() {
    assert_eq!(host("x := 1; x := 2; write x").analysis().fix_on_save(), ("x := 2; write x".to_owned(), 1));
    for text in [
        "read price; read count; total := price * count; write 0",
        "n := 10; write n * n",
        "x := 1; if c then x := 2; write 0",
        "while c do (read c; t := c * 2); write 0",
    ] {
        assert_eq!(host(text).analysis().fix_on_save(), (text.to_owned(), 0));
    }
}

#[test]
fn hints_are_fixed_only_if_their_severity_is_raised() {
    let text = "n := 10; write n * n";
    assert_eq!(host(text).analysis().fix_unasked(), (text.to_owned(), 0));
    let mut settings = Settings::default().with_rules(while_ide::rules::RULES);
    settings.set("rules.constant-expression", "warning").unwrap();
    assert_eq!(
        Host::new("read x; n := 10; write x + n * n", &settings).analysis().fix_unasked().0,
        "read x; write x + 100"
    );
}

#[test]
fn nothing_is_fixed_while_a_comment_is_broken() {
    let text = "x := 1; x := 2; write 0 // while-analyzer: live-at-exti = all";
    let host = host(text);
    for fixed in [host.analysis().fix_on_save(), host.analysis().fix_unasked(), host.analysis().optimize(&Pass::FIXES)]
    {
        assert_eq!(fixed, (text.to_owned(), 0));
    }
}

#[test]
fn a_forgotten_step_is_not_folded_away() {
    for text in [
        "read n; i := 0; s := 0;\nwhile i < n do s := s + i;\nwrite s",
        "n := 10; i := 0; s := 0;\nwhile i < n do s := s + i;\nwrite s",
    ] {
        assert_eq!(host(text).analysis().fix_unasked(), (text.to_owned(), 0));
    }
}

#[test]
fn saving_keeps_what_only_an_earlier_line_or_a_caller_overwrites() {
    for text in [
        "1: t := 0\n2: write t\n3: t := 1\n4: goto 1",
        "proc p() is g := 1 end; call p(); g := 2; write g",
        "x := 1; if c then halt; x := 2; write x",
        "x := 1; if false then write 2; write 0",
    ] {
        assert_eq!(host(text).analysis().fix_on_save(), (text.to_owned(), 0));
    }
    let chain = "a := 1; b := a; t := b; t := 2; b := 3; write t + b";
    assert_eq!(host(chain).analysis().fix_on_save().0, "a := 1; t := 2; b := 3; write t + b");
}

#[test]
fn one_run_deletes_a_chain_of_any_length() {
    let chain: String = (0..3000).map(|k| format!("x{} := x{k} + 1;\n", k + 1)).collect();
    assert_eq!(
        host(&format!("read x0;\n{chain}write 0")).analysis().fix_unasked(),
        ("read x0;\nwrite 0".to_owned(), 3000)
    );
    let steps = "x := x + 1;\n".repeat(3000);
    assert_eq!(
        host(&format!("{steps}x := 0;\nwrite x")).analysis().fix_on_save(),
        ("x := 0;\nwrite x".to_owned(), 3000)
    );
}

#[test]
fn a_counter_that_feeds_itself_is_only_a_hint() {
    let text = "n := 0; while c do (read c; n := n + 1); t := n; u := t; write 0";
    assert_eq!(host(text).analysis().fix_unasked().0, "n := 0; while c do (read c; n := n + 1); write 0");
}

#[test]
fn a_comment_that_is_not_understood_is_a_mistake() {
    for comment in
        ["while-analyzer allow dead-assignment", "While-Analyser: allow dead-assignment", "while-analyzer: allow (why)"]
    {
        let text = format!("x := 1; // {comment}\nx := 2; write x");
        assert_eq!(host(&text).analysis().setting_mistakes().len(), 1, "{comment}");
        assert_eq!(host(&text).analysis().fix_on_save().1, 0, "{comment}");
    }
    assert_eq!(host("x := 1 // while-analyzer run this.while --set x=3").analysis().setting_mistakes(), []);
}

#[test]
fn a_file_that_may_be_misread_is_left_alone_until_its_reading_is_allowed() {
    let text = "t := 1; t := 2; write t;\nif x > 0 then\n  if y > 0 then write 1\nelse write 2";
    let doubtful = host(text);
    assert_eq!((doubtful.analysis().fix_unasked().1, doubtful.analysis().fix_on_save().1), (0, 0));
    let found = doubtful.analysis().diagnostics(Thoroughness::Interactive);
    assert!(found.len() == 2 && !found.iter().any(|diagnostic| diagnostic.detail.has_preferred_fix()), "{found:?}");
    let allowed = apply_edits(text, &doubtful.analysis().allow(&found[1]).unwrap().edits);
    assert_eq!(host(&allowed).analysis().fix_on_save().1, 1);
}

#[test]
fn unasked_fixes_keep_behaviour_and_finish_in_one_run() {
    let mut made = [0; 2];
    for seed in seeds(150) {
        let original = host(&program(seed));
        for (fix, made) in [Analysis::fix_unasked, Analysis::fix_on_save].into_iter().zip(&mut made) {
            let (text, count) = fix(original.analysis());
            let fixed = host(&text);
            assert_same_behaviour(original.analysis().program(), fixed.analysis().program(), seed);
            assert_eq!(fix(fixed.analysis()).1, 0, "seed {seed}:\n{text}");
            *made += count;
        }
    }
    assert!(made[1] >= 20 && made[0] > made[1] || seeds(150).count() == 1, "{made:?}");
}

#[test]
fn no_fix_changes_the_order_of_print_all() {
    let text = "x := 1; y := 2; x := 3; print_all";
    assert_eq!(host(text).analysis().fix_unasked().0, text);
    assert_eq!(host("x := 1; x := 3; y := 2; print_all").analysis().fix_unasked().0, "x := 3; y := 2; print_all");
}
