// The diagnostics, as squiggles and as a list below the text, each with its fixes and its failing input.

import { setDiagnostics } from "@codemirror/lint";
import { LSPPlugin } from "@codemirror/lsp-client";
import type { Text } from "@codemirror/state";
import type { CodeAction, Diagnostic, PublishDiagnosticsParams } from "vscode-languageserver-protocol";
import type { Server } from "../analyser/server";
import { button, byId, fill, h } from "../dom";
import { afterPause, latest } from "../latest";
import { fromMessage } from "../markdown";
import type { Store } from "../state/state";
import type { Editor } from "./editor";
import { changesOf, spanOf } from "./positions";
import { findWitnesses, type Witnesses } from "./witnesses";

const SEVERITIES = ["error", "warning", "info", "hint"] as const;
const UNNECESSARY = 1;
const MOST_LISTED = 100;
const PAUSE = 250;

const severityOf = ({ severity = 1 }: Diagnostic) => SEVERITIES[severity - 1] ?? "error";

export class Problems {
  private diagnostics: Diagnostic[] = [];
  /** The text that they are about. */
  private text: Text | undefined;
  private witnesses: Witnesses | undefined;
  private rows: { diagnostic: Diagnostic; replay: HTMLElement; fixes: HTMLElement }[] = [];
  private expanded: { fixes: HTMLElement; ready: Promise<void> } | undefined;

  constructor(
    private readonly editor: Editor,
    private readonly store: Store,
    private readonly server: Server,
  ) {
    const follow = afterPause(PAUSE, () => void this.expand());
    const search = afterPause(PAUSE, latest(() => this.searchWitnesses()));
    editor.onCursor(follow);
    server.onDiagnostics((report) => {
      if (this.accept(report)) {
        follow();
        search();
      }
    });
    editor.view.dom.addEventListener("keydown", (event) => {
      if (event.key === "." && (event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        void this.expand().then(() => this.expanded?.fixes.querySelector("button")?.focus());
      }
    });
    byId("problems").addEventListener("keydown", ({ key }) => key === "Escape" && editor.view.focus());
  }

  private accept({ uri, version, diagnostics }: PublishDiagnosticsParams): boolean {
    const { view } = this.editor;
    const file = this.server.client.workspace.getFile(uri);
    const plugin = LSPPlugin.get(view);
    if (!plugin || !file || file.version !== version) {
      return false;
    }
    [this.diagnostics, this.text, this.witnesses] = [diagnostics, plugin.syncedDoc, undefined];
    const squiggles = diagnostics.map((diagnostic) => {
      const { from, to } = spanOf(plugin.syncedDoc, diagnostic.range);
      return {
        from: plugin.unsyncedChanges.mapPos(from),
        to: plugin.unsyncedChanges.mapPos(to),
        severity: severityOf(diagnostic),
        message: String(diagnostic.message),
        markClass: diagnostic.tags?.includes(UNNECESSARY) ? "unnecessary" : undefined,
        renderMessage: () => this.tooltip(diagnostic),
      };
    });
    view.dispatch(setDiagnostics(view.state, squiggles));
    this.list();
    return true;
  }

  private message(diagnostic: Diagnostic): HTMLElement {
    return h("span", { className: "message" }, ...fromMessage(String(diagnostic.message)), " ", h("small", {}, String(diagnostic.code)));
  }

  private tooltip(diagnostic: Diagnostic): HTMLElement {
    const offers = h("div", { className: "offers" }, this.replayButton(diagnostic));
    void this.fixButtons(diagnostic).then((buttons) => offers.append(...buttons));
    return h("div", {}, this.message(diagnostic), offers);
  }

  private list(): void {
    const counts = SEVERITIES.map((severity) => [severity, this.diagnostics.filter((found) => severityOf(found) === severity).length] as const);
    const summary = counts.filter(([, count]) => count).map(([severity, count]) => `${count} ${severity}${count > 1 && severity !== "info" ? "s" : ""}`);
    byId("problem-count").textContent = summary.join(", ") || "none";
    this.rows = this.diagnostics.slice(0, MOST_LISTED).map((diagnostic) => ({ diagnostic, replay: h("span"), fixes: h("div", { className: "offers" }) }));
    const items = this.rows.map(({ diagnostic, replay, fixes }) => {
      const severity = h("span", { className: `severity ${severityOf(diagnostic)}` }, severityOf(diagnostic));
      const line = h("span", { className: "line" }, `line ${diagnostic.range.start.line + 1}`);
      const place = h("button", { className: "place", onclick: () => this.editor.reveal(diagnostic.range) }, severity, line, this.message(diagnostic));
      return h("li", {}, place, replay, fixes);
    });
    const more = this.diagnostics.length - items.length;
    fill(byId("problems"), ...items, more > 0 && h("li", {}, `${more} more are marked in the text.`));
  }

  /** Working out a fix takes a parse, so the list has only those of the diagnostic at the cursor. */
  private async expand(): Promise<void> {
    const { doc, selection } = this.editor.view.state;
    const { head } = selection.main;
    const spans = this.rows.map((row) => ({ ...row, ...spanOf(doc, row.diagnostic.range) }));
    const around = spans.findLast(({ from, to }) => from <= head && head <= to);
    const row = around ?? spans.find(({ from }) => doc.lineAt(from).number === doc.lineAt(head).number);
    if (row?.fixes !== this.expanded?.fixes) {
      this.expanded?.fixes.replaceChildren();
      const show = (buttons: HTMLElement[]): void => (this.expanded?.fixes === row?.fixes ? row?.fixes.replaceChildren(...buttons) : undefined);
      this.expanded = row && { fixes: row.fixes, ready: this.fixButtons(row.diagnostic).then(show) };
    }
    await this.expanded?.ready;
  }

  private async fixButtons({ range, code }: Diagnostic): Promise<HTMLElement[]> {
    const { view } = this.editor;
    const text = view.state.doc;
    const parameters = { range, context: { diagnostics: [], only: ["quickfix"] } };
    const actions = text === this.text ? await this.server.request<CodeAction[]>("textDocument/codeAction", parameters).catch(() => null) : null;
    const isOwn = ({ diagnostics }: CodeAction) => diagnostics?.some((other) => other.code === code && JSON.stringify(other.range) === JSON.stringify(range));
    return (actions ?? []).filter(isOwn).map(({ title, edit }) => {
      const onclick = (): void => {
        // The edits fit no other text.
        if (view.state.doc === text) {
          view.dispatch({ changes: changesOf(text, Object.values(edit?.changes ?? {}).flat()), userEvent: "fix" });
        }
        view.focus();
      };
      return h("button", { onclick }, ...fromMessage(title));
    });
  }

  private async searchWitnesses(): Promise<void> {
    const { diagnostics, store } = this;
    if (diagnostics.length > 0 && store.state.language === "while") {
      const witnesses = await findWitnesses(store.state).catch(() => undefined);
      if (diagnostics === this.diagnostics) {
        this.witnesses = witnesses;
        this.rows.forEach(({ diagnostic, replay }) => fill(replay, this.replayButton(diagnostic)));
      }
    }
  }

  private replayButton(diagnostic: Diagnostic): HTMLElement | undefined {
    const fields = this.witnesses?.(diagnostic);
    const replay = (): void => {
      this.store.update({ tab: "run", options: { ...this.store.state.options, ...fields } });
      byId("tab-run").focus();
    };
    return fields && button("See it fail", replay, { className: "replay", title: "Run the program on an input that fails here" });
  }
}
