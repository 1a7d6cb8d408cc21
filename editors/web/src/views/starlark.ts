// The tab for one's own analysis. Its commands run in a second module, which has Starlark.

import { indentUnit, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { python } from "@codemirror/legacy-modes/mode/python";
import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import available from "../../../../examples/analyses/available.star";
import intervals from "../../../../examples/analyses/intervals.star";
import live from "../../../../examples/analyses/live.star";
import parity from "../../../../examples/analyses/parity.star";
import reaching from "../../../../examples/analyses/reaching.star";
import signs from "../../../../examples/analyses/signs.star";
import veryBusy from "../../../../examples/analyses/very-busy.star";
import { invocation } from "../analyser/commands";
import { Runner } from "../analyser/runner";
import { button, h, labelled, select } from "../dom";
import { basics } from "../editor/basics";
import type { Store } from "../state/state";
import { Report, type Request } from "./report";
import { TABLES } from "./tables";
import { Menu, type View } from "./view";

const FILE = "analysis.star";
const EXAMPLES: Record<string, string> = { parity, live, available, reaching, "very-busy": veryBusy, signs, intervals };
const NO_EXAMPLE = "an example…";

export function starlarkView(store: Store): View {
  const script = (): string => store.state.script ?? parity;
  const report = new Report(new Runner(BUILDS.starlark));
  const shown = new Menu(store, "starlark.show", "Show", () => ["facts", "equations", "warnings"]);
  /** `verify` takes seconds, so it runs only when asked. Its report stays until the state changes. */
  let verified: unknown;

  const fresh = (): EditorState => {
    const language = [StreamLanguage.define(python), syntaxHighlighting(classHighlighter), indentUnit.of("    ")];
    return EditorState.create({ doc: script(), extensions: [basics("Analysis in Starlark", (text) => store.update({ script: text })), language] });
  };
  const source = h("div", { className: "editor script" });
  const editor = new EditorView({ parent: source, state: fresh() });
  store.subscribe((_state, _before, isOpened) => isOpened && editor.setState(fresh()));

  const examples = select([NO_EXAMPLE, ...Object.keys(EXAMPLES)], NO_EXAMPLE, (name) => {
    examples.value = NO_EXAMPLE;
    const isOwn = !Object.values(EXAMPLES).includes(script());
    if (!isOwn || confirm(`Replace your analysis by the example “${name}”?`)) {
      editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: EXAMPLES[name] } });
    }
  });

  const request = (): Request => {
    const command = (name: string, ...flags: string[]) => invocation(store.state, name, [`--analysis=${FILE}`, ...flags], { [FILE]: script() });
    switch (shown.read()) {
      case "warnings":
        return { invocation: command("check"), conclude: () => undefined };
      case "equations":
        return { invocation: command("trace"), ...TABLES };
      default:
        return { invocation: command("facts"), ...TABLES };
    }
  };
  const verify = (): void => {
    verified = store.state;
    const { words, files } = invocation(store.state, "verify", [], { [FILE]: script() });
    const conclude = ({ status }: { status: number }) => ["No counterexample was found.", "The analysis has a counterexample."][status];
    report.forget();
    report.show({ invocation: { words: ["verify", FILE, ...words.slice(2)], files }, conclude });
  };

  const toolbar = h("div", { className: "toolbar" }, labelled("Start from", examples), shown.element, button("Verify", verify, { className: "primary" }));
  const refresh = (): void => void (verified !== store.state && report.show(request()));
  return { id: "starlark", title: "Your analysis", only: "while", element: h("div", {}, toolbar, source, report.element), refresh };
}
