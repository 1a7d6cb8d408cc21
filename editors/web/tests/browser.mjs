// Chromium with the built site, which is served under a path as a course's page would have it.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { host } from "../scripts/host.mjs";

export async function launch() {
  const executablePath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium")).find(existsSync);
  assert.ok(executablePath, "Install Chromium, and put it on the PATH as 'chromium'.");
  const [site, browser] = [await host(0, "/courses/pa%202026/play/"), await chromium.launch({ executablePath })];
  return { address: site.address, browser, close: () => browser.close().finally(site.close) };
}
