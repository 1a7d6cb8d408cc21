// The tab that runs the program.

import { invocation } from "../analyser/commands";
import { h, labelled } from "../dom";
import type { Store } from "../state/state";
import { Report, type Request } from "./report";
import { Menu, type View } from "./view";

const SHOWN: Record<string, string[]> = { result: [], steps: ["--trace"], derivation: ["--derivation"] };

export function runView(store: Store): View {
  const field = (key: string, label: string, placeholder: string) => {
    const input = h("input", { placeholder, spellcheck: false, autocomplete: "off", autocapitalize: "off" });
    input.oninput = () => store.choose({ [key]: input.value });
    return { key, input, element: labelled(label, input) };
  };
  const [input, set] = [field("run.input", "Input", "such as 3, -1"), field("run.set", "Initial values", "such as x=3, y=4")];
  const shown = new Menu(store, "run.show", "Show", ({ language }) => (language === "while" ? Object.keys(SHOWN) : []));

  const request = (): Request => {
    const { state } = store;
    const option = (key: string): string => (state.language === "while" ? state.options[key]?.trim() : undefined) ?? "";
    const flags = [
      ...(option(set.key).replace(/\s*=\s*/g, "=").match(/(?:\[[^\]]*\]|[^\s,;])+/g) ?? []).map((assignment) => `--set=${assignment}`),
      ...(option(input.key) ? [`--input=${option(input.key).replace(/[\s,]+/g, ",")}`] : []),
      ...(SHOWN[shown.read()] ?? []),
    ];
    const conclude = ({ status }: { status: number }) => (status === 0 ? "The run finished." : undefined);
    return { invocation: invocation(state, "run", flags), conclude, exports: shown.read() === "derivation" ? ["LaTeX"] : [] };
  };
  const report = new Report(store, request);
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    report.rerun();
  };
  const form = h("form", { className: "toolbar", onsubmit }, input.element, set.element, shown.element, h("button", { className: "primary" }, "Run"));
  const refresh = (): void => {
    for (const field of [input, set]) {
      field.element.hidden = store.state.language !== "while";
      field.input.value = store.state.options[field.key] ?? "";
    }
    void report.refresh();
  };
  return { id: "run", title: "Run", element: h("div", {}, form, report.element), refresh };
}
