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
