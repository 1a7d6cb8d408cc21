// A worker that does one job at a time, and is replaced if it crashes or takes too long.

import { messageOf } from "../dom";
import type { Answers, Invocation, Job, Outcome, Reply } from "./messages";

const MOST_SECONDS = 30;

const modules = new Map<string, Promise<WebAssembly.Module>>();

async function compile(address: string): Promise<WebAssembly.Module> {
  try {
    const response = await fetch(address);
    if (!response.ok) {
      throw new Error(`the host answered ${response.status}`);
    }
    // Not every host knows the media type, without which the module cannot be compiled as it arrives.
    return await WebAssembly.compileStreaming(new Response(response.body, { headers: { "Content-Type": "application/wasm" } }));
  } catch (error) {
    modules.delete(address);
    throw new Error(`The analyser could not be loaded: ${messageOf(error)}.`);
  }
}

export class Runner {
  private worker: Worker | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private abort: ((reason: string) => void) | undefined;

  /** Nothing is fetched before the first job. */
  constructor(private readonly build: Build) {}

  run(job: Invocation): Promise<Outcome>;
  run(job: { messages: string[] }): Promise<Answers>;
  run(job: Job): Promise<unknown> {
    const result = this.queue.then(async () => this.perform((this.worker ??= await this.start()), job));
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** Ends the job that is under way. */
  stop(): void {
    this.abort?.("Stopped.");
  }

  private async start(): Promise<Worker> {
    const compiling = modules.get(this.build.module) ?? compile(this.build.module);
    modules.set(this.build.module, compiling);
    const module = await compiling;
    const worker = new Worker(this.build.worker);
    worker.postMessage(module);
    return worker;
  }

  private perform(worker: Worker, job: Job): Promise<unknown> {
    let timer: number;
    const result = new Promise((resolve, reject) => {
      const abort = (this.abort = (reason) => {
        worker.terminate();
        this.worker = undefined;
        reject(new Error(reason));
      });
      timer = setTimeout(() => abort(`The analyser was stopped after ${MOST_SECONDS} seconds.`), 1000 * MOST_SECONDS);
      worker.onerror = ({ message }) => abort(`The analyser failed: ${message ?? "its worker could not be loaded"}.`);
      worker.onmessage = ({ data }: MessageEvent<Reply>) => ("crash" in data ? abort(`The analyser failed: ${data.crash}.`) : resolve(data.result));
      worker.postMessage(job);
    });
    return result.finally(() => {
      clearTimeout(timer);
      this.abort = undefined;
    });
  }
}
