// Runs inside the flow graph panel.

import type { Choice, Drawing, FromPanel, ToPanel } from "../src/messages";
import { Zoom } from "./zoom";

const ZOOM_STEP = 1.25;

const extension = acquireVsCodeApi();
const send = (message: FromPanel): void => extension.postMessage(message);

function element<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

const [menu, graph, caption] = [element<HTMLSelectElement>("analysis"), element("graph"), element("caption")];
const zoom = new Zoom(graph, (scale, isFitted) => {
  element("scale").textContent = `${Math.round(100 * scale)}%`;
  element("fit").ariaPressed = String(isFitted);
});
let choice: Choice = {};
let shownSvg = "";

function choose(step?: number): void {
  send({ kind: "choose", choice: { analysis: menu.value || undefined, step: menu.value ? step : undefined } });
}

function draw(drawing: Drawing): void {
  if (Array.from(menu.options, ({ value }) => value).slice(1).join() !== drawing.analyses.join()) {
    menu.options.length = 1;
    drawing.analyses.forEach((name) => menu.add(new Option(name, name, false, name === choice.analysis)));
  }
  if (drawing.svg !== shownSvg) {
    // The server escapes the program's text, and the page's policy allows no script but this one.
    graph.innerHTML = shownSvg = drawing.svg;
    zoom.apply();
    graph.querySelector(".marked")?.scrollIntoView({ block: "nearest" });
  }
  graph.classList.remove("stale");
  caption.textContent = drawing.caption ?? drawing.title;
  const step = choice.step === undefined ? undefined : Math.min(choice.step, drawing.lastStep ?? 0);
  choice.step = step;
  const enabled = { first: step !== 0, previous: Boolean(step), next: step !== drawing.lastStep, solution: step !== undefined };
  for (const [id, isEnabled] of Object.entries(enabled)) {
    element<HTMLButtonElement>(id).disabled = !(isEnabled && choice.analysis);
  }
}

window.addEventListener("message", ({ data: message }: MessageEvent<ToPanel>) => {
  if (message.kind === "drawing") {
    choice = message.choice;
    draw(message.drawing);
  } else if (message.kind === "cursor") {
    graph.querySelector(".current")?.classList.remove("current");
    const node = graph.querySelector(`[data-label="${message.label}"]`);
    node?.classList.add("current");
    if (choice.step === undefined) {
      node?.scrollIntoView({ block: "nearest" });
    }
  } else {
    graph.classList.add("stale");
    caption.textContent = message.message;
  }
});

graph.addEventListener("click", ({ target }) => {
  const label = (target as Element).closest("[data-label]")?.getAttribute("data-label");
  if (label) {
    send({ kind: "reveal", label: Number(label) });
  }
});
menu.addEventListener("change", () => choose());
element("first").addEventListener("click", () => choose(0));
element("previous").addEventListener("click", () => choose((choice.step ?? 1) - 1));
element("next").addEventListener("click", () => choose((choice.step ?? -1) + 1));
element("solution").addEventListener("click", () => choose());
element("smaller").addEventListener("click", () => zoom.by(1 / ZOOM_STEP));
element("larger").addEventListener("click", () => zoom.by(ZOOM_STEP));
element("scale").addEventListener("click", () => zoom.reset());
element("fit").addEventListener("click", () => zoom.toggleFit());
choose();
