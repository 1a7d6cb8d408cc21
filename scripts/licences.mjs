// The notices that go with whatever we hand out: ours, and those of the libraries in it. As a command, it prints those
// of this platform's binary.

import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import process from "node:process";

/** @typedef {{name: string, version: string, license: string, authors?: string[], folder?: string}} Library */

const ROOT = join(import.meta.dirname, "..");
const NOTICE = /^((un)?licen[cs]e|copying|copyright|notice|third-?party-?notices?)([-_][\w.-]+|\.(txt|md))?$/i;

/** @type {(program: string, ...words: string[]) => string} */
const output = (program, ...words) => execFileSync(program, words, { cwd: ROOT, encoding: "utf8", maxBuffer: 1 << 28 }).trim();

/** @type {(target: string) => Library[]} */
function crates(target) {
  const root = target.startsWith("wasm") ? "while-wasm" : "while-analyzer";
  const tree = output("cargo", "tree", "--locked", `--package=${root}`, `--target=${target}`, "--edges=normal,no-proc-macro", "--prefix=none");
  const linked = new Set(tree.match(/^\S+ \S+/gm));
  const { packages } = JSON.parse(output("cargo", "metadata", "--locked", "--format-version=1", `--filter-platform=${target}`));
  const used = packages.filter(({ name, version, source }) => source && linked.has(`${name} v${version}`));
  const std = { name: "std", version: output("rustc", "--version").split(" ")[1], license: "MIT OR Apache-2.0", authors: ["The Rust Project Developers"] };
  return [std, ...used.map((crate) => ({ ...crate, folder: dirname(crate.manifest_path) }))];
}

/** @type {(inputs: string[]) => Library[]} */
function npmPackages(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  return [...folders].map((folder) => ({ ...JSON.parse(readFileSync(join(folder, "package.json"), "utf8")), folder }));
}

/**
 * Subfolders count, since code that a library has taken from others keeps its notice there.
 * @type {(folder: string) => string[]}
 */
function noticesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => NOTICE.test(basename(path)) && !path.includes("node_modules"));
  const inner = (path) => (statSync(path).isDirectory() ? readdirSync(path).map((name) => join(path, name)) : [path]);
  return paths.sort().flatMap((path) => inner(join(folder, path))).map((path) => readFileSync(path, "utf8"));
}

/**
 * For a library that only names its licence. Rustup installs the common texts.
 * @type {(license: string) => string[]}
 */
function standardTexts(license) {
  const folder = join(output("rustc", "--print=sysroot"), "share/doc/rust/licenses");
  const text = (id) => (existsSync(join(folder, `${id}.txt`)) ? readFileSync(join(folder, `${id}.txt`), "utf8") : `See https://spdx.org/licenses/${id}.html`);
  return license.match(/(?!OR|AND|WITH)\b\w[\w.-]+/g).map(text);
}

/**
 * `inputs` are the files that were bundled, and `target` is the binary's. Libraries with the same text share an entry.
 * @type {(inputs?: string[], target?: string) => string}
 */
export function licences(inputs = [], target = output("rustc", "--print=host-tuple")) {
  const libraries = [...npmPackages(inputs), ...crates(target)];
  const users = new Map([[readFileSync(join(ROOT, "LICENSE"), "utf8").trim(), new Set(["while-analyzer"])]]);
  for (const { name, license, folder } of libraries) {
    const notices = folder ? noticesIn(folder) : [];
    for (const text of (notices.length > 0 ? notices : standardTexts(license)).map((notice) => notice.trim())) {
      users.set(text, (users.get(text) ?? new Set()).add(name));
    }
  }
  const credit = ({ name, version, license, authors = [] }) => [`${name} ${version}: ${license}`, ...authors].join("; ");
  const [ours, ...theirs] = [...users].map(([text, names]) => `==== ${[...names].join(", ")} ====\n\n${text}\n`);
  return [ours, `==== The libraries, with their licences and authors ====\n\n${libraries.map(credit).join("\n")}\n`, ...theirs].join("\n");
}

if (realpathSync(process.argv[1]) === import.meta.filename) {
  process.stdout.write(licences());
}
