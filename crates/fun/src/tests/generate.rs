//! Seeded random programs. Few random terms have a type, so each is grown by small changes, which can be refused.

use std::sync::LazyLock;

use while_testing::{Rng, seeds};

use super::analyse;
use crate::Analysis;
use crate::syntax::ExprId;

/// `E` is the expression that is replaced, `A` any small one, `V` a variable in scope, and `X` and `Y` new names.
#[rustfmt::skip]
const CHANGES: &[&str] = &[
    "V", "V", "V", "V E", "V E", "V A", "V A", "V A", "E A", "E A", "E V", "V A E", "V V V", "A",
    "fn X => E", "fn X => X E", "fun X Y => E", "(fn X => E) A", "(fn X => X E) A", "(fn X => X) E",
    "let X = A in E", "let X = E in X", "let X = V A in E", "let X Y = Y A in E", "let X Y = E in X A",
    "let X Y = Y E in X A", "let X Y = if true then Y else E in X A", "let X Y = fn z => Y (V z) in E",
    "let X Y = if false then V else fn z => Y z in E", "let X Y = Y in X (X E)",
    "if 1 < 2 then E else A", "if false then A else E", "if V = V then V else E", "if V or not V then E else V",
    "Pair(E, A)", "Cons(E, Nil)", "Cons(A, E)", "pcase (E, A) of (X, Y) => X", "pcase V of Pair(X, Y) => E",
    "lcase Cons(A, Cons(E, Nil)) of Cons(X, Y) => X or V", "lcase V of Cons(X, Y) => E or A",
    "(fun X Y => if Y <= 0 then E else X (Y - 1)) 2", "E + V", "-E * 2", "E and true",
];

#[rustfmt::skip]
const SMALL: &[&str] = &[
    "V", "V", "V", "1", "true", "Nil", "(fn a => a)", "(fn a => a)", "(fn a => V)", "(fn a => a V)", "(fn a => V a)",
    "(fn a b => a b)", "(fn a b => a (a b))",
];

/// The last two pass a function through a definition inside a definition, which chance would seldom do.
const STARTS: &[&str] = &[
    "(fn f => f 1) (fn x => x)",
    "let f = fn x => x in f f (fn y => y)",
    "let p h y = (let k g = if false then h else fn a => g a + 0 in k y) in p (fn a => a) (fn b => b) 1",
    "let p h = (let k x = h x in k 1) in p (fn a => a)",
];

fn fill(template: &str, old: &str, names: &[&str], fresh: usize, rng: &mut Rng) -> String {
    let mut text = String::new();
    for c in template.chars() {
        match c {
            'E' => text += &format!("({old})"),
            'A' => text += &fill(SMALL[rng.usize(..SMALL.len())], old, names, fresh, rng),
            // The innermost variables are the most likely.
            'V' => text += names.get(rng.usize(..=names.len()).min(rng.usize(..4))).unwrap_or(&"0"),
            'X' | 'Y' => text += &format!("{}{}", c.to_ascii_lowercase(), fresh % 7),
            _ => text.push(c),
        }
    }
    text
}

/// Three in four keep a type throughout. The others may lose it in their last few changes.
fn grow(seed: u64) -> Analysis {
    const ROUNDS: usize = 40;
    let mut rng = Rng::with_seed(seed);
    let mut program = analyse(STARTS[rng.usize(..STARTS.len())]);
    for round in 0..ROUNDS {
        let term = program.term().unwrap();
        let node = &term[ExprId(rng.u32(..=term.root().0))];
        let names: Vec<&str> = std::iter::successors(node.scope, |&x| term[x].outer).map(|x| term.name(x)).collect();
        let template = CHANGES[rng.usize(..CHANGES.len())];
        if !template.contains('E') && node.expr.parts().next().is_some() {
            continue;
        }
        let new = fill(template, &program.text()[node.span.range()], &names, round, &mut rng);
        let mut text = program.text().to_owned();
        text.replace_range(node.span.range(), &format!("({new})"));
        let changed = analyse(&text);
        let may_lose_type = seed.is_multiple_of(4) && round >= ROUNDS - 6;
        if changed.errors().is_empty() && (may_lose_type || changed.type_errors(changed.term().unwrap()).is_empty()) {
            program = changed;
        }
    }
    program
}

/// With their seeds. They are closed.
pub fn programs() -> &'static [(u64, Analysis)] {
    static PROGRAMS: LazyLock<Vec<(u64, Analysis)>> =
        LazyLock::new(|| seeds(300).map(|seed| (seed, grow(seed))).collect());
    &PROGRAMS
}
