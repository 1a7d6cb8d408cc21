// The one line in which the page speaks to its user.

import { button, byId, fill, h } from "./dom";

export function notify(message: string, ...offers: HTMLElement[]): void {
  fill(byId("notice"), h("p", {}, message), ...offers, button("Dismiss", dismiss));
}

export function dismiss(): void {
  fill(byId("notice"));
}
