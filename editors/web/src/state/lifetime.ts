// How long a result is true: until something that it was computed from changes. Every result on the page has one.

import type { State, Store } from "./state";

export class Lifetime {
  private controller = new AbortController();
  private known: unknown[];

  /** `expire` must take the result off the page, or mark it as old. Of another program's, nothing may stay. */
  constructor(
    private readonly store: Store,
    private readonly inputs: (state: State) => unknown[],
    private readonly expire?: (isOtherProgram: boolean) => void,
  ) {
    this.known = inputs(store.state);
    store.subscribe((state, before, change) => {
      const now = inputs(state);
      const isOtherProgram = change !== "edit" || state.language !== before.language;
      if (isOtherProgram || now.length !== this.known.length || now.some((input, index) => input !== this.known[index])) {
        this.end(isOtherProgram);
      }
    });
  }

  /** Take it before the work starts. Once it is aborted, the result must not be shown. */
  get signal(): AbortSignal {
    return this.controller.signal;
  }

  end(isOtherProgram = false): void {
    this.known = this.inputs(this.store.state);
    this.controller.abort();
    this.controller = new AbortController();
    this.expire?.(isOtherProgram);
  }
}
