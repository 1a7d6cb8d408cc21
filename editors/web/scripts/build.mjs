// Builds the site in dist/. With --page-only it reuses the analyser of the last build.

import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { buildAnalyser, lastBuild } from "./analyser.mjs";
import { licences } from "../../../scripts/licences.mjs";

/** Starlark is large, so it has a module of its own, which only its tab fetches. */
const FEATURES = { plain: ["--no-default-features"], starlark: [] };

process.chdir(join(import.meta.dirname, ".."));
const compile = process.argv.includes("--page-only") ? lastBuild : buildAnalyser;
const folders = Object.fromEntries(Object.entries(FEATURES).map(([name, features]) => [name, compile(name, features)]));
const inputs = [];

/** The name has a hash of the content, so that a cache never mixes two versions of the site. */
function emit(name, content) {
  const hashed = name.replace(extname(name), `-${createHash("sha256").update(content).digest("hex").slice(0, 10)}$&`);
  writeFileSync(join("dist", hashed), content);
  return hashed;
}

async function bundle(name, entry, options) {
  const { outputFiles, metafile } = await build({ entryPoints: [entry], bundle: true, minify: true, write: false, metafile: true, ...options });
  inputs.push(...Object.keys(metafile.inputs));
  return emit(name, outputFiles[0].contents);
}

async function catalogue(folder) {
  const path = join(folder, "analyser.mjs");
  copyFileSync(join(folder, "analyser.js"), path);
  const analyser = await import(pathToFileURL(path));
  analyser.initSync({ module: readFileSync(join(folder, "analyser_bg.wasm")) });
  return analyser.catalogue();
}

rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");
const builds = {};
for (const [name, folder] of Object.entries(folders)) {
  const worker = await bundle(`${name}.js`, "src/analyser/worker.ts", { alias: { analyser: join(folder, "analyser.js") } });
  builds[name] = { worker, module: emit(`${name}.wasm`, readFileSync(join(folder, "analyser_bg.wasm"))) };
}
const script = await bundle("main.js", "src/main.ts", {
  format: "esm",
  define: { BUILDS: JSON.stringify(builds), CATALOGUE: await catalogue(folders.plain) },
  loader: { ".while": "text", ".w3a": "text", ".fun": "text", ".star": "text" },
});
const style = await bundle("style.css", "styles/style.css");
writeFileSync("dist/index.html", readFileSync("index.html", "utf8").replace("main.js", script).replace("style.css", style));
copyFileSync("icon.svg", "dist/icon.svg");
writeFileSync("dist/licences.txt", licences(inputs, "wasm32-unknown-unknown"));
console.log(`The site is in ${join(process.cwd(), "dist")}`);
