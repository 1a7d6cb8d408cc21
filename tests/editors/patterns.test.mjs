// Runs the extension's grammar and Enter rules on the engines that VS Code uses. It needs no editor and no server.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const json = (name) => JSON.parse(readFileSync(join(import.meta.dirname, "../../editors/vscode", name), "utf8"));

await oniguruma.loadWASM(readFileSync(join(import.meta.dirname, "node_modules/vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => json(`syntaxes/${scope.replace("source.", "")}.tmLanguage.json`),
});
const [whileGrammar, funGrammar] = await Promise.all(["source.while", "source.fun"].map((scope) => registry.loadGrammar(scope)));

/** The pieces of `text` whose innermost scope starts with `scope`. */
function pieces(text, scope, grammar = whileGrammar) {
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens.filter((token) => token.scopes.at(-1).startsWith(scope)).map((token) => line.slice(token.startIndex, token.endIndex).trim());
  });
}

test("keywords are known in lower and in upper case", () => {
  const words = `if then else while do od fun function return ret returns void integer bool boolean havoc requires require pre
    ensures ensure post invariant inv implies forall exists in let endw endwh export print_all print_state ifn`.split(/\s+/);
  for (const word of words.flatMap((word) => [word, word.toUpperCase()])) {
    assert.deepEqual([...pieces(word, "keyword"), ...pieces(word, "storage")], [word]);
    assert.deepEqual(pieces(`${word}s1; my_${word}; ${word} := 1`, "variable"), [`${word}s1`, `my_${word}`, word]);
  }
});

test("each sign is one operator", () => {
  for (const sign of ["->", "[]", "==>", "..", "<-", "←", "++", "--", "~", "/\\", "\\/", "::", ":=", "%"]) {
    assert.deepEqual(pieces(`a ${sign}b`, "keyword.operator"), [sign]);
  }
});

for (const [text, scope, expected] of [
  ["if x # y then z := 1 # note", "comment", ["# note"]],
  ["WHILE a[i] # 0 AND (n) # 1 DO skip", "keyword.operator.while", ["#", "#"]],
  ["if a then if b # c then skip\n# if so then", "comment", ["# if so then"]],
  ["if x > 0 then # what to do", "comment", ["# what to do"]],
  ["while x > 0 # positive\ndo skip", "comment", ["# positive"]],
  ["if (*) then skip; while(*) do skip (* a *)\nx := 1", "variable", ["x"]],
  ["(*) still a comment *) x", "variable", ["x"]],
  ["/*!npk x between 0 and 9 */ y /* z */", "variable", ["x", "y"]],
  ["/*!npk x between 0 and 9 */", "keyword", ["/*!npk", "between", "and", "*/"]],
  ["  % note\nx := a % 2", "comment", ["% note"]],
  ["x--; y := 1 -- note", "comment", ["-- note"]],
  ["@ pre a\n@post b\nPre(c); Inv (d); Post(e); While", "keyword", ["@ pre", "@post", "Pre", "Inv", "Post"]],
  ["fun mod(a) is return f(a) end; procedure z := fact(n)", "entity.name.function", ["mod", "f", "fact"]],
  ["x := rand(1, 2) + rand", "support", ["rand"]],
  ["post <- 1; inv++; ret ← 2\nlet = 3", "variable", ["post", "inv", "ret", "let"]],
  ["L1: goto L1\n2. skip\n3) [skip]4\nx:= 1\n[]5 > x -> skip", "entity.name.label", ["L1", "L1", "2", "3", "4"]],
  ["forall k in 0..n1: 3y", "constant.numeric", ["0", "3"]],
]) {
  test(`${scope} in ${JSON.stringify(text)}`, () => assert.deepEqual(pieces(text, scope), expected));
}

test("Enter indents after code that opens a body", () => {
  const rules = json("language-configuration.json").onEnterRules.map(({ beforeText }) => new RegExp(beforeText.pattern, beforeText.flags));
  const indents = (line) => rules.some((rule) => rule.test(line));
  for (const line of [
    ...["fun f(a) is", "function f(X)=", "let x := e in", "VAR x := (1)IN // local", "if b ->", "[] b -> # other", "do b ->"],
    ...["WHILE X DO", "while n # 0 do", "if a # b and c # d then # both", "if (*) then", "proc p() is^1", "else {"],
  ]) {
    assert.ok(indents(line), line);
  }
  for (const line of [
    ...["% to do", "x := 1 # if so then", "if a then skip # to do", "// a ->", "if b -> skip", "let x := begin_in", "x := IN"],
    ...["if (*)", "while c do /*!npk x between 0 and 1 */", "todo", "var x // plug in"],
  ]) {
    assert.ok(!indents(line), line);
  }
});

test("FUN has its own keywords, labels and comments", () => {
  const text = "let inner = fn_X x => [x]1 in \\fnord -> inner² x--1 -- done";
  assert.deepEqual(pieces(text, "keyword.control", funGrammar), ["let", "in"]);
  assert.deepEqual(pieces(text, "storage", funGrammar), ["fn_X", "\\"]);
  assert.deepEqual(pieces(text, "entity.name.label", funGrammar), ["1", "²"]);
  assert.deepEqual(pieces(text, "comment", funGrammar), ["-- done"]);
});
