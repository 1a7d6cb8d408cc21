// Reads the notices in the built .vsix and archive. `tests/editors/run` starts it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";

const NOTICES = "LICENSE-THIRD-PARTY.txt";

/** @type {(program: string, ...words: string[]) => string} */
const output = (program, ...words) => execFileSync(program, words, { encoding: "utf8", maxBuffer: 1 << 26 });

/** @type {(notices: string, library: string, words: string) => void} */
function assertNotice(notices, library, words) {
  const entries = notices.split(/^==== /m).filter((entry) => entry.split(" ====")[0].split(", ").includes(library));
  assert.ok(entries.some((entry) => entry.includes(words)), `${library} has no notice with "${words}"`);
}

/** @type {(notices: string) => void} */
function assertCoversBinary(notices) {
  assertNotice(notices, "tokio", "Tokio Contributors");
  // This is the notice of the C library inside the crate.
  assertNotice(notices, "libmimalloc-sys", "Microsoft Corporation");
  // These two come without a text.
  assertNotice(notices, "starlark", "Apache");
  assertNotice(notices, "std", "MIT");
  assert.doesNotMatch(notices, /^expect-test /m);
}

test("the archive has the licences of the binary's libraries", () => {
  const archive = readdirSync(process.env.SCRATCH).find((name) => name.endsWith(".tar.gz"));
  assertCoversBinary(output("tar", "-xOf", join(process.env.SCRATCH, archive), "--wildcards", `*/${NOTICES}`));
});

test("the extension also has those of its own", () => {
  const unpacked = join(process.env.SCRATCH, "vsix");
  output("python3", "-m", "zipfile", "--extract", join(import.meta.dirname, "../../editors/vscode/while-analyzer.vsix"), unpacked);
  const notices = readFileSync(join(unpacked, "extension/dist", NOTICES), "utf8");
  assertCoversBinary(notices);
  assertNotice(notices, "vscode-languageclient", "Microsoft Corporation");
});
