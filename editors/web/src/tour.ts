// The bar that leads through the examples.

import { byId, fill, h } from "./dom";
import { EXAMPLES } from "./examples";
import { fromMessage } from "./markdown";
import type { Programs } from "./programs";
import type { Store } from "./state/state";

export function setUpTour(store: Store, programs: Programs): void {
  const show = (): void => {
    const at = EXAMPLES.findIndex(({ state }) => state.example === store.state.example);
    const example = EXAMPLES[at];
    byId("tour").hidden = !example;
    if (example) {
      fill(byId("tour-text"), h("strong", {}, example.title), " ", ...fromMessage(example.advice));
      byId("tour-place").textContent = `${at + 1} of ${EXAMPLES.length}`;
      const go = (step: number) => () => programs.open((EXAMPLES.at((at + step) % EXAMPLES.length) ?? example).state);
      byId("tour-previous").onclick = go(-1);
      byId("tour-next").onclick = go(1);
    }
  };
  byId("tour-close").onclick = () => store.update({ example: null });
  store.subscribe((state, before) => state.example !== before.example && show());
  show();
}
