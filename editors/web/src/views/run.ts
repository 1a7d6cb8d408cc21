// The tab that runs the program.

import { invocation } from "../analyser/commands";
import { h, labelled } from "../dom";
import type { Store } from "../state/state";
import { Report } from "./report";
import { Menu, type View } from "./view";

const SHOWN: Record<string, string[]> = { result: [], steps: ["--trace"], derivation: ["--derivation"] };

export function runView(store: Store): View {
  const field = (key: string, label: string, placeholder: string) => {
    const input = h("input", { placeholder, spellcheck: false, autocomplete: "off", autocapitalize: "off" });
    input.onchange = () => store.choose({ [key]: input.value });
    return { key, input, element: labelled(label, input) };
  };
  const [input, set] = [field("run.input", "Input", "such as 3, -1"), field("run.set", "Initial values", "such as x=3, y=4")];
  const shown = new Menu(store, "run.show", "Show", ({ language }) => (language === "while" ? Object.keys(SHOWN) : []));
  const report = new Report();

  const run = (): void => {
    const { state } = store;
    const option = (key: string): string => (state.language === "while" ? state.options[key]?.trim() : undefined) ?? "";
    const flags = [
      ...(option(set.key).replace(/\s*=\s*/g, "=").match(/(?:\[[^\]]*\]|[^\s,;])+/g) ?? []).map((assignment) => `--set=${assignment}`),
      ...(option(input.key) ? [`--input=${option(input.key).replace(/[\s,]+/g, ",")}`] : []),
      ...(SHOWN[shown.read()] ?? []),
    ];
    const conclude = ({ status }: { status: number }) => (status === 0 ? "The run finished." : undefined);
    report.show({ invocation: invocation(state, "run", flags), conclude, exports: shown.read() === "derivation" ? ["LaTeX"] : [] });
  };
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    report.forget();
    run();
  };
  const form = h("form", { className: "toolbar", onsubmit }, input.element, set.element, shown.element, h("button", { className: "primary" }, "Run"));
  const refresh = (): void => {
    for (const field of [input, set]) {
      field.element.hidden = store.state.language !== "while";
      if (field.input !== document.activeElement) {
        field.input.value = store.state.options[field.key] ?? "";
      }
    }
    run();
  };
  return { id: "run", title: "Run", element: h("div", {}, form, report.element), refresh };
}
