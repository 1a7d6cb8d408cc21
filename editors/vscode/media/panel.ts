// Runs inside the flow graph panel.

import { GraphView } from "../../graph/view";
import type { FromPanel, ToPanel } from "../src/messages";

const extension = acquireVsCodeApi();
const send = (message: FromPanel): void => extension.postMessage(message);

const view = new GraphView(document.body, {
  choose: (choice) => send({ kind: "choose", choice }),
  reveal: (label) => send({ kind: "reveal", label }),
});

window.addEventListener("message", ({ data: message }: MessageEvent<ToPanel>) => {
  if (message.kind === "drawing") {
    view.draw(message.drawing, message.choice);
  } else if (message.kind === "cursor") {
    view.showCursor(message.label);
  } else {
    view.showProblem(message.message);
  }
});
send({ kind: "choose", choice: {} });
