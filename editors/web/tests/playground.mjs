// What the tests have in common: a browser, and the page as a user works it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { deflateSync } from "node:zlib";
import { launch } from "./browser.mjs";

/** Only a page that hangs takes this long. */
const PATIENCE = Number(process.env.PATIENCE ?? 90_000);

let site;
before(async () => (site = await launch()));
after(() => site.close());

export const fragmentOf = (state) => `#state=${deflateSync(JSON.stringify({ version: 1, ...state })).toString("base64url")}`;

export class Playground {
  constructor(page) {
    this.page = page;
    this.editor = page.getByRole("textbox", { name: "Program" });
    this.panel = page.getByRole("tabpanel");
  }

  /** With a state, it opens a link to that. */
  async open(state) {
    await this.page.goto(site.address + (state ? fragmentOf(state) : ""));
    await this.sees("#problem-count", /none|\d/);
    await this.page.waitForFunction(() => location.hash === "");
  }

  /** Waits for an element with this text. */
  sees(selector, hasText) {
    return this.page.locator(selector, { hasText }).locator("visible=true").first().waitFor();
  }

  button(name) {
    return this.page.getByRole("button", { name, exact: typeof name === "string" });
  }

  tab(name) {
    return this.page.getByRole("tab", { name }).click();
  }

  choose(label, value) {
    return this.page.getByRole("combobox", { name: label, exact: true }).selectOption(value);
  }

  /** Waits until the editor has this text, not counting its hints. */
  async hasText(text) {
    const matches = (wanted) => {
      const content = document.querySelector("#editor .cm-content").cloneNode(true);
      content.querySelectorAll(".inlay-hint, .cm-placeholder").forEach((hint) => hint.remove());
      return Array.from(content.children, (line) => line.textContent).join("\n") === wanted;
    };
    await this.page.waitForFunction(matches, text).catch(async () => assert.equal(await this.editor.innerText(), text));
  }

  /** Replaces the program, key by key. */
  async type(text) {
    await this.editor.press("Control+a");
    await this.editor.press("Delete");
    await this.editor.pressSequentially(text, { delay: 10 });
  }

  async downloaded(name) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.button(name).click()]);
    return readFileSync(await download.path(), "utf8");
  }
}

/** A test with storage of its own. It fails at any uncaught error, and at any request that leaves the site. */
export function scenario(name, body, options = {}) {
  test(name, async () => {
    const context = await site.browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(PATIENCE);
    const [faults, requests] = [[], []];
    context.on("weberror", (fault) => faults.push(fault.error().stack));
    context.on("console", (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    context.on("request", (request) => requests.push(request.url()));
    try {
      await body(new Playground(await context.newPage()), { context, requests, address: site.address });
    } finally {
      await context.close();
    }
    assert.deepEqual([...faults, ...requests.filter((url) => !url.startsWith(site.address))], []);
  });
}
