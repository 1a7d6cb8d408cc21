// What a command prints, with the command itself and buttons to export it.

import { commandLine, commands } from "../analyser/commands";
import type { Invocation, Outcome } from "../analyser/messages";
import type { Runner } from "../analyser/runner";
import { button, byId, download, fill, h, messageOf } from "../dom";
import { latest } from "../latest";
import { fromMarkdown } from "../markdown";
import { notify } from "../notice";

const EXTENSIONS = { LaTeX: "tex", CSV: "csv", SVG: "svg" };
/** A page with more than this is too slow to lay out. */
const MOST_CHARACTERS = 300_000;
const LONGEST_UNBROKEN = 15;
const PATIENCE = 600;

export interface Request {
  invocation: Invocation;
  /** With it, the command is asked for Markdown. Without, its output is shown as it is. */
  hasTables?: boolean;
  exports?: (keyof typeof EXTENSIONS)[];
  /** For a command whose failure is a result, as that of a run is. */
  conclude?(outcome: Outcome): string | undefined;
  /** May change the output before it is shown. */
  adapt?(content: DocumentFragment): void;
}

function inFormat({ words, files }: Invocation, format: string): Invocation {
  return { words: [...words, `--format=${format}`], files };
}

function clipped(text: string): string {
  return text.length > MOST_CHARACTERS ? text.slice(0, text.lastIndexOf("\n", MOST_CHARACTERS) + 1 || MOST_CHARACTERS) : text;
}

export class Report {
  readonly element: HTMLElement;
  private readonly status = h("div", { className: "status", role: "status" });
  private readonly content = h("div", { className: "content" });
  private readonly footer = h("div", { className: "command" });
  private request: Request | undefined;
  private shown = "";

  constructor(private readonly runner: Runner = commands) {
    const output = h("div", { className: "output", tabIndex: 0, role: "group", ariaLabel: "Output" }, this.status, this.content);
    this.element = h("div", { className: "report" }, output, this.footer);
  }

  /** Makes the next `show` run its command, even if it is the same. */
  forget(): void {
    this.shown = "";
  }

  show(request: Request): void {
    const key = JSON.stringify(request.invocation);
    if (key !== this.shown) {
      [this.request, this.shown] = [request, key];
      this.update();
    }
  }

  private readonly update = latest(async () => {
    const request = this.request as Request;
    const { invocation, hasTables, exports = [] } = request;
    const waiting = h("p", { className: "waiting" }, "Working… ", button("Stop", () => this.runner.stop()));
    const timer = setTimeout(() => fill(this.status, waiting), PATIENCE);
    this.element.ariaBusy = "true";
    try {
      this.present(request, await this.runner.run(hasTables ? inFormat(invocation, "markdown") : invocation));
    } catch (error) {
      this.refuse(h("p", { className: "trouble" }, `${messageOf(error)} `, button("Try again", this.update)));
    }
    clearTimeout(timer);
    this.element.ariaBusy = "false";
    const buttons = exports.map((format) => button(format, () => void this.export(invocation, format), { ariaLabel: `Export ${format}` }));
    fill(this.footer, h("code", { title: "The same on the command line" }, commandLine(invocation)), buttons.length > 0 && h("span", {}, "Export", ...buttons));
  });

  private present({ hasTables, conclude, adapt }: Request, outcome: Outcome): void {
    const { status, stdout, stderr } = outcome;
    const remarks = stderr.trim() !== "" && h("pre", { className: status ? "trouble" : "remark" }, clipped(stderr).trimEnd());
    if (status !== 0 && !conclude) {
      return this.refuse(remarks);
    }
    const [conclusion, text] = [conclude?.(outcome), clipped(stdout)];
    const cut = text !== stdout && h("p", { className: "remark" }, "This is too long to show, so here is its start. An export has all of it.");
    fill(this.status, conclusion !== undefined && h("p", { className: status ? "trouble" : "success" }, conclusion), remarks, cut);
    const content = hasTables ? fromMarkdown(text) : new DocumentFragment();
    if (!hasTables && text) {
      content.append(h("pre", {}, text));
    }
    content.querySelectorAll("td code").forEach((cell) => cell.classList.toggle("long", cell.textContent.length > LONGEST_UNBROKEN));
    // Courses differ on this more than on anything else, and it changes the whole table.
    const convention = Array.from(content.querySelectorAll("p")).find(({ textContent }) => textContent.includes("Live at the end:"));
    convention?.append(" ", button("Change what is live at the end", () => byId("settings").click()));
    adapt?.(content);
    this.content.inert = false;
    fill(this.content, content);
  }

  /** The last result stays, dimmed, so that the page is calm while a line is half typed. */
  private refuse(reason: HTMLElement | false): void {
    fill(this.status, reason);
    this.content.inert = true;
  }

  private async export(invocation: Invocation, format: keyof typeof EXTENSIONS): Promise<void> {
    try {
      const { status, stdout, stderr } = await this.runner.run(inFormat(invocation, format.toLowerCase()));
      if (status !== 0) {
        throw new Error(stderr.split("\n")[0]);
      }
      // Without the mark, Excel would not read ∅ and ∞ as UTF-8.
      download(`${invocation.words[0]}.${EXTENSIONS[format]}`, format === "CSV" ? `\ufeff${stdout}` : stdout);
    } catch (error) {
      notify(`Nothing was exported. ${messageOf(error)}`);
    }
  }
}
