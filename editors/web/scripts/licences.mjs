// The notices that go with the site: ours, and those of the libraries in it.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

function crates() {
  const cargo = (...words) => execFileSync("cargo", [...words, "--locked"], { encoding: "utf8", maxBuffer: 1 << 28 });
  const target = "wasm32-unknown-unknown";
  const linked = cargo("tree", "--package=while-analyzer", `--target=${target}`, "--edges=normal,no-proc-macro", "--prefix=none");
  const { packages } = JSON.parse(cargo("metadata", "--format-version=1", `--filter-platform=${target}`));
  const used = packages.filter(({ name, version, source }) => source && linked.includes(`\n${name} v${version}`));
  return used.map(({ name, license, manifest_path }) => ({ name, license, folder: dirname(manifest_path) }));
}

function npmPackages(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  return [...folders].map((folder) => ({ ...JSON.parse(readFileSync(join(folder, "package.json"), "utf8")), folder }));
}

/** `inputs` are the files that were bundled. Libraries with the same text share an entry. */
export function licences(inputs) {
  const users = new Map([[readFileSync("../../LICENSE", "utf8"), ["while-analyzer"]]]);
  for (const { name, license, folder } of [...npmPackages(inputs), ...crates()]) {
    const files = readdirSync(folder, { withFileTypes: true }).filter((file) => file.isFile() && /^(licen[cs]e|copying|notice)/i.test(file.name));
    const texts = files.map((file) => readFileSync(join(folder, file.name), "utf8"));
    for (const text of texts.length > 0 ? texts : [`Licence: ${license}\n`]) {
      users.set(text, [...(users.get(text) ?? []), name]);
    }
  }
  return [...users].map(([text, names]) => `==== ${names.join(", ")} ====\n\n${text.trim()}\n`).join("\n");
}
