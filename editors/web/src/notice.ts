// The one line in which the page speaks to its user.

import { button, byId, fill, h } from "./dom";

export function notify(message: string, ...offers: HTMLElement[]): void {
  fill(byId("notice"), h("p", {}, message), ...offers, button("Dismiss", () => dismiss()));
}

/** With a message, only if the notice ends in that. */
export function dismiss(message = ""): void {
  if (byId("notice").querySelector("p")?.textContent.endsWith(message)) {
    fill(byId("notice"));
  }
}
