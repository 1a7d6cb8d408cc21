// The theme and the size of the text. They belong to the screen, and so are no part of a link.

import { byId, labelled, select } from "./dom";

const CHOICES = [
  { name: "theme", label: "Theme", values: ["system", "light", "dark"] },
  { name: "size", label: "Text size", values: ["normal", "large", "projector"] },
];

export function setUpAppearance(): void {
  for (const { name, label, values } of CHOICES) {
    const key = `while-analyzer ${name}`;
    const apply = (value?: string): string => {
      try {
        localStorage.setItem(key, (value ??= localStorage.getItem(key) ?? ""));
      } catch {
        // Without storage, the choice lasts until the page is closed.
      }
      return (document.documentElement.dataset[name] = value ?? "");
    };
    byId("appearance").append(labelled(label, select(values, apply(), apply)));
  }
}
