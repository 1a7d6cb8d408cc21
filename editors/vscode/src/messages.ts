// What the extension and its flow graph panel say to each other.

/** What the user has chosen to see. Without a step, it is the solution. */
export interface Choice {
  analysis?: string;
  step?: number;
}

export interface Drawing {
  title: string;
  svg: string;
  analyses: string[];
  lastStep: number | null;
  caption: string | null;
}

export type ToPanel =
  | { kind: "drawing"; drawing: Drawing; choice: Choice }
  | { kind: "cursor"; label: number | undefined }
  | { kind: "problem"; message: string };

export type FromPanel = { kind: "choose"; choice: Choice } | { kind: "reveal"; label: number };
