// The tabs beside the text. Only the one that is shown does any work.

import { button, byId } from "./dom";
import type { Store } from "./state/state";
import type { View } from "./views/view";

export class Tabs {
  private readonly buttons = new Map<View, HTMLButtonElement>();

  constructor(
    private readonly store: Store,
    private readonly views: View[],
  ) {
    for (const view of views) {
      const tab = button(view.title, () => store.update({ tab: view.id }), { id: `tab-${view.id}`, role: "tab" });
      Object.assign(view.element, { id: `panel-${view.id}`, role: "tabpanel" });
      tab.setAttribute("aria-controls", view.element.id);
      view.element.setAttribute("aria-labelledby", tab.id);
      this.buttons.set(view, tab);
      byId("tabs").append(tab);
      byId("views").append(view.element);
    }
    byId("tabs").onkeydown = (event) => this.move(event);
    this.refresh();
  }

  refresh(): void {
    const shown = this.shown();
    for (const [view, tab] of this.buttons) {
      Object.assign(tab, { hidden: !this.offered().includes(view), ariaSelected: String(view === shown), tabIndex: view === shown ? 0 : -1 });
      view.element.hidden = view !== shown;
    }
    shown?.refresh();
  }

  private offered(): View[] {
    return this.views.filter(({ only }) => !only || only === this.store.state.language);
  }

  private shown(): View | undefined {
    return this.offered().find(({ id }) => id === this.store.state.tab) ?? this.views[0];
  }

  private move(event: KeyboardEvent): void {
    const offered = this.offered();
    const at = offered.indexOf(this.shown() as View);
    const index = { ArrowLeft: at - 1, ArrowRight: (at + 1) % offered.length, Home: 0, End: -1 }[event.key];
    const view = index === undefined ? undefined : offered.at(index);
    if (view) {
      event.preventDefault();
      this.store.update({ tab: view.id });
      this.buttons.get(view)?.focus();
    }
  }
}
