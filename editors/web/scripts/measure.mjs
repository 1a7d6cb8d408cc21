// Weighs the site, and times a keystroke in Chromium against the native server: `npm run measure -- BINARY`.
//
// Both servers get the same edits of the benchmark's programs of 100 lines, in turn, so that a busy machine slows both.
// A time runs from sending the edit to having its diagnostics.

import { execFileSync, spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { gzipSync } from "node:zlib";
import { StreamMessageReader, StreamMessageWriter } from "vscode-languageserver-protocol/node";
import { launch } from "../tests/browser.mjs";
import { SITE } from "./host.mjs";

const KEYSTROKES = 300;
const URI = "untitled:bench.while";
const PROGRAMS = { procedures: "procedures(100)", "one body": "flat(100, 12)" };
const binary = resolve(process.env.INIT_CWD ?? ".", process.argv[2] ?? join(SITE, "../../../target/release/while-analyzer"));

function nativeServer() {
  const child = spawn(binary, ["lsp"]);
  const writer = new StreamMessageWriter(child.stdin);
  let receive;
  new StreamMessageReader(child.stdout).listen((message) => receive(message));
  const exchange = (message) =>
    new Promise((done) => {
      const start = performance.now();
      receive = (reply) => done({ reply, time: performance.now() - start });
      void writer.write(message);
    });
  return { exchange, close: () => child.kill() };
}

async function browserServer({ browser, address }) {
  const page = await browser.newPage();
  await page.goto(`${address}licences.txt`);
  const files = [".js", ".wasm"].map((end) => readdirSync(SITE).find((name) => name.startsWith("plain") && name.endsWith(end)));
  await page.evaluate(async ([script, module]) => {
    window.worker = new Worker(script);
    window.worker.postMessage(await WebAssembly.compileStreaming(fetch(module)));
  }, files);
  const inPage = (message) =>
    new Promise((done) => {
      const start = performance.now();
      window.worker.onmessage = ({ data }) => done({ reply: JSON.parse(data.result.messages[0]), time: performance.now() - start });
      window.worker.postMessage({ messages: [JSON.stringify(message)] });
    });
  return { exchange: (message) => page.evaluate(inPage, message), close: () => page.close() };
}

function* session(text) {
  yield { id: 1, method: "initialize", params: { capabilities: {} } };
  yield { method: "textDocument/didOpen", params: { textDocument: { uri: URI, languageId: "while", version: 1, text } } };
  const lines = text.slice(0, text.indexOf("probe := 7") + "probe := ".length).split("\n");
  const start = { line: lines.length - 1, character: lines.at(-1).length };
  for (let [version, old] = [2, "7"]; version < 2 + KEYSTROKES; version++) {
    // The probe goes into the array and out of it in turn.
    const value = String(version % 2 ? version % 64 : 64 + version);
    const range = { start, end: { ...start, character: start.character + old.length } };
    yield { method: "textDocument/didChange", params: { textDocument: { uri: URI, version }, contentChanges: [{ range, text: value }] } };
    old = value;
  }
}

const median = (times) => times.toSorted((first, second) => first - second)[times.length >> 1];

for (const name of readdirSync(SITE)) {
  console.log(`${name}: ${Math.round(gzipSync(readFileSync(join(SITE, name))).length / 1000)} kB gzipped`);
}
const site = await launch();
for (const [name, call] of Object.entries(PROGRAMS)) {
  const text = execFileSync("python3", ["-c", `import programs; print(programs.${call})`], { cwd: join(SITE, "../../../bench"), encoding: "utf8" });
  const [servers, times] = [[nativeServer(), await browserServer(site)], [[], []]];
  for (const message of session(text)) {
    const replies = new Set();
    for (const [index, server] of servers.entries()) {
      const { reply, time } = await server.exchange({ jsonrpc: "2.0", ...message });
      times[index].push(time);
      replies.add(JSON.stringify(reply.params?.diagnostics.map(({ message }) => message)));
    }
    if (replies.size > 1) {
      throw new Error(`the servers disagree: ${[...replies].join(" and ")}`);
    }
  }
  const [native, browser] = times.map((own) => median(own.slice(2)));
  console.log(`${name}, ${text.split("\n").length} lines: native ${native.toFixed(2)} ms, Chromium ${browser.toFixed(2)} ms, ${(browser / native).toFixed(1)} times`);
  await Promise.all(servers.map((server) => server.close()));
}
await site.close();
