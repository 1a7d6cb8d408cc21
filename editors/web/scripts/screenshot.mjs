// Renews the README's picture of the playground.

import { join } from "node:path";
import { launch } from "../tests/browser.mjs";

const { address, browser, close } = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
await page.goto(address);
await page.getByRole("button", { name: "See it fail" }).waitFor();
await page.getByRole("button", { name: /never read/ }).click();
await page.getByRole("button", { name: /^Remove/ }).waitFor();
await page.locator(".node.current").waitFor();
await page.screenshot({ path: join(import.meta.dirname, "../../../docs/playground.png") });
await close();
