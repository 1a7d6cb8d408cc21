// The failing inputs of the warnings. `check` has them as data, where the protocol has only a message.

import type { Diagnostic } from "vscode-languageserver-protocol";
import { commands, invocation } from "../analyser/commands";
import type { State, Strings } from "../state/state";

interface Finding {
  message: string;
  start: { line: number };
  witness?: { set: Strings; input: string[] };
}

/** The fields of the Run tab that replay a diagnostic's failure. */
export type Witnesses = (diagnostic: Diagnostic) => Strings | undefined;

/** WHILE's integers do not fit JavaScript's, so each number outside a string becomes one. */
function parseExactly(json: string): unknown {
  return JSON.parse(json.replace(/"(?:[^"\\]|\\.)*"|(-?\d+)/g, (match, number) => (number ? `"${number}"` : match)));
}

export async function findWitnesses(state: State, signal: AbortSignal): Promise<Witnesses> {
  const { stdout } = await commands.run(invocation(state, "check", ["--format=json"]), signal);
  const findings = parseExactly(stdout) as Finding[];
  return ({ message, range }) => {
    const witness = findings.find((finding) => finding.message === message && Number(finding.start.line) === range.start.line + 1)?.witness;
    const set = Object.entries(witness?.set ?? {}).map(([name, value]) => `${name}=${value}`);
    return witness && { "run.set": set.join(", "), "run.input": witness.input.join(", "), "run.show": "result" };
  };
}
