// Builds the server and the extension, and packs both into while-analyzer.vsix for this platform.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

process.chdir(join(import.meta.dirname, ".."));

const cargo = ["build", "--release", "--locked", "--package", "while-analyzer", "--message-format", "json-render-diagnostics"];
const messages = execFileSync("cargo", cargo, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 28 });
const binary = messages.trim().split("\n").map((line) => JSON.parse(line).executable).findLast(Boolean);
mkdirSync("server", { recursive: true });
copyFileSync(binary, join("server", basename(binary)));

await build({ entryPoints: ["src/extension.ts"], outdir: "dist", bundle: true, minify: true, platform: "node", external: ["vscode"] });
await build({ entryPoints: ["media/panel.ts"], outdir: "dist", bundle: true, minify: true });
await createVSIX({ packagePath: "while-analyzer.vsix", target: `${process.platform}-${process.arch}`, dependencies: false, allowMissingRepository: true });
