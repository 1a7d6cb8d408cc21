// Opening and keeping programs: the user's own, the examples, and those in links.

import { button, byId, fill, h, messageOf } from "./dom";
import { EXAMPLES } from "./examples";
import { fromMessage } from "./markdown";
import { dismiss, notify } from "./notice";
import type { Entry, Library } from "./state/library";
import { readLink } from "./state/link";
import { EMPTY, type State, type Store } from "./state/state";

/** Whether no line is left of the example that the tour speaks of. */
function hasLeftExample({ example, text }: State): boolean {
  const lines = EXAMPLES.find(({ state }) => state.example === example)?.state.text.split("\n");
  return lines?.every((line) => line.trim().length < 4 || !text.includes(line.trim())) ?? false;
}

export class Programs {
  constructor(
    private readonly store: Store,
    private readonly library: Library,
  ) {
    store.subscribe((state, before, isOpened) => {
      this.save(!isOpened && (["text", "script", "answers"] as const).some((field) => state[field] !== before[field]));
      if (isOpened || state.example !== before.example) {
        this.showTour();
      } else if (state.text !== before.text && hasLeftExample(state)) {
        // The other listeners must hear of this edit first.
        queueMicrotask(() => store.update({ example: null }));
      }
    });
    this.showTour();
    addEventListener("hashchange", () => void this.followLink());
  }

  async followLink(): Promise<void> {
    try {
      const state = await readLink(location.hash);
      if (state) {
        const own = this.library.current();
        this.open(state);
        // A reload must bring back the edits, and not the link.
        history.replaceState(null, "", location.pathname + location.search);
        if (own) {
          notify("This program is from a link. Your own is kept, under Examples.", button("Back to my program", () => this.open(own.state, own)));
        }
      }
    } catch (error) {
      notify(`This link cannot be opened: ${messageOf(error)}. Nothing has changed.`);
    }
  }

  showMenu(): void {
    const item = (title: string, note: string, state: State, entry?: Entry): HTMLElement => {
      const onclick = (): void => {
        byId<HTMLDialogElement>("examples-dialog").close();
        this.open(state, entry);
      };
      return h("button", { className: "item", onclick }, h("strong", {}, title), h("span", {}, ...fromMessage(note)));
    };
    const own = (entry: Entry): HTMLElement => {
      const title = entry.state.text.trim().split("\n")[0]?.slice(0, 80) || "An empty program";
      const remove = (): void => {
        if (confirm(`Delete “${title}”?`)) {
          this.library.remove(entry);
          this.showMenu();
          byId("own-programs").querySelector("button")?.focus();
        }
      };
      const date = new Date(entry.saved).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      return h("li", {}, item(title, date, entry.state, entry), button("Delete", remove, { ariaLabel: `Delete ${title}` }));
    };
    fill(byId("example-list"), ...EXAMPLES.map(({ title, advice, state }) => h("li", {}, item(title, advice, state))));
    fill(byId("own-programs"), h("li", {}, item("New program", "Whatever you edit is kept here, in this browser.", EMPTY)), ...this.library.entries().map(own));
  }

  private open(state: State, entry?: Entry): void {
    dismiss();
    this.library.switchTo(entry);
    this.store.open(state);
  }

  private save(isEdit: boolean): void {
    try {
      this.library.save(this.store.state, isEdit);
    } catch {
      if (isEdit) {
        notify("This browser’s storage is full or turned off, so your text is not being kept. Share gives a link that holds it.");
      }
    }
  }

  private showTour(): void {
    const at = EXAMPLES.findIndex(({ state }) => state.example === this.store.state.example);
    const example = EXAMPLES[at];
    byId("tour").hidden = !example;
    if (example) {
      fill(byId("tour-text"), h("strong", {}, example.title), " ", ...fromMessage(example.advice));
      byId("tour-place").textContent = `${at + 1} of ${EXAMPLES.length}`;
      const go = (step: number) => () => this.open((EXAMPLES.at((at + step) % EXAMPLES.length) ?? example).state);
      byId("tour-previous").onclick = go(-1);
      byId("tour-next").onclick = go(1);
      byId("tour-close").onclick = () => this.store.update({ example: null });
    }
  }
}
