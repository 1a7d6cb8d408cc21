// Carries the protocol's messages to the language server in its worker, and back.

import type { Transport } from "@codemirror/lsp-client";
import { messageOf } from "../dom";
import { latest } from "../latest";
import { Runner } from "./runner";

const INTERNAL_ERROR = -32603;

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
    const messages = this.waiting.splice(0);
    const replies = messages.length ? await this.runner.run({ messages }).catch((error) => this.fail(messages, messageOf(error))) : [];
    replies.forEach((reply) => this.deliver(reply));
  });

  private fail(sent: string[], reason: string): [] {
    for (const { id, method } of [...sent, ...this.waiting.splice(0)].map((message) => JSON.parse(message))) {
      if (id !== undefined && method) {
        this.deliver(JSON.stringify({ jsonrpc: "2.0", id, error: { code: INTERNAL_ERROR, message: reason } }));
      }
    }
    this.onFailure(reason);
    return [];
  }

  private deliver(message: string): void {
    this.handlers.forEach((handler) => handler(message));
  }
}
