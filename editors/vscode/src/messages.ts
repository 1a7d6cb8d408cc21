// What the extension and its flow graph panel say to each other.

import type { Choice, Drawing } from "../../graph/protocol";

export type ToPanel =
  | { kind: "drawing"; drawing: Drawing; choice: Choice }
  | { kind: "cursor"; label: number | undefined }
  | { kind: "problem"; message: string };

export type FromPanel = { kind: "choose"; choice: Choice } | { kind: "reveal"; label: number };
