// Between the protocol's positions and the editor's offsets. Both count in UTF-16.

import type { ChangeSpec, Text } from "@codemirror/state";
import type { Position, Range, TextEdit } from "vscode-languageserver-protocol";

export function offsetOf(text: Text, { line, character }: Position): number {
  return line < text.lines ? Math.min(text.line(line + 1).from + character, text.line(line + 1).to) : text.length;
}

export function spanOf(text: Text, { start, end }: Range): { from: number; to: number } {
  return { from: offsetOf(text, start), to: offsetOf(text, end) };
}

export function positionOf(text: Text, offset: number): Position {
  const { number, from } = text.lineAt(offset);
  return { line: number - 1, character: offset - from };
}

export function changesOf(text: Text, edits: TextEdit[]): ChangeSpec {
  return edits.map(({ range, newText }) => ({ ...spanOf(text, range), insert: newText }));
}
