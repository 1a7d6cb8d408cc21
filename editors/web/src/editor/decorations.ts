// Colours and inlay hints. Both come from the server, so the page needs no grammar of its own.

import { type Range, StateEffect, StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import type { InlayHint, SemanticTokens } from "vscode-languageserver-protocol";
import type { Server } from "../analyser/server";
import { h } from "../dom";
import { offsetOf, positionOf } from "./positions";

const replace = StateEffect.define<DecorationSet>();

export const decorations = StateField.define({
  create: () => Decoration.none,
  update: (shown, { effects, changes }) => effects.find((effect) => effect.is(replace))?.value ?? shown.map(changes),
  provide: (field) => EditorView.decorations.from(field),
});

class Hint extends WidgetType {
  constructor(
    private readonly text: string,
    private readonly isPadded: boolean,
  ) {
    super();
  }

  override eq(other: Hint): boolean {
    return other.text === this.text && other.isPadded === this.isPadded;
  }

  toDOM(): HTMLElement {
    return h("span", { className: this.isPadded ? "inlay-hint padded" : "inlay-hint" }, this.text);
  }
}

function colours(text: Text, { data }: SemanticTokens, types: string[]): Range<Decoration>[] {
  const marks = types.map((type) => Decoration.mark({ class: `tok-${type}` }));
  const ranges = [];
  for (let [index, line, character] = [0, 0, 0]; index < data.length; index += 5) {
    const [down = 0, right = 0, length = 0, type = 0] = data.slice(index, index + 4);
    [line, character] = [line + down, down ? right : character + right];
    const from = offsetOf(text, { line, character });
    ranges.push(marks[type]?.range(from, from + length) ?? []);
  }
  return ranges.flat();
}

/** Says whether it could. */
export async function decorate(view: EditorView, server: Server, signal: AbortSignal): Promise<boolean> {
  const text = view.state.doc;
  const range = { start: positionOf(text, 0), end: positionOf(text, text.length) };
  const [tokens, hints] = await Promise.all([
    server.request<SemanticTokens>("textDocument/semanticTokens/full", {}),
    server.request<InlayHint[]>("textDocument/inlayHint", { range }),
  ]);
  if (tokens && hints && !signal.aborted) {
    const types = server.client.serverCapabilities?.semanticTokensProvider?.legend.tokenTypes ?? [];
    const widgets = hints.map(({ label, paddingLeft, position }) =>
      Decoration.widget({ widget: new Hint(String(label), Boolean(paddingLeft)), side: 1 }).range(offsetOf(text, position)),
    );
    view.dispatch({ effects: replace.of(Decoration.set([...colours(text, tokens, types), ...widgets], true)) });
    return true;
  }
  return false;
}
