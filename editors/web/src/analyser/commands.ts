// The command line, run on the program in the editor.

import { knownSettings } from "../settings";
import type { State } from "../state/state";
import type { Invocation } from "./messages";
import { Runner } from "./runner";

/** It is not the language server's worker, so a long command never holds up the squiggles. */
export const commands = new Runner(BUILDS.plain);

export function fileName({ language }: State): string {
  return `program.${language}`;
}

export function invocation(state: State, command: string, flags: string[], files: Record<string, string> = {}): Invocation {
  const settings = knownSettings(state).filter(([name]) => !name.startsWith("inlay-hints."));
  return {
    words: [command, fileName(state), ...flags, ...settings.map(([name, value]) => `--${name}=${value}`)],
    files: { [fileName(state)]: state.text, ...files },
  };
}

/** As one would type it in a shell. */
export function commandLine({ words }: Invocation): string {
  const quoted = (word: string): string => (/^[\w=,.:/-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
  return ["while-analyzer", ...words.map(quoted)].join(" ");
}
