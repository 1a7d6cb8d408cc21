// The line between the text and the tabs, which the pointer or the arrow keys move.

import { byId } from "./dom";

export function setUpDivider(): void {
  const divider = byId("divider");
  const place = (percent: number): void => {
    divider.ariaValueNow = String(Math.round(Math.min(Math.max(percent, 20), 80)));
    document.body.style.setProperty("--split", `${divider.ariaValueNow}%`);
  };
  divider.onpointerdown = (event) => {
    event.preventDefault();
    divider.setPointerCapture(event.pointerId);
  };
  divider.onpointermove = ({ pointerId, x }) => divider.hasPointerCapture(pointerId) && place((100 * x) / innerWidth);
  divider.addEventListener("keydown", ({ key }) => place(Number(divider.ariaValueNow) + ({ ArrowLeft: -4, ArrowRight: 4 }[key] ?? 0)));
}
