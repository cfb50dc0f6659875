/** The `filtered` method: robust least squares on the filtered distances, less a common offset where one shows. */
import { fitStepS, RunningFit } from "./fit.js";
import type { Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { Locator } from "./locate.js";
import type { Region } from "./region.js";
import { OffsetScout } from "./scout.js";
import type { Method } from "./method.js";

export class FilteredMethod implements Method {
  readonly position: Vector;
  readonly covariance: Symmetric;
  readonly #fit: RunningFit;
  readonly #locator: Locator;
  readonly #scout: OffsetScout;

  constructor(region: Region) {
    this.#fit = new RunningFit(region);
    this.#locator = new Locator(region);
    this.#scout = new OffsetScout(region);
    this.position = this.#fit.position;
    this.covariance = this.#fit.covariance;
  }

  get offsetM(): number {
    return this.#scout.offsetM;
  }

  solve(links: readonly Link[], timeS: number, elapsedS: number): void {
    if (this.#locator.check(links, this.offsetM, this.position, timeS, elapsedS) !== "kept") this.#fit.restart();
    this.#scout.update(links, timeS, elapsedS);
    this.#fit.update(links, this.offsetM, timeS, fitStepS(elapsedS));
  }
}
