//! The meaning of each construct.

use while_interpreter::{Inputs, Limits, Stop, run};
use while_syntax::{Int, Program};

/// The output, then how the run ended unless it finished.
fn outcome(text: &str, set: &[(&str, i64)], input: &[i64]) -> String {
    let inputs = Inputs {
        set: set.iter().map(|&(name, value)| (name.into(), value.into())).collect(),
        input: input.iter().map(|&n| Int::from(n)).collect(),
    };
    let program = Program::parse(text);
    assert_eq!(program.errors(), []);
    let result = run(&program, &inputs, Limits::with_steps(1_000_000));
    let ending = match result.stop {
        Stop::Finished => None,
        Stop::Blocked(_) => Some("blocked".to_owned()),
        Stop::StepLimit => Some("step limit".to_owned()),
        Stop::Failed(failure) => Some(failure.fault.to_string()),
    };
    result.output.iter().map(ToString::to_string).chain(ending).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(outcome(text, &[], &[]), expected);
}

#[test]
fn arithmetic() {
    check("write -7 / 2; write -7 % 2; write 7 % -2; write 2 + 3 * 4", "-3; -1; 1; 14");
    check("x := 9223372036854775807; write x * x + 1", "85070591730234615847396907784232501250");
    check("write 1 < 2; write not 5; write 2 and 3; write true + true", "1; 0; 1; 2");
    check("write 0 and 1 / 0; write 1 or 1 / 0; write 1 % 0", "0; 1; division by zero");
}

#[test]
fn loops() {
    check("n := 3; for i := 1 to n do (write i; n := 2); write i", "1; 2; 3");
    check("for i := 3 downto 1 do (if i = 2 then continue; write i)", "3; 1");
    check("repeat (i += 1; if i < 3 then continue; write i) until i >= 2; write 9", "9");
    check("while true do (while true do break; write 1; break); write 2", "1; 2");
    check("1: x := x + 1\n2: if x < 3 goto 1\n3: print x\n4: goto 6\n5: print 0", "3");
    check("while true do skip", "step limit");
}

#[test]
fn procedures() {
    check(
        "proc f(val n, res r) is if n < 2 then r := 1 else (call f(n - 1, r); r := r * n) end; call f(5, x); write x",
        "120",
    );
    check("proc p(val x) is x := 9; call q() end; proc q() is write x end; x := 1; call p(2); write x", "1; 1");
    check("proc p(res a, b) is a := 1; b := 2; write x end; x := 7; call p(x, x); write x", "7; 2");
    check("proc p() is y := 5; var y end; y := 1; call p(); write y", "1");
    check("proc p() is halt end; call p(); write 1", "");
    check("proc p() is call p() end; call p()", "calls are nested more than 100000 deep");
}

#[test]
fn arrays() {
    check("array a[2]; a[1] := 5; write a[0] + a[1] + length(a); array a[3]; write a[1]", "7; 0");
    check("write length(a); a[0] := 1 / 0; array a[1]", "0; index 0, `a` has 0 elements");
    check("array a[-1]", "the array's size is -1");
    check("m[-5] := 2; write m[-5] + m[9]", "2");
    check("proc p(val n) is array a[n]; if n > 1 then call p(n - 1); write length(a) end; call p(2)", "1; 2");
    check("array a[99999999999]", "the arrays would hold more than 10000000 elements");
}

#[test]
fn inputs_and_checks() {
    assert_eq!(
        outcome("read y; write x + y + m[2]; read y", &[("x", 1), ("m[2]", 10)], &[2]),
        "13; there is no input left to read"
    );
    assert_eq!(outcome("proc p(res r) is var v; write v end; call p(x); write x", &[("v", 4), ("r", 5)], &[]), "4; 5");
    check("print \"a\"; assume 0; write 1", "a; blocked");
    check("assert 1; assert x", "the assertion is false");
    check("x := 2; while true do x := x * x", "a number would have more than 131072 bits");
}

#[test]
fn texts_that_are_easy_to_misread() {
    check("x := 1; if x # 2 then write 1 else write 2\nwrite 3 # 4", "1; 3");
    check("x := 1; begin var x := 2; write x end; write x", "2; 1");
    check("x := 1; let x := x + 1 in write x end; write x", "2; 1");
    check("begin var x := 2 end; write x", "2");
    assert_eq!(outcome("while brandom do write input", &[], &[1, 7, 1, 8, 0]), "7; 8");
    assert_eq!(outcome("1: x := input + input\n2: print x", &[("input", 4)], &[]), "8");
    check("if True then write tt + ff; False := 5; write False", "1; 5");
    check("procedure f(n) begin while n > 0 do n := n - 1; print n end end; f(2)", "1; 0");
    check(
        "int x = 1; void p() { if (TRUE) { int x = 5; print(x); } x = 0; } int main(void) { p(); print(x); }",
        "5; 0",
    );
    check("proc p() is begin var x := 2; write x end; write x end; x := 1; call p()", "2; 1");
    check("fun f(n) = { if (n < 2) return n; a = f(n - 1); b = f(n - 2); return a + b; }\nreturn f(10);", "55");
    check("x := 2; do x # 0 -> x := x - 1 od; if x # 1 goto done; write 1; done: write 2", "2");
    check("a := 3; b := --a; write a, b", "3; 3");
}

#[test]
fn every_spelling_of_a_function_returns_its_value() {
    for definition in [
        "fun f(a) is return a + 1 end;",
        "function f(a) = return a + 1.",
        "fun f(a) = { return a + 1 }",
        "int f(int a) { return a + 1; }",
        "f(a) { return a + 1; }",
        "proc f(a: int) returns (r: int) var t: int; begin t := a; r := t + 1 end",
        "procedure z := f(a): begin z := a + 1 end",
    ] {
        check(&format!("{definition}\nwrite f(f(1)) * 2"), "6");
    }
}

#[test]
fn calls_run_from_left_to_right_and_under_short_circuits() {
    let functions = "fun f(a) is write a; g := g + 1; return a end; fun set(res r) is r := 9; return 0 end;";
    let check = |text: &str, expected| check(&format!("{functions} {text}"), expected);
    check("write g + f(5) + g", "5; 6");
    check("if f(0) and f(1) then skip; x := f(2) or f(3); write x", "0; 2; 1");
    check("array a[1]; write a[1] + f(5)", "index 1, `a` has 1 element");
    check("while f(g) < 2 do skip", "0; 1; 2");
    check("proc p(x) is write x + set(x) + x end; call p(1)", "10");
}

#[test]
fn returns() {
    check("fun f(a) is return a, a + 1 end; (x, y) = f(1); write y, x", "2; 1");
    check("proc p() is write 1; return; write 2 end; call p(); return 3; write 4", "1; 3");
    check("int g;\nint main() { g = g + 2; return g; }", "2");
    check("procedure p(a; r) begin t := 5; r := a + t end\nt := 1; p(2; x); write x, t", "7; 1");
}

#[test]
fn arrays_are_passed_by_reference() {
    check("proc p(b) is b[0] := length(b) end; proc q(c) is call p(c) end; array a[3]; call q(a); write a[0]", "3");
    check("proc p(int m[][]) is m[1][0] := 7 end; array w[2][1]; call p(w); write w[1, 0]", "7");
    check(include_str!("../../../examples/sort.while"), "1; 2; 3; 4");
}

#[test]
fn matrices_literals_and_records() {
    check(
        "m := [[1, 2, 3], [4, 5, 6]]; write m[1][2], length(m); write m[0][3]",
        "6; 2; index 3, `m[…]` has 3 elements",
    );
    check("a := [1, 2, 3]; a := [a[2], a[0], a[1]]; write a[0], a[1]", "3; 1");
    check("{int fst; int snd} r; r.fst := 1; r := (r.snd, r.fst); write r.fst, r.snd", "0; 1");
    check("array a[2]; i := 0; i, a[i] := 1, 5; x, y := 1, 2; x, y := y, x; write a[0], x, y", "5; 2; 1");
}

#[test]
fn a_choice_is_the_next_input() {
    assert_eq!(outcome("havoc x; write x + rand(1, 3); y := [0, 1]", &[], &[10, 3, 2]), "13; blocked");
    assert_eq!(outcome("/*!npk x between 1 and 5 */\nif * then write x", &[], &[4, 1]), "4");
    let both = "if true -> write 1 [] false -> write 2 [] true -> write 3 fi";
    assert_eq!([0, 1].map(|choice| outcome(both, &[], &[choice])), ["1", "3"]);
    check("x, y := 12, 18; do x > y -> x -= y [] y > x -> y -= x od; write x; if x = 0 -> skip fi", "6; blocked");
}

#[test]
fn specifications() {
    let fails = "the assertion is false";
    check("requires x > 0; write 1", "blocked");
    check("fun f(a) requires a > 0 is return a end; write f(1); write f(0)", &format!("1; {fails}"));
    check("fun f(a) ensures result > a is return 1 end; write f(0); write f(1)", &format!("1; {fails}"));
    let callers =
        "proc p() is x := 1; let x := 0 in write f() end end; proc q(x) is write f() end; call p(); call q(0)";
    check(&format!("fun f() requires x > 0 is return 7 end; {callers}"), "7; 7");
    check("int p(int n) { int t; requires n > 0; return t; } int main() { print(p(0)); }", fails);
    assert_eq!(outcome("int x; int y;\n{x == 5}\ny := x + y; write y", &[("x", 5), ("y", 1)], &[]), "5");
    check("ensures x = 1; x := 1; write x", "1");
    check("while i < 5 invariant i < 2 do (write i; i++)", &format!("0; 1; {fails}"));
    check("a := [1, 2, 3]; write (forall k in 0..2: a[k] > 0), (exists k in 0..1: a[k] = 3)", "1; 0");
    check("a := [1, 3, 2]; assert forall j, k: 0 <= j and j < k and k < 3 ==> a[j] <= a[k]", fails);
    check("assert forall k: k < 0; write 1", "1");
}

#[test]
fn small_spellings() {
    check("program p is integer x; x <- 2; x++; print(x, 3x) end", "3; 9");
    check("X := 2; WHILE X > 0 DO X := X - 1 ENDW; PRINT X", "0");
    check("% a note\nfor (i = 0; i < 2; i++) { export ~(i = 0) /\\ true }", "0; 1");
    check("L: x := x + 1; if x < 3 goto L; y := 1; print_all", "3; 1");
    check("1. x := 1\n2. ifn x goto 4\n3. print x\n4. ret", "1");
}
