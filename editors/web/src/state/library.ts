// The user's programs, in the browser's storage. Each has an entry of its own from its first edit on, so opening a link
// or an example overwrites nothing. Each tab also remembers what it shows, for a reload.

import { parseState, type State } from "./state";

/** Several courses may share a host. */
const PREFIX = `while-analyzer ${location.pathname.replace(/index\.html$/, "")} `;
const PROGRAM = `${PREFIX}program `;
const SHOWN = `${PREFIX}shown`;

export interface Entry {
  key: string;
  /** In milliseconds since 1970. */
  saved: number;
  state: State;
}

/** Storage may be turned off, and an entry may be damaged or from a newer page. Such an entry is left as it is. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function parseEntry(key: string, json: string | null): Entry {
  const { saved, state } = JSON.parse(json ?? "");
  return { key, saved: Number(saved), state: parseState(state) };
}

export class Library {
  /** The entry of the program that is shown, as this tab last saw it. */
  private own: Pick<Entry, "key" | "saved"> | undefined;

  /** The newest first. */
  entries(): Entry[] {
    const keys = attempt(() => Object.keys(localStorage)) ?? [];
    const entries = keys.filter((key) => key.startsWith(PROGRAM)).flatMap((key) => this.entry(key) ?? []);
    return entries.sort((first, second) => second.saved - first.saved);
  }

  /** What this tab showed before a reload, or else the newest program. */
  restore(): State | undefined {
    const shown = attempt(() => {
      const json = sessionStorage.getItem(SHOWN);
      return parseEntry(JSON.parse(json ?? "").key, json);
    });
    const entry = shown ?? this.entries()[0];
    this.switchTo(entry?.key ? entry : undefined);
    return entry?.state;
  }

  /** Without an entry, the next edit starts a new one. */
  switchTo(entry?: Entry): void {
    this.own = entry && { key: entry.key, saved: entry.saved };
  }

  current(): Entry | undefined {
    return this.own && this.entry(this.own.key);
  }

  /** Throws if the storage is full or turned off. */
  save(state: State, isEdit: boolean): void {
    // If another tab has changed the entry, an edit here goes to a new one, and both versions stay.
    let own = this.own?.saved === this.current()?.saved ? this.own : undefined;
    try {
      if (isEdit || own) {
        own = { key: own?.key ?? PROGRAM + crypto.getRandomValues(new Uint32Array(2)).join(""), saved: Date.now() };
        localStorage.setItem(own.key, JSON.stringify({ saved: own.saved, state }));
        this.own = own;
      }
    } finally {
      sessionStorage.setItem(SHOWN, JSON.stringify({ ...this.own, state }));
    }
  }

  remove({ key }: Entry): void {
    localStorage.removeItem(key);
  }

  private entry(key: string): Entry | undefined {
    return attempt(() => parseEntry(key, localStorage.getItem(key)));
  }
}
