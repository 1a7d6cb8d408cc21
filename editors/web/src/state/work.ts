// A user's work is the text, the Starlark and the answers. This tells whether two states hold the same, and an edit of a
// text from its replacement.

import type { State } from "./state";

/** Past this length, a change in one small stretch is known for an edit without a look at the words. */
const LONG_TEXT = 2000;
const SHORT_LINE = 40;

export function hasAnswers({ answers }: State): boolean {
  return Object.values(answers).some((answer) => answer.trim() !== "");
}

export function hasWork(state: State): boolean {
  return state.text.trim() !== "" || state.script !== null || hasAnswers(state);
}

export function isSameWork(first: State, second: State): boolean {
  return first.text === second.text && first.script === second.script && JSON.stringify(first.answers) === JSON.stringify(second.answers);
}

export function isShortLine(text: string): boolean {
  return text.length < SHORT_LINE && !text.trim().includes("\n");
}

/** Neighbouring words say more than single ones, of which all programs share many. Formatting does not change them. */
function pairsOfWords(text: string): Set<string> {
  const words = text.match(/[\p{L}\p{N}_]+|:=|\S/gu) ?? [];
  return new Set(words.map((word, index) => `${words[index - 1] ?? ""} ${word}`));
}

/** How many characters are the same at the start and at the end. */
function untouched(old: string, text: string): number {
  const most = Math.min(old.length, text.length);
  let [start, end] = [0, 0];
  while (start < most && old[start] === text[start]) {
    start++;
  }
  while (start + end < most && old[old.length - 1 - end] === text[text.length - 1 - end]) {
    end++;
  }
  return start + end;
}

/** Whether at most one character has been put in or taken out. */
export function isOneKeyApart(old: string, text: string): boolean {
  return Math.abs(old.length - text.length) <= 1 && untouched(old, text) === Math.min(old.length, text.length);
}

/** Whether `text` has at most half of the code of `old`. A heading in a comment may stay while the program changes. */
export function replaces(text: string, old: string): boolean {
  if (old.trim() === "" || untouched(old, text) >= (old.length > LONG_TEXT ? 0.9 : 1) * old.length) {
    return false;
  }
  const withoutComments = (whole: string): string => whole.replace(/^[ \t]*\/\/.*/gm, "").trim();
  const wanted = pairsOfWords(withoutComments(old) || old);
  const found = new Set([...pairsOfWords(withoutComments(text)), ...pairsOfWords(text)]);
  return 2 * [...wanted].filter((pair) => found.has(pair)).length <= wanted.size;
}
