// Carries the protocol's messages to the language server in its worker, and back.

import type { Transport } from "@codemirror/lsp-client";
import { messageOf } from "../dom";
import { latest } from "../latest";
import type { Answers } from "./messages";
import { Runner } from "./runner";

const INTERNAL_ERROR = -32603;
/** How many milliseconds the whole answer may take before its draft is shown. */
const PATIENCE = 50;

const isReport = (message: string): boolean => JSON.parse(message).method === "textDocument/publishDiagnostics";
const isSettings = (message: string): boolean => JSON.parse(message).method === "workspace/didChangeConfiguration";

function asDraft(message: string): string {
  const report = JSON.parse(message);
  return JSON.stringify({ ...report, params: { ...report.params, isDraft: true } });
}

export class WorkerTransport implements Transport {
  private readonly runner = new Runner(BUILDS.plain);
  private readonly handlers = new Set<(message: string) => void>();
  private waiting: string[] = [];

  /** After a failure the server has forgotten everything, and the client must connect again. */
  constructor(private readonly onFailure: (reason: string) => void) {}

  send(message: string): void {
    this.waiting.push(message);
    this.flush();
  }

  subscribe(handler: (message: string) => void): void {
    this.handlers.add(handler);
  }

  unsubscribe(handler: (message: string) => void): void {
    this.handlers.delete(handler);
  }

  /** What piles up while the server works goes in one batch, so that it analyses only the last of several edits. */
  private readonly flush = latest(async () => {
    if (this.waiting.length > 0) {
      await this.exchange(this.waiting.splice(0));
    }
  });

  private async exchange(sent: string[]): Promise<void> {
    const { messages, isPaused } = await this.runner.run({ messages: sent }).catch((error) => this.fail(sent, messageOf(error)));
    const drafts = isPaused ? messages.filter(isReport) : [];
    messages.filter((message) => !drafts.includes(message)).forEach((message) => this.deliver(message));
    if (isPaused) {
      const timer = setTimeout(() => drafts.forEach((draft) => this.deliver(asDraft(draft))), PATIENCE);
      await this.exchange([]);
      clearTimeout(timer);
    }
  }

  private fail(sent: string[], reason: string): Answers {
    for (const { id, method } of [...sent, ...this.waiting.splice(0)].map((message) => JSON.parse(message))) {
      if (id !== undefined && method) {
        this.deliver(JSON.stringify({ jsonrpc: "2.0", id, error: { code: INTERNAL_ERROR, message: reason } }));
      }
    }
    this.onFailure(reason);
    return { messages: [], isPaused: false };
  }

  private deliver(message: string): void {
    // A report says which version of the text it is about, but not under which settings.
    if (!(this.waiting.some(isSettings) && isReport(message))) {
      this.handlers.forEach((handler) => handler(message));
    }
  }
}
