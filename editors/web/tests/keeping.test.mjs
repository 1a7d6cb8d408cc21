// Links, reloads and storage.

import assert from "node:assert/strict";
import { fragmentOf, Playground, scenario } from "./playground.mjs";

scenario("a link brings the whole state to another browser", async (user, { context }) => {
  await user.open({ text: "", tab: "trace", settings: { narrowing: "off" } });
  await user.type('größe := 1; write "∞ 🙂"');
  await user.choose("Analysis", "intervals");
  await user.button("Share").click();
  await user.page.waitForFunction(() => document.getElementById("link").value);
  const other = new Playground(await context.browser().newPage());
  await other.page.goto(await user.page.getByLabel("Link").inputValue());
  await other.hasText('größe := 1; write "∞ 🙂"');
  await other.sees(".command", "trace program.while --analysis=intervals --narrowing=off");
  await other.page.close();
});

scenario("the text survives a reload, a link and an example", async (user, { context, address }) => {
  await user.open();
  await user.type("write 1");
  await user.page.reload();
  await user.hasText("write 1");

  const visit = new Playground(await context.newPage());
  await visit.open({ text: "write 2" });
  await visit.hasText("write 2");
  await visit.editor.press("End");
  await visit.editor.press("2");
  await visit.button("Back to my program").click();
  await visit.hasText("write 1");

  await user.page.goto(address + fragmentOf({ text: "write 3" }));
  await user.hasText("write 3");
  await user.page.reload();
  await user.hasText("write 3");
  await user.button("Examples").click();
  await user.button(/^Contracts/).click();
  await user.sees("#editor", "requires");
  await user.button("Examples").click();
  assert.deepEqual((await user.page.locator("#own-programs strong").allInnerTexts()).sort(), ["New program", "write 1", "write 22"]);
  await user.button(/^write 22/).click();
  await user.hasText("write 22");
});

scenario("two tabs that edit one program keep both versions", async (user, { context }) => {
  await user.open();
  await user.type("write 1");
  const second = new Playground(await context.newPage());
  await second.open();
  await second.hasText("write 1");
  await second.type("write 2");
  await user.page.waitForFunction(() => Object.values(localStorage).some((entry) => entry.includes("write 2")));
  await user.type("write 3");
  await user.button("Examples").click();
  assert.deepEqual(await user.page.locator("#own-programs strong").allInnerTexts(), ["New program", "write 3", "write 2"]);
});

scenario("a bad link is refused with its reason, and changes nothing", async (user, { address }) => {
  await user.open();
  await user.type("write 1");
  const links = {
    "cut short": fragmentOf({ text: "write 2" }).slice(0, -6),
    "newer version": fragmentOf({ version: 2, text: "write 2" }),
    "holds no program": fragmentOf({ text: 2 }),
    "more than 4 MiB": fragmentOf({ text: " ".repeat(5 << 20) }),
    damaged: "#state=%%%",
  };
  for (const [reason, fragment] of Object.entries(links)) {
    await user.page.goto(address + fragment);
    await user.sees("#notice", reason);
    await user.hasText("write 1");
  }
});

scenario("whatever a link holds is only text", async (user) => {
  const markup = "</svg></code>`|<b id=injected>[a](b)";
  const text = `// ${markup}\nwrite "${markup}", 1 / 0`;
  const options = { analysis: markup, "graph.step": markup, "graph.kind": markup, "run.set": markup.replace(" ", ""), "run.input": markup, "run.show": "constructor" };
  const settings = { [markup]: markup, context: markup };
  await user.open({ text, tab: markup, example: markup, options, settings, answers: { "live 1 exit": markup }, later: true });
  await user.hasText(text);
  const shows = async (selector) => {
    await user.sees(selector, /<b.?id=injected>/);
    assert.equal(await user.page.locator("b, #injected, main a").count(), 0);
  };
  await shows(".node");
  await user.page.locator("#editor .tok-keyword").hover();
  await user.sees(".cm-lsp-documentation", /./);
  for (const [tab, selector] of Object.entries({ Facts: "td", SSA: ".content", Run: ".trouble", Practice: "td" })) {
    await user.tab(tab);
    await shows(selector);
  }
  assert.equal(await user.page.getByLabel("exit of 1").inputValue(), markup);
  await user.editor.press("Space");
  await user.button("Examples").click();
  await shows("#own-programs");
});

scenario("without storage the page works, and says that nothing is kept", async (user) => {
  await user.page.addInitScript(() => {
    for (const name of ["localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, { get: () => { throw new DOMException("denied", "SecurityError"); } });
    }
  });
  await user.open();
  await user.type("write 1 / 0");
  await user.sees("#notice", "not being kept");
  await user.sees("#problems", "division-by-zero");
});

scenario("a download that fails is tried again at the next edit", async (user, { address }) => {
  await user.page.route("**/*.wasm", (route) => route.fulfill({ status: 503 }));
  await user.page.goto(address);
  await user.sees("#notice", /could not be loaded: the host answered 503.*next edit/);
  await user.page.unrouteAll();
  await user.type("write 1 / 0");
  await user.sees("#problems", "division-by-zero");
});
