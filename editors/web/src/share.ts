// The dialog with the link to the state, and the program as a file.

import { fileName } from "./analyser/commands";
import { byId, download, messageOf } from "./dom";
import { linkTo } from "./state/link";
import type { State } from "./state/state";

export async function showLink(state: State): Promise<void> {
  const [field, copy, status] = [byId<HTMLInputElement>("link"), byId<HTMLButtonElement>("copy-link"), byId("link-status")];
  field.value = status.textContent = "";
  byId("save-program").onclick = () => download(fileName(state), state.text);
  copy.disabled = true;
  copy.onclick = async () => {
    field.select();
    try {
      await navigator.clipboard.writeText(field.value);
      status.textContent = "Copied.";
    } catch {
      // A page that is served without TLS has no clipboard.
      status.textContent = "The link is selected. Copy it with your keyboard.";
    }
  };
  try {
    field.value = await linkTo(state);
    copy.disabled = false;
    field.select();
  } catch (error) {
    status.textContent = `There is no link: ${messageOf(error)}.`;
  }
}
