// The dialog of the examples and the user's own programs.

import { button, byId, fill, h } from "./dom";
import { EXAMPLES } from "./examples";
import { fromMessage } from "./markdown";
import type { Programs } from "./programs";
import type { Entry } from "./state/library";
import { EMPTY } from "./state/state";
import { hasAnswers } from "./state/work";

function item(title: string, note: string, onclick: () => void): HTMLElement {
  return h("button", { className: "item", onclick }, h("strong", {}, title), h("span", {}, ...fromMessage(note)));
}

export function showMenu(programs: Programs): void {
  const own = (entry: Entry): HTMLElement => {
    const { key, saved, state } = entry;
    const title = state.text.trim().split("\n")[0]?.slice(0, 80) || "An empty program";
    const remove = (): void => {
      if (confirm(`Delete “${title}”?`)) {
        programs.remove(entry);
        showMenu(programs);
        byId("own-programs").querySelector("button")?.focus();
      }
    };
    const notes = [
      programs.library.isSaved(key) ? new Date(saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "Not saved, and only in this tab",
      hasAnswers(state) && "with answers",
      state.script !== null && "with an analysis",
    ];
    return h("li", {}, item(title, notes.filter(Boolean).join(", "), () => programs.openEntry(entry)), button("Delete", remove, { ariaLabel: `Delete ${title}` }));
  };
  const blank = item("New program", "Whatever you edit is listed here, in this browser.", () => programs.open(EMPTY));
  fill(byId("example-list"), ...EXAMPLES.map(({ title, advice, state }) => h("li", {}, item(title, advice, () => programs.open(state)))));
  fill(byId("own-programs"), h("li", {}, blank), ...programs.library.entries().map(own));
}
