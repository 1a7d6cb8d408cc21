// What the users of the browser's storage have in common.

/** Several courses may share a host. */
export const PREFIX = `while-analyzer ${location.pathname.replace(/index\.html$/, "")} `;

/** Storage may be full or turned off, and an item may be damaged or from a newer page. */
export function attempt<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export function randomName(): string {
  return crypto.getRandomValues(new Uint32Array(2)).join("");
}
