// What this tab shows at each stop of the browser's history, for Back, Forward and a reload.

import { parseState, type State } from "./state";
import { attempt, PREFIX, randomName } from "./storage";

export interface Visit {
  state: State;
  /** Of its entry in the library. */
  key?: string;
  /** The library could not store it, so this may be the only copy. */
  isUnsaved?: boolean;
}

const itemOf = (name: string): string => `${PREFIX}visit ${name}`;

/** A browser limits how often its history is written, so that has only a name and an early copy of each visit. */
export class Visits {
  private name: string | undefined;
  private readonly visits = new Map<string, Visit>();

  /** Turns to the visit at which the history stands. There is none at an address that has just been entered. */
  resume(): Visit | undefined {
    const { name, visit: early } = history.state ?? {};
    const parse = (visit: Visit): Visit => ({ ...visit, state: parseState(visit.state) });
    const visit = this.visits.get(name) ?? attempt(() => parse(JSON.parse(sessionStorage.getItem(itemOf(name)) ?? ""))) ?? attempt(() => parse(early));
    if (visit) {
      this.name = name;
    }
    return visit;
  }

  /** Starts a visit at this stop or at a new one. The address loses its link, since a reload must bring back the edits. */
  begin(visit: Visit, method: "pushState" | "replaceState"): void {
    this.name = randomName();
    attempt(() => history[method]({ name: this.name, visit }, "", location.pathname + location.search));
  }

  note(visit: Visit): void {
    const { name } = this;
    if (name === undefined) {
      return;
    }
    if (history.state?.name === name && history.state.visit.key !== visit.key) {
      attempt(() => history.replaceState({ name, visit }, ""));
    }
    this.visits.set(name, visit);
    attempt(() => {
      // If there is no room, an older copy must not stay.
      sessionStorage.removeItem(itemOf(name));
      sessionStorage.setItem(itemOf(name), JSON.stringify(visit));
    });
  }

  /** Lets the visit go on at a stop that has nothing else to show. */
  stay(visit: Visit): void {
    this.name ??= randomName();
    attempt(() => history.replaceState({ name: this.name, visit }, ""));
  }
}
