/** Runs `work` one at a time. Any number of calls meanwhile cause one more run. */
export function latest(work: () => Promise<void>): () => void {
  let [isRunning, isStale] = [false, false];
  const run = async (): Promise<void> => {
    isRunning = true;
    try {
      while (isStale) {
        isStale = false;
        await work();
      }
    } finally {
      isRunning = false;
    }
  };
  return () => {
    isStale = true;
    if (!isRunning) {
      void run();
    }
  };
}

/** Runs `work` once the calls have paused. */
export function afterPause(milliseconds: number, work: () => void): () => void {
  let timer: number | undefined;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, milliseconds);
  };
}
