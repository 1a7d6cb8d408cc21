// What the page and a worker say to each other. The first message to a worker is the compiled module.

export interface Invocation {
  /** The arguments of `while-analyzer`. */
  words: string[];
  files: Record<string, string>;
}

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

/** Messages for the language server, or a command. */
export type Job = { messages: string[] } | Invocation;

export interface Answers {
  messages: string[];
  /** The diagnostics among them are a draft. The next job, which may have no messages, brings the rest. */
  isPaused: boolean;
}

export type Reply = { result: Answers | Outcome } | { crash: string };
