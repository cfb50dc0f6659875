/** The `filtered` method: robust least squares on the filtered distances, less a common offset where one shows. */
import { RunningFit } from "./fit.js";
import type { Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { Locator } from "./locate.js";
import { CommonOffset } from "./offset.js";
import type { Region } from "./region.js";
import type { Method } from "./rounds.js";

/** How often a fit is compared with a fresh search, in case it has settled in the wrong place. */
const CHECK_EVERY_S = 0.2;
/** In a longer time the tag can move too far for one linearised step, so it is searched for. */
const MAX_STEP_S = 0.7;
/** A first round may be partial or hold a wild range. For this long, every round may overrule it. */
const YOUNG_S = 0.5;
/** A first round counts for as much as one at 20 rounds a second. */
const FIRST_STEP_S = 0.05;
/** Logs have rounds that share a time stamp. */
const LEAST_STEP_S = 1e-3;

export class FilteredMethod implements Method {
  readonly position: Vector;
  readonly covariance: Symmetric;
  readonly #fit: RunningFit;
  /**
   * A second fit, which takes the offset on trust. The first cannot gather the evidence: while it ignores a real
   * offset, it drifts to where the geometry hides it.
   */
  readonly #scout: RunningFit;
  readonly #locator: Locator;
  readonly #scoutLocator: Locator;
  readonly #offset = new CommonOffset();
  #nextCheckS = -Infinity;
  #startS = -Infinity;

  constructor(region: Region) {
    this.#fit = new RunningFit(region);
    this.#scout = new RunningFit(region);
    this.#locator = new Locator(region);
    this.#scoutLocator = new Locator(region);
    this.position = this.#fit.position;
    this.covariance = this.#fit.covariance;
  }

  solve(links: readonly Link[], timeS: number, elapsedS: number): void {
    const fit = this.#fit;
    const scout = this.#scout;
    const offset = this.#offset;
    const lost = elapsedS > MAX_STEP_S;
    const young = timeS - this.#startS < YOUNG_S;
    if (lost) {
      this.#locator.locate(links, offset.supportedM, fit.position);
      scout.position.copy(fit.position);
      fit.restart();
      scout.restart();
      this.#startS = this.#nextCheckS = timeS;
    } else if (young || timeS >= this.#nextCheckS) {
      this.#nextCheckS = timeS + CHECK_EVERY_S;
      if (this.#locator.relocate(links, offset.supportedM, fit.position, young)) fit.restart();
      if (this.#scoutLocator.relocate(links, offset.supportedM, scout.position, young)) {
        scout.restart();
        offset.forget();
      }
    }

    const stepS = lost ? FIRST_STEP_S : Math.max(elapsedS, LEAST_STEP_S);
    scout.update(links, offset.estimateM, timeS, stepS);
    offset.learn(offset.estimateM + scout.extraOffsetM, scout.offsetLinks, stepS);
    fit.update(links, offset.supportedM, timeS, stepS);
  }
}
