// Indentation while typing, by the same rules as in VS Code. In WHILE, layout has meaning.

import { indentService } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { TextEdit } from "vscode-languageserver-protocol";
import { onEnterRules } from "../../../vscode/language-configuration.json";
import type { Server } from "../analyser/server";
import { changesOf, positionOf } from "./positions";

const OPENERS = onEnterRules.map(({ beforeText }) => new RegExp(beforeText.pattern, beforeText.flags));
/** The patterns backtrack, so a very long line is not tried. */
const LONGEST_LINE = 500;

const afterOpeners = indentService.of((context, offset) => {
  const { text, from } = context.lineAt(offset, -1);
  const opens = text.length <= LONGEST_LINE && OPENERS.some((opener) => opener.test(text));
  return context.lineIndent(from, -1) + (opens ? context.unit : 0);
});

/** The server moves `else` and closing words under their construct. */
function alignment(server: Server): Extension {
  return EditorView.updateListener.of(({ view, state, transactions: [typing] }) => {
    let typed = "";
    typing?.changes.iterChanges((_from, _to, _start, _end, inserted) => (typed += inserted.toString()));
    if (!typing?.isUserEvent("input") || typing.isUserEvent("input.paste") || !/^( |\n\s*)$/.test(typed)) {
      return;
    }
    const position = positionOf(state.doc, state.selection.main.head);
    const parameters = { position, ch: typed[0], options: { tabSize: 2, insertSpaces: true } };
    const apply = (edits: TextEdit[] | null): void => {
      // The user may have typed on, which leaves the edits valid as long as the text up to here is the same.
      const end = state.selection.main.head;
      if (edits?.length && view.state.doc.slice(0, end).eq(state.doc.slice(0, end))) {
        view.dispatch({ changes: changesOf(state.doc, edits) });
      }
    };
    server.request<TextEdit[]>("textDocument/onTypeFormatting", parameters).then(apply, () => undefined);
  });
}

export function typing(server: Server): Extension {
  return [afterOpeners, alignment(server)];
}
