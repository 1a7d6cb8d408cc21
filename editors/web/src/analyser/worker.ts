// Runs in a worker, and holds one instance of the analyser.

import init, { command, Server } from "analyser";
import type { Answers, Job, Outcome, Reply } from "./messages";

let ready: Promise<unknown> | undefined;
let server: Server | undefined;
let panic: string | undefined;

Object.assign(globalThis, { reportPanic: (cause: string) => (panic = cause) });

function perform(job: Job): Answers | Outcome {
  if ("messages" in job) {
    server ??= new Server();
    return { messages: server.exchange(job.messages), isPaused: server.isPaused() };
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
