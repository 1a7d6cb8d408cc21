// Builds the server and the extension, and packs both into while-analyzer.vsix for this platform. With
// WHILE_ANALYZER_BINARY set, it packs that server instead.

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

function buildServer() {
  const cargo = ["build", "--release", "--locked", "--package", "while-analyzer", "--message-format", "json-render-diagnostics"];
  const messages = execFileSync("cargo", cargo, { encoding: "utf8", stdio: ["ignore", "pipe", "inherit"], maxBuffer: 1 << 28 });
  return messages.trim().split("\n").map((line) => JSON.parse(line).executable).findLast(Boolean);
}

process.chdir(join(import.meta.dirname, ".."));

const binary = process.env.WHILE_ANALYZER_BINARY ?? buildServer();
mkdirSync("server", { recursive: true });
copyFileSync(binary, join("server", basename(binary)));

await build({ entryPoints: ["src/extension.ts"], outdir: "dist", bundle: true, minify: true, platform: "node", external: ["vscode"] });
await build({ entryPoints: ["media/panel.ts", "media/panel.css"], outdir: "dist", bundle: true, minify: true });
await createVSIX({ packagePath: "while-analyzer.vsix", target: `${process.platform}-${process.arch}`, dependencies: false, allowMissingRepository: true });
