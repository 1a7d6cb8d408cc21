// A worker that does one job at a time, and is replaced if it crashes or takes too long.

import { messageOf } from "../dom";
import type { Answers, Invocation, Job, Outcome, Reply } from "./messages";

const MOST_SECONDS = 30;
/** How many milliseconds a job may go on once nobody waits for it. Most end sooner than a new worker would warm up. */
const GRACE = 1000;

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

  /** `signal` says that the result is no longer wanted, and that the job must not hold up the next. */
  run(job: Invocation, signal?: AbortSignal): Promise<Outcome>;
  run(job: { messages: string[] }): Promise<Answers>;
  run(job: Job, signal?: AbortSignal): Promise<unknown> {
    const result = this.queue.then(async () => this.perform((this.worker ??= await this.start()), job, signal));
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

  private perform(worker: Worker, job: Job, signal?: AbortSignal): Promise<unknown> {
    signal?.throwIfAborted();
    let timer: number;
    const abandon = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => this.stop(), GRACE);
    };
    signal?.addEventListener("abort", abandon);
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
      signal?.removeEventListener("abort", abandon);
      this.abort = undefined;
    });
  }
}
