import { distanceM, rms } from "../base/numbers.js";
import type { Sink } from "../base/pipeline.js";
import type { Fix, Point } from "../base/types.js";
import { summariseErrors, difference, type ErrorSummary } from "../estimate/evaluate/statistics.js";
import type { Simulation } from "./simulation.js";

/** Ten minutes of one tag at the usual rate: a demo may run for days, and must not grow. */
const MAX_ERRORS_KEPT = 60_000;
const RECENT_S = 1;

export interface TagScore {
  fix: Fix;
  /** For a peer, the RMS error of its distances to the others. */
  errorM: number;
  /** The times of its fixes in the last second. */
  recentS: number[];
}

/** Compares a simulation's fixes with its truth. Peers have a frame of their own, so only their distances are compared. */
export class Scoreboard implements Sink {
  fixCount = 0;
  readonly tags = new Map<string, TagScore>();
  readonly #errors: Point[] = [];
  readonly #distanceErrorsM: number[] = [];
  #distanceCount = 0;

  constructor(private readonly simulation: Simulation) {}

  write(fixes: readonly Fix[]): void {
    const arePeers = this.simulation.scenario.ranging.scheme === "peers";
    for (const fix of fixes) {
      const errorM = arePeers ? this.#scoreDistances(fix, fixes) : this.#scorePosition(fix);
      this.fixCount++;
      const recentS = this.tags.get(fix.tag)?.recentS ?? [];
      recentS.push(fix.timeS);
      while (recentS[0] <= fix.timeS - RECENT_S) recentS.shift();
      this.tags.set(fix.tag, { fix, errorM, recentS });
    }
  }

  /** Of the latest fixes; undefined before the first. */
  summary(): ErrorSummary | undefined {
    return this.#errors.length > 0 ? summariseErrors(this.#errors) : undefined;
  }

  /** The same, of the distances between peers' fixes. */
  distanceRmseM(): number | undefined {
    return this.#distanceCount > 0 ? rms(this.#distanceErrorsM) : undefined;
  }

  #truthOf({ tag, timeS }: Fix): Point {
    return this.simulation.truthAt(tag, timeS);
  }

  #scorePosition(fix: Fix): number {
    const error = difference(fix, this.#truthOf(fix));
    this.#errors[this.fixCount % MAX_ERRORS_KEPT] = error;
    return Math.hypot(error.xM, error.yM, error.zM);
  }

  /** The fixes of one cycle come together, and share their time. */
  #scoreDistances(fix: Fix, fixes: readonly Fix[]): number {
    const truth = this.#truthOf(fix);
    const errorsM = fixes
      .filter((other) => other.timeS === fix.timeS && other !== fix)
      .map((other) => distanceM(fix, other) - distanceM(truth, this.#truthOf(other)));
    for (const errorM of errorsM) this.#distanceErrorsM[this.#distanceCount++ % MAX_ERRORS_KEPT] = errorM;
    return rms(errorsM) || 0;
  }
}
