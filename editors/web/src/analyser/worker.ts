// Runs in a worker, and holds one instance of the analyser.

import init, { command, Server } from "analyser";
import type { Job, Outcome, Reply } from "./messages";

let ready: Promise<unknown> | undefined;
let server: Server | undefined;
let panic: string | undefined;

Object.assign(globalThis, { reportPanic: (cause: string) => (panic = cause) });

function perform(job: Job): string[] | Outcome {
  if ("messages" in job) {
    return (server ??= new Server()).exchange(job.messages);
  }
  const outcome = command(job.words, Object.keys(job.files), Object.values(job.files));
  const { status, stdout, stderr } = outcome;
  outcome.free();
  return { status, stdout, stderr };
}

onmessage = async ({ data }: MessageEvent<WebAssembly.Module | Job>) => {
  if (data instanceof WebAssembly.Module) {
    ready = init({ module_or_path: data });
    return;
  }
  let reply: Reply;
  try {
    await ready;
    reply = { result: perform(data) };
  } catch (error) {
    reply = { crash: panic ?? String(error) };
  }
  postMessage(reply);
};
