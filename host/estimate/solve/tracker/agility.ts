/** A tag that stands or creeps, so that its noise can be averaged over seconds. */
const LEAST_JERK_M2_PER_S5 = 1e-5;
/** Innovations this far apart are compared. */
const WINDOW_S = 0.5;
/** The level changes by a factor of e in this time, if the innovations agree by as much as they scatter. */
const LEARN_S = 0.5;
/**
 * A sudden manoeuvre, such as a take-off, cannot wait for that. It shows as a hard pull within a short time. The
 * robust update caps each range's pull, so noise and single outliers seldom add up to this much.
 */
const SUDDEN_SIGMAS = 2.5;
const SUDDEN_S = 0.1;

/**
 * Learns how sharply the tag manoeuvres along one axis. A filter with the right process noise has white innovations.
 * With too little it lags, and they keep pulling one way; with too much it chases noise, and they alternate.
 */
export class Agility {
  jerkM2PerS5: number;
  #pull = 0;
  #information = 0;
  #recentPull = 0;
  #recentInformation = 0;

  constructor(
    private readonly firstM2PerS5: number,
    private readonly mostM2PerS5: number,
  ) {
    this.jerkM2PerS5 = firstM2PerS5;
  }

  /** Goes back to the first level, unless it is higher now. */
  loosen(): void {
    this.jerkM2PerS5 = Math.max(this.jerkM2PerS5, this.firstM2PerS5);
    this.#pull = this.#information = 0;
  }

  /** Whether the last few innovations show a sudden manoeuvre. Takes what `learn` does. */
  isStartled(pull: number, information: number, elapsedS: number): boolean {
    const keep = SUDDEN_S / (SUDDEN_S + elapsedS);
    this.#recentPull = keep * this.#recentPull + pull;
    this.#recentInformation = keep * keep * this.#recentInformation + information;
    if (this.#recentPull ** 2 <= SUDDEN_SIGMAS ** 2 * this.#recentInformation) return false;
    this.#recentPull = 0;
    return true;
  }

  /** `pull` is the derivative times the innovation over its variance, and `information` is the variance of that. */
  learn(pull: number, information: number, elapsedS: number): void {
    const keep = WINDOW_S / (WINDOW_S + elapsedS);
    this.#pull *= keep;
    this.#information = keep * keep * this.#information + information;
    if (!(this.#information > 0)) return;
    const agreement = (pull * this.#pull) / this.#information;
    this.#pull += pull;
    const growth = Math.exp(Math.min(Math.max((agreement * WINDOW_S) / LEARN_S, -1), 1));
    this.jerkM2PerS5 = Math.min(Math.max(this.jerkM2PerS5 * growth, LEAST_JERK_M2_PER_S5), this.mostM2PerS5);
  }
}
