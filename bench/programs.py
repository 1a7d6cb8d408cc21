"""The benchmark programs. Each has one line `probe := 7`, and soon after an access `a[probe]` to 64 elements."""

import random
import re
from collections.abc import Callable

PROBE = ["probe := 7;", "if a[0] > 0 then (", "  write a[probe];", ");"]


def indented(lines: list[str]) -> list[str]:
    return ["  " + line for line in lines]


def work(rng: random.Random, n: str, x: str, y: str, s: str, bound: str = "") -> list[str]:
    """A loop over the array and a branch. One in twenty has an expression to hoist."""
    shared = f"{n} * 3" if rng.randrange(20) == 0 else f"{s} + 1"
    return f"""i := 0;
{s} := {rng.randrange(10)};
while i < {bound or rng.randrange(8, 63)} do (
  a[i] := i * {rng.randrange(2, 10)} + {n};
  if a[i + 1] > {n} then (
    {s} := {s} + a[i];
  );
  i := i + 1;
);
if {s} > {n} then (
  {x} := {s} - {n};
  {y} := {shared};
) else (
  {y} := {n} * 3;
  {x} := {n} - {s};
);""".splitlines()


def procedures(lines: int, callee: Callable[[int], int | None] = lambda k: k - 1 if k % 8 else None) -> str:
    """Procedures of about twenty lines. By default they call each other in chains of eight."""
    rng, count, text = random.Random(1), lines // 21, []
    for k in range(count):
        body = ["var i, s, x, y, probe;", *work(rng, "n", "x", "y", "s"), *(PROBE if k == count // 2 else [])]
        body += [] if callee(k) is None else [f"call p{callee(k)}(x, x);"]
        text += [f"proc p{k}(val n, res r) is", *indented([*body, "r := x + y;"]), "end;"]
    text.append("array a[64];")
    for k in sorted(set(range(count)) - {callee(k) for k in range(count)}):
        text += ["read m;", f"call p{k}(m, m);", "write m;"]
    return "\n".join(text) + "\n"


def flat(lines: int, variables: int = 200, bound: str = "") -> str:
    """One long main statement. With a `bound`, the array's size is an input and only relations prove the loops safe."""
    rng, names = random.Random(1), [f"v{k}" for k in range(variables)]
    text = [f"read {bound};", f"assume {bound} >= 0;", f"array b[{bound} + 1];"] if bound else []
    text += ["array a[64];", *(f"read {name};" for name in names)]
    count = max(2, (lines - variables) // 17)
    for k in range(count):
        n, x, y, s = rng.sample(names, 4)
        text += [line.replace("a[", "b[") if bound else line for line in work(rng, n, x, y, s, bound)]
        text += [*(PROBE if k == count // 2 else []), f"write {x} + {y};"]
    return ("\n".join(text) + "\n").replace("array a[64];", "array a[64]; read a[0];" if bound else "array a[64];")


def unprovable(x: str, y: str) -> str:
    """True, but beyond every domain, so both the proof and the search for a failing run use up their budgets."""
    return f"assert {x} * {x} != 2 * {y} * {y} + 3"


def with_open_check(text: str) -> str:
    return f"{text}read u; read w; {unprovable('u', 'w')}\n"


def with_probe(text: str) -> str:
    """Nothing in `text` depends on the probe."""
    return f"array a[64];\nprobe := 7;\nif wanted > 0 then write a[probe];\n{text}"


def hard(seed: int, cases: list[str]) -> str:
    """Under 150 lines of the given programs, in a row or as procedures. Many checks are spoilt, so that they stay open."""
    rng, text = random.Random(seed), ""
    for k in range(rng.choice([1, 1, 2, 3, 6, 50])):
        case = re.sub(r"//.*", "", rng.choice(cases)).strip().rstrip(";")
        names = sorted(set(re.findall(r"(\w+) :=", case)) | set(re.findall(r"read (\w+)\b(?!\[)", case)))
        if names and rng.randrange(2):
            case += ";\n" + unprovable(rng.choice(names), rng.choice(names))
        if not re.search(r"\b(proc|fun)\b", case) and rng.randrange(2):
            case = f"proc p{k}() is\n{case}\nend;\ncall p{k}()"
        own = set(names) | set(re.findall(r"(?:proc|fun|array) (\w+)", case)) | set(re.findall(r"(\w+)\[", case))
        case = "".join(f"{word}_{k}" if word in own else word for word in re.split(r"(\w+)", case))
        if (text + case).count("\n") < 148:
            text += case + ";\n"
    return text


def rewrite(text: str, rules: list[tuple[str, str]]) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text


def with_closing_words(text: str) -> str:
    closed = rewrite(text, [(r"^( *)(while .*\n(?:\1 .*\n)*)\1\);", r"\1\2\1od;")])
    return rewrite(closed, [(r"\) else \($", "else"), (r" \($", ""), (r"^( *)\);$", r"\1fi;")])


def by_layout(text: str) -> str:
    return rewrite(text, [(r"\) else \($", "else"), (r" \($", ""), (r"^ *\);\n", "")])


def as_c(text: str) -> str:
    names = ", ".join(sorted(set(re.findall(r"\bv\d+", text))) + ["m", "i", "probe"])
    rules = [
        (r"^proc (\w+).*", r"int \1(int n) { int r;"), (r"^end;", "return r; }"), (r"\bvar\b", "int"),
        (r"^array.*", f"int main(void) {{ int {names};"), (r"call (\w+)\((\w+), (\w+)\)", r"\3 = \1(\2)"),
        (r"(if|while) (.*) (then|do) \($", r"\1 (\2) {"), (r"\) else \(", "} else {"), (r"^( *)\);", r"\1}"),
        (r"read (\w+)", r"\1 = port"), (r"write ", "port = "), (":=", "="),
    ]
    return f"volatile int port; int a[64];\n{rewrite(text, rules)}return 0; }}\n"


def as_python(text: str) -> str:
    rules = [
        (r"^proc (\w+).*", r"def \1(n: int) -> int:"), (r"^end;", "  return r"), (r"^ *(var|array) .*\n", ""),
        (r"call (\w+)\((\w+), (\w+)\)", r"\3 = \1(\2)"), (r" (then|do) \($", ":"), (r"\) else \(", "else:"),
        (r"^ *\);\n", ""), (r"read (\w+)", r"\1 = int(input())"), (r"write (.*);", r"print(\1)"), (":=", "="), (";$", ""),
    ]
    return "a = [0] * 64\n" + rewrite(text, rules)


MAIN_SHAPES: dict[str, Callable[[int], str]] = {"procedures": procedures, "flat": flat}

OTHER_SHAPES: dict[str, Callable[[int], str]] = {
    "one chain of calls": lambda lines: procedures(lines, lambda k: k - 1 if k else None),
    "all call one procedure": lambda lines: procedures(lines, lambda k: 0 if k else None),
    "one ring of recursion": lambda lines: procedures(lines, lambda k: (k - 1) % (lines // 21)).replace(
        "call p", "if x > 0 then call p") + "call p0(m, m)\n",
    "a chain, each with a global": lambda lines: re.sub(
        r"proc p(\d+).*\n.*\n", r"\g<0>  g\1 := g\1 + 1;\n", procedures(lines, lambda k: k - 1 if k else None)),
    "5,000 variables": lambda lines: flat(lines, variables=5000),
    "loops that need relations": lambda lines: flat(lines, bound="size"),
    "procedures that need relations": lambda lines: re.sub(r"while i < \d+", "while i < size", procedures(lines)).replace(
        "array a[64];", "read size; assume size >= 0 and size < 64; array a[size + 1];"),
    "procedures, one check stays open": lambda lines: procedures(lines).replace("r := x + y;", f"r := x + y; {unprovable('n', 'r')};", 1),
    "flat, one check stays open": lambda lines: flat(lines) + unprovable("v1", "v2"),
    "inside program and end": lambda lines: f"program\n{procedures(lines)}end\n",
    "fi and od": lambda lines: with_closing_words(procedures(lines)),
    "layout": lambda lines: by_layout(procedures(lines)),
    "syntax error at the top": lambda lines: procedures(lines).replace("i := 0;", "i := ;", 1),
}


def definitions(lines: int) -> str:
    """FUN, a definition in about three lines. They use each other in chains of eight groups, and all use one library."""
    rng = random.Random(1)
    text = """let map = fn f => fun loop xs => lcase xs of Cons(h, t) => Cons(f h, loop t) or Nil in
let fold = fn f => fun loop sum xs => lcase xs of Cons(h, t) => loop (f sum h) t or sum in
let twice f x = f (f x) in
let total0 = fn n => n in
""".splitlines()
    count = lines // 15
    for k in range(1, count + 1):
        text += f"""let scale{k} = fn x => x * {rng.randrange(2, 10)} + {rng.randrange(100)} in
let range{k} = fun range n =>
  if n <= 0 then Nil
  else Cons(n, range (n - 1))
in
let split{k} x y =
  if x > y then Pair(x - y, y)
  else Pair(x, y - x)
in
let total{k} = fn n =>
  let numbers = map (twice scale{k}) (range{k} n) in
  pcase split{k} n {rng.randrange(64)} of Pair(a, b) =>
    fold (fn sum => fn x => sum + x) a numbers + total{k - 1 if k % 8 != 1 else 0} b
in
""".splitlines()
        text.append(f"let result{k} = total{k} 3 + {f'result{k - 1}' if k > 1 else 0} in")
    return "\n".join([*text, f"result{count}", ""])
