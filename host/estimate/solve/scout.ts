/**
 * Gathers the evidence for a common offset, with a fit of its own that takes the offset on trust. A method's own fit
 * cannot: while it ignores a real offset, it drifts to where the geometry hides it.
 */
import { fitStepS, RunningFit } from "./fit.js";
import type { Link } from "./link.js";
import { Locator } from "./locate.js";
import { CommonOffset } from "./offset.js";
import { arePaired } from "./paired/ties.js";
import type { Region } from "./region.js";

export class OffsetScout {
  readonly #fit: RunningFit;
  readonly #locator: Locator;
  readonly #offset = new CommonOffset();

  constructor(region: Region) {
    this.#fit = new RunningFit(region);
    this.#locator = new Locator(region);
  }

  /** The part of the offset that the evidence supports. */
  get offsetM(): number {
    return this.#offset.supportedM;
  }

  update(links: readonly Link[], timeS: number, elapsedS: number): void {
    // An offset cancels in a difference, and hides among the unknowns of a sum.
    if (arePaired(links)) return;
    const fit = this.#fit;
    const offset = this.#offset;
    const finding = this.#locator.check(links, offset.supportedM, fit.position, timeS, elapsedS);
    if (finding !== "kept") fit.restart();
    if (finding === "moved") offset.forget();
    const stepS = fitStepS(elapsedS);
    fit.update(links, offset.estimateM, timeS, stepS);
    offset.learn(offset.estimateM + fit.extraOffsetM, fit.offsetLinks, stepS);
  }
}
