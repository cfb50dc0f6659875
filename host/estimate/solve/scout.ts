/**
 * Gathers the evidence for a common offset, with a fit of its own that takes the offset on trust. A method's own fit
 * cannot: while it ignores a real offset, it drifts to where the geometry hides it.
 */
import { fitStepS, RunningFit } from "./fit.js";
import { type Symmetric, Vector } from "./linear.js";
import type { Link } from "./link.js";
import { Locator } from "./locate.js";
import { CommonOffset, WILD_OFFSET_M } from "./offset.js";
import { arePaired, spareCount } from "./paired/ties.js";
import type { Region } from "./region.js";

/** A search that moves the tag less far along a layer of anchors has only traded its height against the offset. */
const ELSEWHERE_M = 1;

const before = new Vector();

export class OffsetScout {
  readonly #fit: RunningFit;
  readonly #locator: Locator;
  readonly #offset: CommonOffset;

  constructor(private readonly region: Region) {
    this.#fit = new RunningFit(region, true);
    this.#offset = new CommonOffset(region.space);
    this.#locator = new Locator(region);
  }

  /** The part of the offset that the evidence supports. */
  get offsetM(): number {
    return this.#offset.supportedM;
  }

  /** That of one round's fit, from the errors that the links have lately shown. Zero for differences and sums. */
  get covariance(): Symmetric {
    return this.#fit.covariance;
  }

  /** The mean square of those errors. */
  get errorM2(): number {
    return this.#fit.pooledErrorM2;
  }

  update(links: readonly Link[], timeS: number, elapsedS: number): void {
    // An offset cancels in a difference, and hides among the unknowns of a sum.
    if (arePaired(links)) return;
    const fit = this.#fit;
    const offset = this.#offset;
    if (elapsedS === Infinity && Math.abs(offset.estimateM) > WILD_OFFSET_M) offset.forget();
    before.copy(fit.position);
    const finding = this.#locator.check(links, offset.supportedM, fit.position, timeS, elapsedS);
    if (finding !== "kept") fit.restart();
    if (finding === "moved" && this.#isElsewhere()) offset.forget();
    const stepS = fitStepS(elapsedS);
    fit.update(links, offset.estimateM, timeS, stepS);
    const { space, height } = this.region;
    offset.learn(fit, links, spareCount(links, space.twoD) + (height ? 1 : 0), stepS);
  }

  /** Whether the evidence was gathered in the wrong place, given that a search has moved the tag. */
  #isElsewhere(): boolean {
    const { shape, twoD } = this.region.space;
    const move = before.add(this.#fit.position, -1);
    return twoD || !shape.isLayer || move.add(shape.normal, -move.dot(shape.normal)).length() > ELSEWHERE_M;
  }
}
