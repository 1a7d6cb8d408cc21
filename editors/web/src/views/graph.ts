// The tab of graphs. The language server draws the flow graph and its steps, and `graph` draws the other kinds.

import { type Choice, type Graph, labelAt } from "../../../graph/protocol";
import { GraphView } from "../../../graph/view";
import { commandLine, commands, invocation } from "../analyser/commands";
import type { Server } from "../analyser/server";
import { button, download, h, messageOf } from "../dom";
import type { Editor } from "../editor/editor";
import { positionOf } from "../editor/positions";
import { latest } from "../latest";
import type { Store } from "../state/state";
import { Menu, type View } from "./view";

const KINDS = { while: ["flow", "calls", "dominators", "dependence", "interference"], fun: ["constraints", "calls"] };
const WITH_FACTS = ["dominators", "dependence"];
const CONTENT_MODIFIED = -32801;

export function graphView(store: Store, server: Server, editor: Editor): View {
  const kinds = new Menu(store, "graph.kind", "Graph", ({ language }) => KINDS[language]);
  const [frame, command] = [h("div"), h("code", { title: "The same on the command line" })];
  let graph: Graph | undefined;
  const save = button("SVG", () => graph && download("graph.svg", graph.svg), { ariaLabel: "Export SVG" });
  const element = h("div", {}, frame, h("div", { className: "command" }, command, h("span", {}, "Export", save)));
  const view = new GraphView(frame, {
    choose: ({ analysis, step }) => store.choose({ analysis: analysis ?? "", "graph.step": String(step ?? "") }),
    reveal: (label) => graph?.nodes.filter((node) => node.label === label).forEach(({ range }) => editor.reveal(range)),
  });
  frame.querySelector(".controls div")?.prepend(kinds.element);

  const draw = async (): Promise<void> => {
    const { state } = store;
    const kind = kinds.read();
    const hasSteps = kind === KINDS[state.language][0];
    const analyses = hasSteps || WITH_FACTS.includes(kind) ? { while: CATALOGUE.analyses.while, fun: ["cfa"] }[state.language] : [];
    const analysis = analyses.find((name) => name === state.options.analysis);
    const step = state.options["graph.step"] ?? "";
    const choice: Choice = { analysis, step: analysis && hasSteps && /^\d{1,9}$/.test(step) ? Number(step) : undefined };
    const same = invocation(state, "graph", [...(hasSteps ? [] : [`--kind=${kind}`]), ...(analysis ? [`--analysis=${analysis}`] : []), "--format=svg"]);
    command.textContent = commandLine(same);
    const position = positionOf(editor.view.state.doc, editor.view.state.selection.main.head);
    if (hasSteps) {
      graph = (await server.request<Graph>("while-analyzer/graph", { position, ...choice })) ?? undefined;
    } else {
      const { status, stdout, stderr } = await commands.run(same);
      if (status !== 0) {
        throw new Error(stderr.split("\n")[0]);
      }
      graph = { title: `${kind} graph`, svg: stdout, analyses, lastStep: null, caption: null, hasSteps, nodes: [] };
    }
    // Otherwise another drawing is on its way, and this one would undo the user's last click.
    if (graph && store.state.options === state.options) {
      view.draw(graph, choice);
      view.showCursor(editor.view.hasFocus ? labelAt(graph, position) : undefined);
    }
  };
  const refresh = latest(() =>
    draw().catch((error) => {
      if (error?.code !== CONTENT_MODIFIED) {
        view.showProblem(messageOf(error));
      }
    }),
  );
  return { id: "graph", title: "Graph", element, refresh };
}
