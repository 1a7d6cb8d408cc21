// Indentation while typing, by the same rules as in VS Code. In WHILE, layout has meaning.

import { indentOnInput, indentService, matchBrackets } from "@codemirror/language";
import { EditorState, type Extension } from "@codemirror/state";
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

/** A closing bracket that starts a line goes under the line that opened it. */
const underOpeningBracket = [
  indentService.of((context, offset) => {
    const closer = context.simulatedBreak === null && /^\s*[)}]$/.exec(context.state.doc.lineAt(offset).text);
    const opener = closer && matchBrackets(context.state, offset + closer[0].length, -1)?.end;
    return opener ? context.lineIndent(opener.from) : closer ? null : undefined;
  }),
  EditorState.languageData.of(() => [{ indentOnInput: /^\s*[)}]$/ }]),
  indentOnInput(),
];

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
  return [underOpeningBracket, afterOpeners, alignment(server)];
}
