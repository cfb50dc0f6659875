import type { Sink } from "../base/pipeline.js";
import type { Fix, Point } from "../base/types.js";
import { summariseErrors, difference, type ErrorSummary } from "../estimate/evaluate/statistics.js";
import type { Simulation } from "./simulation.js";

/** Ten minutes of one tag at the usual rate: a demo may run for days, and must not grow. */
const MAX_ERRORS_KEPT = 60_000;
const RECENT_S = 1;

export interface TagScore {
  fix: Fix;
  errorM: number;
  /** The times of its fixes in the last second. */
  recentS: number[];
}

/** Compares a simulation's fixes with its truth. */
export class Scoreboard implements Sink {
  fixCount = 0;
  readonly tags = new Map<string, TagScore>();
  readonly #errors: Point[] = [];

  constructor(private readonly simulation: Simulation) {}

  write(fixes: readonly Fix[]): void {
    for (const fix of fixes) {
      const error = difference(fix, this.simulation.truthAt(fix.tag, fix.timeS));
      this.#errors[this.fixCount++ % MAX_ERRORS_KEPT] = error;
      const recentS = this.tags.get(fix.tag)?.recentS ?? [];
      recentS.push(fix.timeS);
      while (recentS[0] <= fix.timeS - RECENT_S) recentS.shift();
      this.tags.set(fix.tag, { fix, errorM: Math.hypot(error.xM, error.yM, error.zM), recentS });
    }
  }

  /** Of the latest fixes; undefined before the first. */
  summary(): ErrorSummary | undefined {
    return this.#errors.length > 0 ? summariseErrors(this.#errors) : undefined;
  }
}
