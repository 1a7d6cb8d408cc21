// Makes a module smaller once gzipped. Gzip looks back only 32 kB, so functions that are alike must stand side by side.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const [CODE_SECTION, FUNCTION_NAMES] = [10, 1];
/** A call names one of the first 128 functions in a single byte. Some of those places go to the imports. */
const HOT_FUNCTIONS = 100;

function optimize(path, flags) {
  execFileSync(process.execPath, [fileURLToPath(import.meta.resolve("binaryen/bin/wasm-opt")), path, ...flags, "-o", path], { stdio: "inherit" });
}

/** Reads the format's numbers, and the pieces that start with their length. */
function reader(bytes) {
  let at = 0;
  const number = () => {
    const byte = bytes[at++];
    return byte < 128 ? byte : byte - 128 + 128 * number();
  };
  const piece = (length = number()) => bytes.subarray(at, (at += length));
  const list = (item) => Array.from({ length: number() }, item);
  const sections = () => (at < bytes.length ? [[number(), piece()], ...sections()] : []);
  return { number, piece, list, sections };
}

const encode = (number) => (number < 128 ? Buffer.of(number) : Buffer.concat([Buffer.of(128 + (number % 128)), encode(Math.floor(number / 128))]));
const withLength = (...parts) => Buffer.concat([encode(Buffer.concat(parts).length), ...parts]);
const padded = (number) => String(number).padStart(8, "0");

/** Gives the functions names that sort well: the most called first, and then the copies of each generic one by size. */
function renamed(module) {
  const sections = reader(module.subarray(8)).sections();
  const code = reader(sections.find(([id]) => id === CODE_SECTION)[1]);
  const bodies = code.list(() => code.piece());
  const isNames = ([id, content]) => id === 0 && String(reader(content).piece()) === "name";
  const custom = reader(sections.find(isNames)[1]);
  custom.piece();
  const table = reader(custom.sections().find(([id]) => id === FUNCTION_NAMES)[1]);
  const names = table.list(() => [table.number(), String(table.piece())]);
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(module)).filter(({ kind }) => kind === "function").length;
  const entries = names.map(([index, name]) => {
    const body = bodies[index - imports];
    const key = index - imports < HOT_FUNCTIONS ? "!" : `${name.replace(/::h[0-9a-f]{16}.*/, "")}.${padded(body.length)}.${body.toString("hex", 0, 24)}`;
    return Buffer.concat([encode(index), withLength(Buffer.from(`${key}.${padded(index)}`))]);
  });
  const section = Buffer.concat([withLength(Buffer.from("name")), encode(FUNCTION_NAMES), withLength(encode(names.length), Buffer.concat(entries))]);
  const kept = [...sections.filter((own) => !isNames(own)), [0, section]];
  return Buffer.concat([module.subarray(0, 8), ...kept.flatMap(([id, content]) => [encode(id), withLength(content)])]);
}

export function shrink(path) {
  // Inlining and merging would make the copies of a function differ.
  const skipped = ["--skip-pass=inlining-optimizing", "--skip-pass=merge-similar-functions"];
  // The module makes its own memory, and the first kilobyte of that is the far end of a stack with room to spare.
  const assumed = ["--zero-filled-memory", "--low-memory-unused"];
  optimize(path, ["-g", "-Oz", ...skipped, "--reorder-functions", ...assumed]);
  writeFileSync(path, renamed(readFileSync(path)));
  optimize(path, ["--reorder-functions-by-name", "--strip-debug"]);
}
